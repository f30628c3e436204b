import json
import re
import shutil

import pytest

import compare
from cases import load_case
from compare.studies.store import Record, Store
from compare.studies.study import builtin_study, load_study
from tests.support import (
    EXAMPLE_SOLVER,
    SMALL_CASE,
    command,
    needs_pdflatex,
    pdflatex,
    read_rows,
    write_study,
)

TROUBLE = """
import os
from solvers import Unsupported, find_solver

Godunov = find_solver("godunov")

class Choosy(Godunov):
    def __init__(self, case, h):
        raise Unsupported("it needs beta > 0")

class NotANumber(Godunov):
    def cells(self):
        density, area = super().cells()
        return density * (float("nan") if self.time > 1 else 1), area

class Stuck(Godunov):
    def step(self, until):
        pass

class Crashing(Godunov):
    def step(self, until):
        os._exit(9)
"""
WINNERS_ONLY = ("summary", "robustness", "margins", "ratios", "left")
AWKWARD_NAME = "=a_b & 50% <b> $x$"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """One study with everything in it, for the tests that only read."""
    folder = tmp_path_factory.mktemp("étude one")
    (folder / "trouble.py").write_text(TROUBLE)
    solvers = ["lagrangian", "godunov-muscl", EXAMPLE_SOLVER]
    trouble = [f"trouble.py:{name}" for name in ("Choosy", "NotANumber", "Stuck", "Crashing")]
    sweeps = f"""
        solvers = {json.dumps(solvers)}
        h = [2, 1, 0.5]
        set = {{ model.beta = [0, 0.5] }}
        reference_h = 0.3
        [[sweep]]
        title = "Trouble"
        report = "options"
        cases = "small.toml"
        solvers = {json.dumps(["lagrangian", *trouble])}
        h = 2
        set = {{ alpha = [0.01, 0.3] }}
    """
    study = write_study(folder, sweeps, SMALL_CASE.replace("small", AWKWARD_NAME))
    return command("study", study, "--out", folder / "out"), folder / "out"


def test_a_row_for_each_case_solver_h_and_time(finished):
    rows = [row for row in read_rows(finished[1] / "results.csv") if row["status"] == "ok"]
    assert (
        len({(row["case"], row["solver"], row["h"], row["time"]) for row in rows})
        == len(rows)
        == (2 * 3 * 3 + 2) * 2
    )
    assert all(0 < float(row["l1"]) < 1 and float(row["mass_error"]) < 1e-12 for row in rows)
    early, late = (float(row["solve_seconds"]) for row in rows[:2])
    assert 0 < early < late


def test_a_run_that_fails_becomes_a_row_and_the_rest_go_on(finished):
    result, out = finished
    rows = {
        row["solver"]: (row["status"], row["cause"], row["l1"])
        for row in read_rows(out / "results.csv")
    }
    assert result.exit_code == 1
    assert rows["Choosy"] == ("skipped", "it needs beta > 0", "")
    assert rows["Crashing"] == ("failed", "its process died with exit code 9", "")
    assert "not finite" in rows["NotANumber"][1]
    assert "set time = 0.0" in rows["Stuck"][1]
    assert "skipped: it needs beta" in (out / "tables" / "sweep-trouble.md").read_text("utf-8")


def test_a_users_solver_is_in_every_table_of_its_cases(finished):
    tables = [
        path
        for path in (finished[1] / "tables").glob("*.csv")
        if path.stem.split("-")[0] not in ("references", "remarks", "sweep", *WINNERS_ONLY)
    ]
    assert {path.stem.split("-")[0] for path in tables} == {
        "verdict",
        "errors",
        "direct",
        "conservation",
        "timings",
        "sharpness",
    }
    assert all("LaxFriedrichs" in path.read_text("utf-8") for path in tables)


def test_the_page_shows_every_file_and_keeps_names_as_text(finished):
    out = finished[1]
    page = (out / "index.html").read_text("utf-8")
    linked = set(re.findall(r'(?:src|href)="([^"#]+)"', page))
    written = {
        path.relative_to(out).as_posix()
        for pattern in ("tables/*", "figures/*", "*.csv", "*.json", "*.tex")
        for path in out.glob(pattern)
    }
    assert linked == written
    assert all(re.fullmatch(r"[a-z0-9/._-]+", name) for name in written)
    assert "=a_b &amp; 50% &lt;b&gt; $x$" in page
    assert "<b>" not in page
    assert read_rows(out / "results.csv")[0]["case"] == f"'{AWKWARD_NAME} (model.beta=0)"


