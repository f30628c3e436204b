"""Studies in real processes that get killed, interrupted or run twice at once."""

import contextlib
import signal
import subprocess
import sys
import time

import pytest

import compare
from cases import load_case
from compare.studies.job import Job
from tests.support import command, hear_ctrl_c, read_rows, started, write_study

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

GATED = """
import os, time
from pathlib import Path
from solvers import find_solver

class Gated(find_solver("godunov")):
    \"\"\"At h = 1 it notes its process, and waits for as long as the gate is shut.\"\"\"

    def __init__(self, case, h):
        super().__init__(case, h)
        folder = Path({folder!r})
        if h == 1 and (folder / "shut").exists():
            (folder / f"waiting-{{os.getpid()}}").touch()
            while (folder / "shut").exists():
                time.sleep(0.02)
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "gated.py").write_text(GATED.format(folder=str(tmp_path)))
    return write_study(tmp_path, 'solvers = "gated.py:Gated"\nh = [3, 2, 1]\nreport = "options"')


def wait_for(condition):
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.02)
    pytest.fail("it never happened")


def assert_complete(study, out):
    """The errors are those of runs made here, one by one."""
    case = load_case(study.with_name("small.toml"))
    expected = [
        score.l1 for h in (3, 2, 1) for score in compare.score(compare.solve(case, "godunov", h))
    ]
    assert [float(row["l1"]) for row in read_rows(out / "results.csv")] == pytest.approx(
        expected, rel=1e-12
    )


@pytest.mark.parametrize(("signal_", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_study_goes_on_from_what_was_finished(study, tmp_path, signal_, status):
    (tmp_path / "shut").touch()
    out = tmp_path / "out"
    with started("study", study, "--out", out, preexec_fn=hear_ctrl_c) as process:
        wait_for(lambda: list(tmp_path.glob("waiting-*")))
        finished = wait_for(
            lambda: {path: path.stat().st_mtime_ns for path in out.glob("store/run-*")}
        )
        process.send_signal(signal_)
        output, _ = process.communicate(timeout=60)  # ends only once the workers have gone too
    assert (process.returncode, "Traceback" in output) == (status, False)
    (tmp_path / "shut").unlink()
    assert command("study", study, "--out", out).exit_code == 0
    assert_complete(study, out)
    assert {path: path.stat().st_mtime_ns for path in finished} == finished


def test_two_commands_can_share_a_folder(study, tmp_path):
    processes = [started("study", study, "--out", tmp_path / "out") for _ in range(2)]
    outputs = [process.communicate()[0] for process in processes]
    assert [process.returncode for process in processes] == [0, 0], outputs
    assert_complete(study, tmp_path / "out")


def test_an_edit_to_a_users_solver_changes_the_key(study, tmp_path):
    job = Job(load_case("cone"), f"{tmp_path / 'gated.py'}:Gated", 2)
    before = job.key("run")
    with (tmp_path / "gated.py").open("a") as file:
        file.write("# edited\n")
    assert job.key("run") != before


def test_a_local_cluster_gives_the_same_errors(study, tmp_path):
    with started("study", study, "--out", tmp_path / "out", "--scheduler", "local") as process:
        output, _ = process.communicate()
    assert process.returncode == 0, output
    assert_complete(study, tmp_path / "out")


def test_a_cluster_survives_a_killed_worker_and_needs_no_shared_folder(study, tmp_path):
    from distributed import LocalCluster

    (tmp_path / "shut").touch()
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(
            LocalCluster(
                n_workers=0,
                processes=False,
                protocol="tcp://",
                host="127.0.0.1",
                dashboard_address=None,
            )
        )
        workers = {}
        for number in range(2):
            (home := tmp_path / f"worker {number}").mkdir()
            line = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
            line += [
                "--no-nanny",
                "--no-dashboard",
                "--nthreads=1",
                "--host=127.0.0.1",
                "--local-directory=.",
            ]
            worker = stack.enter_context(
                subprocess.Popen(line, cwd=home, stderr=subprocess.DEVNULL)
            )
            workers[worker.pid] = worker
            stack.callback(worker.kill)
        # Relative paths, which lead nowhere from the workers' folders.
        process = stack.enter_context(
            started(
                "study",
                study.name,
                "--out",
                "out",
                "--scheduler",
                cluster.scheduler_address,
                cwd=tmp_path,
            )
        )
        stack.callback(process.kill)
        (waiting,) = wait_for(lambda: list(tmp_path.glob("waiting-*")))
        workers[int(waiting.name.removeprefix("waiting-"))].kill()
        (tmp_path / "shut").unlink()
        output, _ = process.communicate(timeout=120)
    assert process.returncode == 0, output
    assert_complete(study, tmp_path / "out")
