import json
import subprocess
import sys
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
import xarray
from PIL import Image

from cases import Case, builtin_cases
from solvers import builtin_solvers
from tests.support import SMALL_CASE, command, every_solver, read_rows

PEOPLE = np.pi * 6**2 * 4.5 / 3


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my café.toml").write_text(SMALL_CASE)
    return lambda *more: command(
        "run", "my café.toml", "--solver", "lagrangian", "--h", 1, "--out", "é out", *more
    )


@every_solver
def test_density_nc_holds_everyone_on_an_ascending_grid(run, tmp_path, solver):
    assert run("--solver", solver, "--grid", 0.7, "--no-figures").exit_code == 0
    with xarray.open_dataset(tmp_path / "é out" / "density.nc", decode_timedelta=False) as data:
        assert data.density.dims == ("time", "y", "x")
        assert data.time.values.tolist() == [2, 5]
        assert [data[name].units for name in ("time", "y", "x")] == ["s", "m", "m"]
        assert np.diff(data.x) == pytest.approx(0.7)
        assert data.density.sum(["x", "y"]).values * 0.7**2 == pytest.approx(PEOPLE, rel=1e-12)
        walked = [
            float(data[axis].broadcast_like(data.density[1]).weighted(data.density[1]).mean())
            - start
            for axis, start in [("x", 3), ("y", -4)]
        ]
        assert walked[0] == pytest.approx(2 * walked[1], rel=0.03)


def test_the_summary_holds_the_numbers_the_inputs_and_the_provenance(run, tmp_path):
    assert (
        run("--set", "dt=.1", "--set", "gradient=printed", "--set", "crowd.1.radius=3").exit_code
        == 0
    )
    summary = json.loads((tmp_path / "é out" / "summary.json").read_text())
    assert summary["people"] == pytest.approx(PEOPLE / 4)
    assert summary["steps"] == 50
    assert summary["options"] == {
        "dt": 0.1,
        "alpha": 0.01,
        "gradient": "printed",
        "remesh": "global",
    }
    assert Case(**summary["case"]).crowd[0].radius == 3
    assert {
        "solve_seconds",
        "mass_error",
        "min_density",
        "max_density",
        "remeshes",
    } < summary.keys()
    assert {"commit", "dirty", "versions", "cpu", "threads"} < summary["provenance"].keys()
    assert [error["time"] for error in summary["errors"]] == [2, 5]
    figures = {path.name for path in (tmp_path / "é out" / "figures").iterdir()}
    assert figures == {"density.pdf", "density.png", "trajectories.pdf", "trajectories.png"}


def test_the_animation_and_the_vtk_series(run, tmp_path):
    assert run("--gif", "--vtk", "--no-figures", "--set", "dt=0.5", "--h", 3).exit_code == 0
    with Image.open(tmp_path / "é out" / "density.gif") as gif:
        assert gif.n_frames == 11
    series = list(ElementTree.parse(tmp_path / "é out" / "vtk" / "density.pvd").iter("DataSet"))
    assert [float(entry.get("timestep")) for entry in series] == pytest.approx(np.arange(11) / 2)
    mesh = meshio.read(tmp_path / "é out" / "vtk" / series[-1].get("file"))
    a, b, c = mesh.points[mesh.cells_dict["triangle"]].transpose(1, 0, 2)
    assert np.cross(b - a, c - a)[:, 2] / 2 @ mesh.cell_data["mean_density"][0] == pytest.approx(
        PEOPLE
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--solver", "lagrange"], "did you mean lagrangian"),
        (["--h", "-1"], "h: should be a positive"),
        (["--h", "nan"], "h: should be a positive"),
        (["--grid", "0"], "grid: should be a positive"),
        (["--h", "1e-5"], "about 2.9e+12 cells"),
        (["--h", "1e-300"], "cells"),
        (["--grid", "1e-4"], "density.nc"),
        (["--set", "dt=1e-9"], "steps"),
        (["--set", "dt=0,5"], "decimal comma"),
        (["--set", "dt"], "write KEY=VALUE"),
        (["--set", "alfa=0.1"], "did you mean alpha"),
        (["--set", "beta=0.1"], "did you mean model.beta"),
        (["--set", "model.beta=-1"], "model.beta: should be greater"),
        (["--set", "gradient=exact"], "gradient: unknown name"),
        (["--tracers", "--solver", "godunov"], "needs a solver with a moving mesh"),
        (["--threads", "9999"], "threads: should be from 1"),
    ],
)
def test_wrong_input_exits_with_2_before_anything_is_written(run, tmp_path, arguments, message):
    result = run(*arguments)
    assert (result.exit_code, message in result.output) == (2, True), result.output
    assert not (tmp_path / "é out").exists()


