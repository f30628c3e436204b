"""`report` on pytest-benchmark's JSON, and the guards of the benchmarks."""

import json

import pytest

import compare
from tests.benchmarks.against import interval
from tests.benchmarks.baseline import regressions
from tests.benchmarks.workloads import WHOLE_CASES, figures
from tests.support import command, read_rows

OURS = {
    "name": "test_whole_case[cone-godunov]",
    "group": "cone",
    "stats": {"median": 0.0123, "iqr": 0.0004, "rounds": 5},
    "extra_info": {"solver": "godunov", "l1": 0.021, "mass_error": 2e-16, "cell_updates": 77},
}
THEIRS = {"name": "test_other", "group": None, "stats": OURS["stats"], "extra_info": {}}
FILE = {"machine_info": {"cpu": {"brand_raw": "Some CPU"}}, "benchmarks": [OURS, THEIRS]}
CONE = next(workload for workload in WHOLE_CASES if workload.name == "cone")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_json_becomes_tables_of_accuracy_and_speed(tmp_path, encoding):
    (tmp_path / "b.json").write_text(json.dumps(FILE), encoding)
    assert command("report", tmp_path / "b.json").exit_code == 0
    (accuracy,) = read_rows(tmp_path / "tables" / "benchmarks-accuracy.csv")
    assert list(accuracy.values()) == ["cone", "godunov", "2.10", "", "2.0e-16", "77"]
    speeds = read_rows(tmp_path / "tables" / "benchmarks-speed.csv")
    assert [(row["solver"], row["median (ms)"]) for row in speeds] == [
        ("godunov", "12.3"),
        ("test_other", "12.3"),
    ]
    assert "Some CPU" in (tmp_path / "tables" / "benchmarks-speed.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "No such file"),
        ("", "is empty"),
        (json.dumps(FILE)[:50], "is not JSON"),
        ("[1]", "holds no benchmarks"),
        (json.dumps(FILE).replace("0.0123", "NaN"), "benchmarks.1.stats.median"),
    ],
)
def test_a_wrong_file_names_its_cause(tmp_path, text, cause):
    if text is not None:
        (tmp_path / "b.json").write_text(text)
    result = command("report", tmp_path / "b.json")
    assert (result.exit_code, cause in result.output) == (2, True), result.output


def test_the_baseline_catches_more_diffusion_a_shorter_step_and_lost_people():
    def caught(found):
        return [words.split()[0] for words in regressions(CONE, "godunov-muscl", found)]

    sound = figures(CONE, "godunov-muscl")
    steps = compare.solve(CONE.case(), "godunov-muscl", CONE.h).counters.steps
    halved = compare.solve(CONE.case(), "godunov-muscl", CONE.h, {"dt": CONE.until / steps / 2})
    assert caught(sound) == []
    assert "l1" in caught(figures(CONE, "godunov"))
    assert caught(sound | {"cell_updates": halved.counters.cell_updates}) == ["cell_updates"]
    assert caught(sound | {"mass_error": 1e-9}) == ["mass_error"]


def test_the_interval_of_a_ratio_is_students():
    """The logarithms have mean 0 and standard error 0.1, and t is 12.706 for two values."""
    assert interval([2.718282**0.1, 2.718282**-0.1]) == pytest.approx([1, 0.2807, 3.563], rel=1e-3)
