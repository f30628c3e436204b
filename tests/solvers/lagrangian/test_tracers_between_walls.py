"""Tracers ride the fitted mesh round obstacles and out."""

import numpy as np
import pytest
import shapely

from cases import load_case
from compare.studies.job import Job
from solvers import find_solver
from solvers.placement import Placement
from tests.solvers.floors import cluttered
from tests.support import moving_meshes


@moving_meshes
def test_the_mesh_between_walls_moves_and_carries_tracers_out(solver):
    case = load_case("room")
    running = find_solver(solver)(case, 0.3)
    running.tracers = np.mgrid[0.25:8:0.5, 0.25:6:0.5].reshape(2, -1).T.copy()  # two a person
    start, shifts, gone = running.field().corners, [], []
    while running.time < 30:
        running.step(30)
        shifts.append(np.abs(running.field().corners - start).max())
        present = running.tracers[~np.isnan(running.tracers[:, 0])]
        assert (
            shapely.intersects_xy(case.plan().region.buffer(1e-7), present) | (present[:, 0] > 9)
        ).all()
        gone.append(96 - len(present) / 2)
    assert max(shifts) > 0.1
    assert gone[-1] == pytest.approx(running.left, rel=0.1)


@moving_meshes
def test_on_a_turned_mesh_a_tracer_leaves_once(solver):
    running = Job(load_case("room"), solver, 0.7, placement=Placement(30)).start()
    running.tracers = np.mgrid[0.25:8:0.5, 0.25:6:0.5].reshape(2, -1).T.copy()
    while running.time < 20:
        beyond = running.tracers[:, 0] > running.case.plan().region.bounds[2] + 1e-6
        running.step(20)
        assert np.isnan(running.tracers[beyond]).all()
    assert np.isnan(running.tracers[:, 0]).sum() > running.left


@moving_meshes
@pytest.mark.parametrize("seed", range(4))
def test_tracers_walk_round_obstacles_and_out(solver, seed):
    random = np.random.default_rng(seed)
    case = cluttered(random, 1.0)
    running, region = find_solver(solver)(case, 0.4), case.plan().region
    starts = random.uniform(0, 4, (100, 2))
    running.tracers = starts[shapely.contains_xy(region, starts)]
    floor_and_beyond = region.buffer(1e-7) | shapely.box(7, 0, 8, 4)
    shapely.prepare(floor_and_beyond)
    while running.time < 25:
        before, time = running.tracers.copy(), running.time
        running.step(25)
        present = ~np.isnan(running.tracers[:, 0])
        assert shapely.contains_xy(floor_and_beyond, running.tracers[present]).all()
        assert not (before[~present, 0] < 7).any()
        strides = np.linalg.norm(running.tracers - before, axis=1)[present]
        assert (strides < 1.3 * (running.time - time) + 0.01).all()
    assert present.mean() < 0.03