def test_tracers_need_a_crowd_at_the_start(tmp_path):
    flags = "--solver", "lagrangian", "--h", 1, "--tracers", "--out", tmp_path
    result = command("run", "corner", *flags)
    assert (result.exit_code, "needs a crowd at the start" in result.output) == (2, True)


def test_a_missing_extra_gives_the_line_that_installs_it(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "meshio", None)
    result = run("--vtk")
    assert (result.exit_code, 'pip install ".[vtk]"' in result.output) == (2, True)


def test_an_unstable_step_is_warned_of(run):
    assert (
        "warning: dt = 2 s is above the stable limit" in run("--set", "dt=2", "--no-figures").output
    )


def test_somebody_elses_file_is_left_alone(run, tmp_path):
    (tmp_path / "é out").mkdir()
    (tmp_path / "é out" / "summary.json").write_text("mine")
    assert run().exit_code == 2
    assert (tmp_path / "é out" / "summary.json").read_text() == "mine"


def test_the_list_names_every_case_solver_and_option():
    words = command("list").output.replace(":", " ").split()
    assert {*builtin_cases(), *builtin_solvers(), "dt", "alpha", "gradient"} <= set(words)


def test_help_loads_no_numerical_library():
    line = [sys.executable, "-X", "importtime", "-m", "compare", "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert "study" in done.stdout
    assert "numpy" not in done.stderr


def test_a_run_with_walls_writes_its_evacuation_and_no_density_in_walls(tmp_path):
    arguments = ["--solver", "godunov-muscl", "--h", 0.4, "--grid", 0.25, "--out", tmp_path]
    assert command("run", "room", *arguments).exit_code == 0
    rows = read_rows(tmp_path / "evacuation.csv")
    assert (list(rows[0]), len(rows)) == (["time", "inside", "left"], 701)
    assert all(float(row["inside"]) + float(row["left"]) == pytest.approx(96) for row in rows)
    with xarray.open_dataset(tmp_path / "density.nc", decode_timedelta=False) as data:
        inside = [float(rows[k]["inside"]) for k in (100, 300, 700)]
        assert data.density.sum(["x", "y"]).values * 0.25**2 == pytest.approx(inside, abs=1e-9)
        assert data.density.sel(x=slice(8, 9), y=slice(0, 2.5)).max() < 1e-12


def test_a_turned_mesh_reports_in_the_cases_own_coordinates(run, tmp_path):
    def centroid(angle):
        assert run("--angle", angle, "--no-figures", "--h", 0.5).exit_code == 0
        with xarray.open_dataset(tmp_path / "é out" / "density.nc", decode_timedelta=False) as data:
            last = data.density[-1].load()
            return [float((last * last[axis]).sum() / last.sum()) for axis in "xy"]

    as_given, turned = centroid(0), centroid(100)
    assert turned != as_given
    assert turned == pytest.approx(as_given, abs=0.05)
    summary = json.loads((tmp_path / "é out" / "summary.json").read_text())
    assert (summary["angle"], summary["setup_seconds"] > 0) == (100, True)


def test_a_grid_that_the_format_cannot_hold_is_refused_before_solving(run, tmp_path):
    result = run("--grid", 0.0005, "--no-limits")
    assert (result.exit_code, "choose a coarser --grid" in result.output) == (2, True)
    assert not (tmp_path / "é out").exists()


def test_a_crowd_that_outgrows_the_format_gets_a_coarser_grid(run, tmp_path, monkeypatch):
    monkeypatch.setattr("compare.commands.run.check_grid", lambda *_: None)
    monkeypatch.setattr("compare.studies.limits.MOST_SLICE_BYTES", 8 * 60**2)
    result = run("--grid", 0.1, "--no-figures")
    assert (result.exit_code, "it has 0.4 m" in result.output) == (0, True)
    with xarray.open_dataset(tmp_path / "é out" / "density.nc", decode_timedelta=False) as data:
        assert data.density.sum(["x", "y"]).values * 0.4**2 == pytest.approx(PEOPLE)
