"""`make surveys` is too slow for CI, so its yardsticks are checked here."""

import pytest
import shapely
from shapely import box

from cases import Inflow
from tests.benchmarks.surveys.questions import SURVEYS, WESTERN_WALL, narrowest_cut
from tests.benchmarks.surveys.survey import Survey
from tests.solvers.floors import floor_case


@pytest.mark.parametrize(
    ("obstacles", "cut"),
    [
        ([], 3),
        ([box(4, 0.5, 5, 4.2)], 0.5 + 0.8),
        ([box(4, 0, 5, 2), box(5.3, 2.4, 6, 5)], 0.5),
        ([box(8, 0.5, 8.7, 5)], 0.3),
    ],
    ids=["the exit", "both sides of an island", "between two corners", "at a jamb"],
)
def test_the_narrowest_cut(obstacles, cut):
    floor = box(0, 0, 9, 5) - shapely.union_all(obstacles)
    inflow = [Inflow(line=WESTERN_WALL.wkt, rate=1)]
    case = floor_case(floor, [[(9, 1), (9, 4)]], None, inflow=inflow)
    assert narrowest_cut(case) == pytest.approx(cut, abs=1e-4)


@pytest.mark.parametrize("name", SURVEYS)
def test_a_seed_gives_one_case(name):
    one, again, other = map(SURVEYS[name].drawn, (1, 1, 2))
    assert one == again != other


def test_a_survey_counts_its_notable_trials_and_names_the_worst():
    trials = [(0.5, {"a": 0.01}), (1, {"a": 0.3}), (2, {"a": 0.2})]
    (row,) = Survey("", None, None, len(trials), notable=0.1).rows(trials)
    worst = "30 % (1, 1.00), 20 % (2, 2.00), 1 % (0, 0.50)"
    assert list(row.values()) == ["a", "20 %", 2, worst]
