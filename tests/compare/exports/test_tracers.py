"""The frames of tracers.txt, which fall between a solver's steps."""

import io

import numpy as np
import pedpy
import pytest
import shapely

from cases import load_case
from compare.exports.detours import Detours
from compare.exports.tracers import TracerRecorder
from solvers import find_solver
from tests.solvers.floors import cluttered, floor_case
from tests.support import moving_meshes

PARTED = shapely.box(0, 0, 4, 3) - shapely.box(2, 0, 2.01, 2)


def recorded(running, until):
    recorder = TracerRecorder()
    recorder.watch(running)
    while running.time < until:
        running.step(until)
        recorder.watch(running)
    return recorder.text()


@moving_meshes
@pytest.mark.parametrize("h", [0.3, 1])
def test_pedpy_counts_the_tracers_that_leave(solver, h, tmp_path):
    running, path = find_solver(solver)(load_case("room"), h), tmp_path / "tracers.txt"
    path.write_bytes(recorded(running, 70))
    _, crossings = pedpy.compute_n_t(
        traj_data=pedpy.load_trajectory_from_txt(trajectory_file=path),
        measurement_line=pedpy.MeasurementLine([(9, 2.4), (9, 3.6)]),
    )
    left = np.isnan(running.tracers[:, 0]).sum()
    assert 90 < left - 1 <= len(crossings) <= left  # it misses a frame within 10 µm of its line


@moving_meshes
def test_no_frame_lies_within_an_obstacle(solver):
    case = cluttered(np.random.default_rng(34), 3.0)
    rows = np.loadtxt(io.BytesIO(recorded(find_solver(solver)(case, 1.4), 14)))
    ids, places = rows[:, 0], rows[:, 2:4]
    before_exit = shapely.points(places[places[:, 0] < 7])
    assert shapely.distance(case.plan().region, before_exit).max() < 1e-5
    strides = np.linalg.norm(np.diff(places, axis=0), axis=1)[np.diff(ids) == 0]
    assert strides.max() < 0.1 * 1.3 + 0.01


@pytest.mark.parametrize(
    ("start", "end", "bends"),
    [
        pytest.param((1.9, 1.9), (2.1, 1.8), [(2, 2), (2.01, 2)], id="round a partition"),
        pytest.param((3.9, 0.7), (4.1, 1.1), [(4, 1)], id="round a jamb"),
        pytest.param((3.9, 1.2), (4.1, 1.2), [], id="straight out"),
        pytest.param((1.9, 0.5), (2.1, 0.5), [], id="too far round"),
        pytest.param((np.nan, np.nan), (np.nan, np.nan), [], id="gone"),
    ],
)
def test_a_detour_is_the_shortest_way_past_the_walls(start, end, bends):
    plan = floor_case(PARTED, [[(4, 1), (4, 2)]], shapely.box(0, 0, 1, 1)).plan()
    ways = Detours(plan).among(np.array([start]), np.array([end]), longest=0.5)
    assert len(ways) == bool(bends)
    for way in ways.values():
        assert way.hausdorff_distance(shapely.LineString([start, *bends, end])) < 2e-3
        assert way.coords[0] == start
