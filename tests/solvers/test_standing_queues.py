"""Where the wish vanishes, a d that chatters spreads a queue out. A far shorter step is the oracle.

The paper's scheme keeps no direction, and is left out.
"""

from functools import cache

import numpy as np
import pytest

import compare
from cases import Disc, Spiral, load_case
from tests.support import moments, small_case

END, H = 25, 0.35
QUEUES = {
    "at a door": load_case("room"),
    "in a sink": small_case(
        crowd=[Disc(centre=(1, 0.5), radius=4, density=2)], route=Spiral(centre=(0, 0), b=30)
    ),
}
STOPS = {
    "in close pairs": [time + gap for time in range(2, 21, 2) for gap in (0, 1e-4)],
    "as frames": np.arange(0.115, 24.9, 0.115),
    "at random": np.sort(np.random.default_rng(0).uniform(0, END, 150)),
}
GRIDS = ["godunov", "godunov-muscl"]


def spread(queue, solver, stops=(), h=H, angle=36, **options):
    case = QUEUES[queue].model_copy(update={"times": [*stops, END]})
    return np.hypot(*moments(compare.solve(case, solver, h, options, angle=angle).fields[-1])[1])


@cache
def calm_spread(queue, solver):
    return spread(queue, solver, dt=0.005)


@pytest.mark.parametrize("solver", [*GRIDS, "lagrangian-linear", "lagrangian-polygon"])
@pytest.mark.parametrize("queue", QUEUES)
@pytest.mark.parametrize("stops", STOPS)
def test_the_output_times_do_not_change_a_queue(solver, queue, stops):
    within = 0.002 if solver in GRIDS else 0.005
    found = spread(queue, solver, STOPS[stops])
    assert found == pytest.approx(calm_spread(queue, solver), rel=within)


@pytest.mark.parametrize("solver", GRIDS)
@pytest.mark.parametrize("queue", QUEUES)
def test_nor_does_a_given_step_that_they_cut_short(solver, queue):
    found = spread(queue, solver, STOPS["in close pairs"], dt=0.045)
    assert found == pytest.approx(calm_spread(queue, solver), rel=0.002)


@pytest.mark.parametrize("solver", GRIDS)
def test_no_cut_cell_sets_a_queue_chattering(solver):
    """Whether one could depends on how the walls fall on the grid."""
    sizes, angles = np.geomspace(0.25, 0.45, 7), (36, 108, 144)
    found = [spread("at a door", solver, [10], h, angle) for h in sizes for angle in angles]
    assert found == pytest.approx([calm_spread("at a door", solver)] * len(found), rel=0.005)
