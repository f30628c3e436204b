"""A study that gives targets in place of h, from its file to its report."""

import json
import re
from collections import defaultdict

import pytest

from compare.measures.timing import timed_in_turn
from compare.studies.job import Job
from compare.studies.store import Store
from solvers import find_solver
from tests.support import EXAMPLE_SOLVER, SMALL_CASE, command, read_rows, small_case, write_study

TARGETS = [0.2, 0.1]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    solvers = json.dumps(["lagrangian-linear", "godunov-muscl", EXAMPLE_SOLVER])
    sweep = f"solvers = {solvers}\ntargets = {TARGETS}\nplacements = 3"
    study = write_study(folder, sweep, SMALL_CASE.replace("beta = 0", "beta = 0.5"))
    result = command("study", study, "--out", folder / "out")
    assert result.exit_code == 0, result.output
    return folder / "out"


def test_every_solver_runs_on_every_placement_against_one_fine_reference(out):
    rows, angles = read_rows(out / "placements.csv"), defaultdict(set)
    for row in rows:
        angles[row["solver"], row["h"]].add(float(row["angle"]))
    assert {solver for solver, _ in angles} == {
        "lagrangian-linear",
        "godunov-muscl",
        "LaxFriedrichs",
    }
    assert all(found == {0, 36, 72} for found in angles.values())
    (own_error,) = {float(row["reference_l1"]) for row in rows if row["time"] == "5.0"}
    assert own_error <= min(TARGETS) / 3
    as_given = [row for row in rows if float(row.pop("angle")) == 0]
    assert read_rows(out / "results.csv") == as_given
    assert all(float(row["setup_seconds"]) > 0 for row in rows)


def test_every_time_lies_between_two_runs_and_every_target_has_a_leader(out):
    runs = [row for row in read_rows(out / "placements.csv") if row["time"] == "5.0"]
    verdicts = read_rows(out / "verdict.csv")
    for row in verdicts:
        errors = [float(run["l1"]) for run in runs if run["solver"] == row["solver"]]
        if row["seconds"]:
            assert min(errors) <= float(row["target"]) < max(errors)
            assert float(row["low"]) <= float(row["seconds"]) <= float(row["high"])
        else:
            assert (float(row["low"]) > 0, row["high"], row["outcome"]) == (True, "", "slower")
    assert {float(row["target"]) for row in verdicts if row["outcome"] != "slower"} == set(TARGETS)


def test_the_page_opens_with_the_picture_and_folds_most_tables(out):
    page = (out / "index.html").read_text("utf-8")
    assert re.findall('<img src="figures/(\\w+)', page)[:2] == ["verdict", "angles"]
    assert page.index("<img") < page.index("<p>") < page.index("<table>")
    assert re.sub("(?s)<details>.*?</details>", "", page).count("<table>") == 2


def test_a_finished_search_is_not_made_again(out):
    def stored():
        return {path: path.stat().st_mtime_ns for path in out.glob("store/*-*")}

    before, index = stored(), Store(out / "store").require("study").values
    assert command("study", out.with_name("study.toml"), "--out", out).exit_code == 0
    assert stored() == before
    assert Store(out / "store").require("study").values["runs"] == index["runs"]


def test_rivals_are_timed_in_turn_and_a_short_run_is_repeated():
    finished = []

    def noting(name):
        class Noting(find_solver("godunov")):
            def advance(self, until):
                self.time = until
                finished.extend(name * (until == 5))

        return Job(small_case(), Noting, 4)

    timed_in_turn(noting("a"), noting("b"))
    assert re.sub(r"(.)\1+", r"\1", "".join(finished)).startswith("abab")
    assert finished.count("a") > 5


def test_only_placed_runs_that_decide_nothing_get_a_single_round(out):
    store, rounds = Store(out / "store"), defaultdict(set)
    for run in store.require("study").values["runs"]:
        as_given = not any(run["placement"])
        rounds[as_given].add(len(store.require(run["time"]).values["seconds"]))
    assert min(rounds[True]) >= 3
    assert min(rounds[False]) == 1
    assert max(rounds[False]) >= 3
