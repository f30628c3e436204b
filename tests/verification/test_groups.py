"""Several groups, against exact results and an independent code."""

import math

import numpy as np
import pytest
import shapely

from cases import load_case
from compare.measures.metrics import Lattice
from solvers import find_solver
from tests.solvers.groups import LANE_WAVE, distance, lanes, open_and_walled, split
from tests.support import advanced, every_solver, moments, second_order, small_case

pytestmark = pytest.mark.filterwarnings("ignore:groups meet at")


@every_solver
@open_and_walled
def test_identical_groups_add_up_to_one(solver, walled):
    whole = load_case("room", {"times": [8]}) if walled else small_case()
    groups, limit = split(whole, [0.5, 0.3, 0.2]), advanced("godunov-muscl", whole, 0.07).field()
    coarse, fine = (advanced(solver, groups, h).field() for h in (0.8, 0.2))
    assert distance(fine, limit) < 0.55 * distance(coarse, limit)
    if solver.startswith("godunov"):  # on the same cells they do so at any h
        assert distance(fine, advanced(solver, whole, 0.2).field()) < 1e-3


@second_order
@open_and_walled
def test_lanes_grow_at_the_linear_rate(solver, walled):
    case, lattice = lanes(walled), Lattice(0, 0, 0.02, 0)
    field, keys = advanced(solver, case, 0.18).field(), lattice.within(shapely.box(-1, -5, 1, 5))
    east, west = (lattice.sample(field.of_group(k)).at(keys) for k in range(2))
    growth = np.mean((east - west) * np.cos(LANE_WAVE * lattice.points(keys)[:, 1])) / 0.01
    flow = 0.75 * 1.3 * (1 - 1.5 / 5.4)
    rate = flow * (1.0 - 0.5) * LANE_WAVE**2 * math.exp(-(LANE_WAVE**2) / 2)
    assert growth == pytest.approx(math.exp(4 * rate), rel=0.03)


# From an independent fixed-grid code at h = 0.25: by time and group, the centroid and the spreads.
CHECK_VALUES = {
    "crossing": {
        (12, 0): (0.14, 0.24, 3.36, 4.05),
        (30, 0): (19.99, 0.20, 4.78, 4.91),
        (30, 1): (0.20, 19.99, 4.91, 4.78),
    },
    "overtake": {(40, 0): (53.05, -0.24, 5.95, 6.28), (40, 1): (36.32, 2.19, 3.60, 3.84)},
    "counterflow": {
        (10, 0): (0.56, -2.24, 3.19, 3.89),
        (25, 0): (17.49, -2.41, 4.16, 4.61),
        (25, 1): (-17.49, 2.41, 4.16, 4.61),
    },
}


@second_order
@pytest.mark.parametrize("name", CHECK_VALUES)
def test_the_check_values(solver, name):
    running = find_solver(solver)(load_case(name), 0.25)
    for (time, group), expected in CHECK_VALUES[name].items():
        running.advance(time)
        assert np.concatenate(moments(running.field().of_group(group))) == pytest.approx(
            expected, abs=0.05
        )