@needs_pdflatex
def test_the_latex_report_compiles_and_nothing_sticks_out(finished, tmp_path):
    log = pdflatex(shutil.copytree(finished[1], tmp_path / "out") / "report.tex")
    assert not re.findall("Overfull.*|Float too large.*|multiply defined", log)
    labels = set(re.findall(r"\\label{\w+:([^:}]+)}", (finished[1] / "report.tex").read_text()))
    assert labels == {path.stem for path in finished[1].glob("[tf]*/*")}


def test_an_error_near_the_references_own_is_marked_and_gives_no_order(finished):
    out = finished[1]
    doubt = float(read_rows(out / "tables" / "references.csv")[3]["own error (%)"])
    rows = read_rows(next((out / "tables").glob("errors-*-0-5-t5.csv")))
    assert {bool(row["L1 (%) note"]) for row in rows} == {True, False}
    for row in rows:
        assert bool(row["L1 (%) note"]) == (float(row["L1 (%)"]) < 3 * doubt)
        assert bool(row["L1 order"]) == (row["h (m)"] != "2" and not row["L1 (%) note"])


def test_the_report_is_redrawn_from_the_store_alone(finished, tmp_path):
    shutil.copytree(finished[1] / "store", tmp_path / "store")
    assert command("report", tmp_path).exit_code == 1
    for name in ("results.csv", "index.html", "tables/verdict.tex"):
        assert (tmp_path / name).read_bytes() == (finished[1] / name).read_bytes()


def test_times_from_different_machines_are_never_ranked(finished, tmp_path):
    store = Store(shutil.copytree(finished[1] / "store", tmp_path / "store"))
    key = store.require("study").values["runs"][0]["time"]
    timing = store.require(key).values
    store.save(key, Record(timing | {"machine": timing["machine"] | {"machine": "another"}}, {}))
    command("report", tmp_path)
    verdicts = read_rows(tmp_path / "tables" / "verdict.csv")
    assert [row["fastest"] == "timed on different machines" for row in verdicts] == [True] * 3 + [
        False
    ] * 3
    assert len(list((tmp_path / "figures").glob("work-*.png"))) == 1


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("", r"study.toml: sweep.1.h: is missing"),
        ("h = 0,5", "decimal comma"),
        ("h = []", "sweep.1.h"),
        ("targets = [10, 3]", "for 10 % write 0.1"),
        ("targets = 0.1\nplacements = 0", "sweep.1.placements"),
        ("targets = 0.1\nreport = 'options'", "serve the verdict"),
        ("targets = 0.1\n[[sweep]]\ncases = 'small.toml'\nh = 1", "rivals need the same"),
        ("h = 1\nsolver = 'godunov'", "did you mean solvers"),
        ("h = 1\nsolvers = 'godunof'", "sweep.1: unknown solver"),
        ("h = 1\nsolvers = 'godunov'\nset.alpha = 0.1", "alpha: is neither an option of godunov"),
        ("h = 1\nset.alpha = [0.1, 7]", "alpha: should be less than 1"),
        ("h = 1\nset.model.beta = [0, -1]", "small.toml: model.beta"),
        ("h = [1, 1e-5]", "--no-limits"),
        ("h = 1\nreference_h = 1e-4\nset.model.beta = 0.5", "--no-limits"),
    ],
)
def test_a_wrong_study_exits_with_2_before_any_solving(tmp_path, sweep, message):
    result = command("study", write_study(tmp_path, sweep), "--out", tmp_path / "out")
    assert (result.exit_code, message in result.output) == (2, True), result.output
    assert not (tmp_path / "out").exists()


def test_a_report_needs_a_finished_study(tmp_path):
    result = command("report", tmp_path)
    assert (result.exit_code, "no finished study" in result.output) == (2, True)


