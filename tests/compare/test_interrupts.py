import sys

import pytest

from tests.support import hear_ctrl_c, started

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

SOLVER = """
import signal, time
from solvers import find_solver

class Litter:
    def __del__(self):
        {finaliser}

class Untidy(find_solver("godunov")):
    def __init__(self, case, h):
        Litter()
        time.sleep({seconds})
        super().__init__(case, h)
"""


def run_with(folder, finaliser, seconds):
    (folder / "untidy.py").write_text(SOLVER.format(finaliser=finaliser, seconds=seconds))
    flags = "--solver", f"{folder / 'untidy.py'}:Untidy", "--h", 4, "--no-figures", "--out", folder
    with started("run", "cone", *flags, preexec_fn=hear_ctrl_c) as process:
        output, _ = process.communicate(timeout=300)
    return process.returncode, output


def test_ctrl_c_within_a_finaliser_ends_a_command_that_then_waits(tmp_path):
    status, output = run_with(tmp_path, "signal.raise_signal(signal.SIGINT)", seconds=20)
    assert (status, "interrupted" in output, "Traceback" in output) == (130, True, False)


def test_another_error_within_a_finaliser_is_only_reported(tmp_path):
    status, output = run_with(tmp_path, "raise ValueError('untidy')", seconds=0)
    assert (status, "ValueError: untidy" in output) == (0, True)
