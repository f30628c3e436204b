"""A run is made by the code that it names, here and on a cluster."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from solvers import find_solver
from tests.support import read_rows, started, write_study

# Each version says who it is, in the cause of a skipped run.
SAYS = """
from solvers import Unsupported, find_solver
{imports}
class Mine(find_solver("godunov")):
    def __init__(self, case, h):
        raise Unsupported({words})
"""
OWN = "from solvers import find_solver\nclass Mine(find_solver('godunov')): pass"


def says(words, imports=""):
    return SAYS.format(words=words, imports=imports)


def said_by(name):
    with pytest.raises(Exception, match=r".") as caught:
        find_solver(name)(None, 1)
    return str(caught.value)


def test_two_solvers_keep_their_own_helpers_of_one_name(tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
        (tmp_path / name / "my_flux.py").write_text(f"NAME = {name!r}")
        (tmp_path / name / "scheme.py").write_text(says("my_flux.NAME", "import my_flux"))
    assert [said_by(f"{tmp_path / name / 'scheme.py'}:Mine") for name in "aba"] == list("aba")


def test_an_edit_to_a_helper_is_loaded_by_a_process_that_lives_on(tmp_path):
    (tmp_path / "scheme.py").write_text(says("my_limiter.NAME", "import my_limiter"))
    for version in "12":
        (tmp_path / "my_limiter.py").write_text(f"NAME = {version!r}")
        assert said_by(f"{tmp_path / 'scheme.py'}:Mine") == version


@pytest.mark.parametrize("script", [False, True], ids=["python -m", "console script"])
def test_a_users_solvers_py_and_cases_py_hide_nothing(tmp_path, script):
    (tmp_path / "solvers.py").write_text(OWN)
    (tmp_path / "cases.py").write_text("raise SystemExit('the wrong one')")
    study = write_study(tmp_path, 'solvers = "solvers.py:Mine"\nh = 2\nreport = "options"')
    program = [sys.executable, "-m", "compare"]
    if script:
        program = [shutil.which("crowdflow-compare", path=Path(sys.executable).parent)]
    done = subprocess.run([*program, "study", study.name], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    rows = read_rows(tmp_path / "results" / "results.csv")
    assert {(row["solver"], row["status"]) for row in rows} == {("Mine", "ok")}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address of a scheduler with one long-lived worker, and that worker's folder."""
    from distributed import LocalCluster

    home = tmp_path_factory.mktemp("worker")
    settings = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with contextlib.ExitStack() as stack:
        scheduler = stack.enter_context(LocalCluster(n_workers=0, processes=False, **settings))
        line = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        line += ["--no-nanny", "--no-dashboard", "--nthreads=1", "--host=127.0.0.1"]
        line += ["--local-directory=."]
        worker = stack.enter_context(subprocess.Popen(line, cwd=home, stderr=subprocess.DEVNULL))
        stack.callback(worker.kill)
        yield scheduler.scheduler_address, home


def said_on(address, folder, solvers):
    study = write_study(folder, f'solvers = {solvers}\nh = 2\nreport = "options"')
    with started("study", study.name, "--scheduler", address, cwd=folder) as process:
        output, _ = process.communicate(timeout=240)
    assert process.returncode == 0, output
    return [row["cause"] for row in read_rows(folder / "results" / "results.csv")[::2]]


def test_a_worker_runs_the_file_that_was_named_and_not_one_whose_name_ends_alike(cluster, tmp_path):
    for name in ("plan", "my_plan", "z_my_plan"):
        (tmp_path / f"{name}.py").write_text(says(repr(name)))
    assert said_on(cluster[0], tmp_path, ["my_plan.py:Mine"]) == ["my_plan"]


def test_a_worker_runs_todays_module_and_entry_point_and_not_its_own_copy(cluster, tmp_path):
    address, home = cluster
    (metadata := tmp_path / "theirs-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: theirs\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[crowdflow.solvers]\nplugged = plug_in:Mine\n")
    for module in ("by_module", "plug_in"):
        (home / f"{module}.py").write_text(says("'stale'"))
    for version in "12":
        for module in ("by_module", "plug_in"):
            (tmp_path / f"{module}.py").write_text(says(repr(version)))
        assert said_on(address, tmp_path, ["by_module:Mine", "plugged"]) == [version] * 2


def test_a_local_cluster_ends_quietly_although_its_workers_are_short_of_memory(tmp_path):
    """Dask would pause a worker at this share of its memory, and wait for it to fall."""
    study = write_study(tmp_path, 'solvers = "godunov"\nh = 2\nreport = "options"')
    environment = os.environ | {"DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "0.0001"}
    with started("study", study, "--scheduler", "local", cwd=tmp_path, env=environment) as process:
        try:
            output, _ = process.communicate(timeout=240)
        finally:
            process.kill()
    assert (process.returncode, "distributed." in output) == (0, False), output