@pytest.mark.parametrize("name", ["quick", "all", "full"])
def test_each_builtin_study_has_the_papers_settings_and_four_resolutions(name):
    runs = load_study(builtin_study(name), more_solvers=[EXAMPLE_SOLVER]).runs
    for case in ("straight", "zigzag", "spiral"):
        jobs = [run.job for run in runs if run.job.case.name == case]
        assert (jobs[0].solver, jobs[0].h, jobs[0].options) == (
            "lagrangian",
            7.543,
            {"dt": 1, "alpha": 0.01},
        )
        assert len({job.h for job in jobs if job.solver == EXAMPLE_SOLVER}) >= 4


@pytest.mark.parametrize(
    ("name", "targets"), [("quick", [0.1]), ("all", [0.03, 0.1]), ("full", [0.01, 0.03, 0.1])]
)
def test_the_builtin_verdicts_are_searches_and_leave_out_the_verifying_cases(name, targets):
    study = load_study(builtin_study(name))
    cases = {run.job.case.name: run.job.case for run in study.searches}
    assert study.targets(cases["spiral"]) == targets
    assert not cases.keys() & {"ripple", "shock", "fan", "ramp"}
    assert all(study.sweeps[run.sweep].report != "comparison" for run in study.runs)


def test_a_sweep_over_remesh_tabulates_error_time_and_cells_remapped(tmp_path):
    sweep = 'title = "Remesh"\nreport = "options"\nsolvers = "lagrangian"\nh = 0.5\n'
    study = write_study(tmp_path, sweep + 'set = { remesh = ["global", "local"] }')
    assert command("study", study, "--out", tmp_path / "out").exit_code == 0
    whole, local = read_rows(tmp_path / "out" / "tables" / "sweep-remesh.csv")
    case = load_case(tmp_path / "small.toml")
    for row, remesh in [(whole, "global"), (local, "local")]:
        counters = compare.solve(case, "lagrangian", 0.5, {"remesh": remesh}).counters
        assert int(row["cells remapped"]) == counters.cells_remapped > 0
        assert int(row["fallbacks"]) == counters.fallbacks
        assert float(row["time (ms)"]) > 0 < float(row["L1 (%)"])


def test_whatever_shares_a_name_keeps_its_own_rows_and_files(tmp_path):
    """Two classes, two titles without a Latin letter, and labels that begin alike."""
    for folder, base in [("old", "godunov"), ("new", "godunov-muscl")]:
        (tmp_path / folder).mkdir()
        code = f"import solvers\nclass Mine(solvers.find_solver({base!r})): pass"
        (tmp_path / folder / "mine.py").write_text(code)
    sweeps = """
        title = "Схема"
        report = "options"
        solvers = ["old/mine.py:Mine", "new/mine.py:Mine"]
        h = 2
        set = { dt = [0.1, 0.1] }
        [[sweep]]
        title = "Сетка"
        report = "pictures"
        cases = "small.toml"
        solvers = "lagrangian"
        h = [2, 3]
        set = { alpha = 0.0123456789, gradient = "corrected", remesh = "global" }
    """
    out = tmp_path / "out"
    assert command("study", write_study(tmp_path, sweeps), "--out", out).exit_code == 0
    tables = [read_rows(path) for path in sorted(out.glob("tables/sweep-*.csv"))]
    assert [len(rows) for rows in tables] == [2, 2]
    old, new = tables[0]
    assert [old["solver"], new["solver"]] == [f"{k}/mine.py:Mine (dt=0.1)" for k in ("old", "new")]
    assert float(old["L1 (%)"]) > float(new["L1 (%)"])
    assert len(list(out.glob("figures/density-*.png"))) == 2


def test_an_empty_floor_and_the_start_give_no_verdict(tmp_path):
    study = tmp_path / "study.toml"
    sweep = '[[sweep]]\ncases = "{}"\nsolvers = "godunov-muscl"\nh = [2, 1]\nset.times = {}\n'
    study.write_text(sweep.format("corridor", [[300], [0, 300]]) + sweep.format("corner", [[0]]))
    assert command("study", study, "--out", tmp_path / "out").exit_code == 1
    assert not read_rows(tmp_path / "out" / "verdict.csv")
    reasons = [row["why"] for row in read_rows(tmp_path / "out" / "tables" / "left-out.csv")]
    assert list(dict.fromkeys(reasons)) == ["too few are inside", "no step to time"]
    assert "nobody has come by the last time" in (tmp_path / "out" / "results.csv").read_text()
