"""A crowd of measured people, from its density to a whole run."""

import json
import os
import subprocess
import sys

import numpy as np
import pedpy
import pytest
import shapely

import compare
from cases import Case, InputError, load_case
from cases.crowds.quadrature import square_corners
from compare.measures.evacuation import measured_evacuation
from solvers import find_solver
from tests.cases.tracks import HEADER, STARTS, tracks
from tests.support import command, every_solver, read_rows


@every_solver
def test_the_density_holds_exactly_the_people_and_none_in_walls_or_above_jam(read, solver):
    case = read(HEADER + tracks())
    field = find_solver(solver)(case, 0.23).field()
    assert field.people() == pytest.approx(len(STARTS), rel=1e-12)
    assert 4 < field.density.max() <= 5.4
    assert shapely.covers(case.plan().region.buffer(1e-9), shapely.polygons(field.corners)).all()
    assert case.density_at(np.array([[1.45, 2.0], [1.56, 2.0]])).tolist() == [
        pytest.approx(1.4, abs=0.2),
        0,
    ]


def test_each_cell_holds_its_share_of_every_personal_space(read):
    (crowd,) = read(HEADER + tracks()).crowd
    cells = square_corners(np.indices((14, 11)).reshape(2, -1).T, 0.3)
    expected = sum(
        patch.density * shapely.area(shapely.intersection(shapely.polygons(cells), patch.region()))
        for patch in crowd.measured().patches
    )
    assert crowd.people_in(cells) == pytest.approx(expected, abs=1e-12)
    assert crowd.people_in(cells[:0]).size == 0


def test_a_share_may_have_left_at_the_start_and_nobody_may_have_come_by_the_end(read):
    curve = measured_evacuation(read(HEADER + tracks([(4, 2.5), (3, 0.5)])), np.arange(5) / 2)
    assert curve.share_times() == pytest.approx([0, 0, 0.9])
    assert curve._replace(inside=0 * curve.time, left=0 * curve.time).share_times() == [None] * 3


def test_people_who_are_read_twice_are_reported(read):
    case = read(HEADER + tracks([(1, 0.5), (3, 0.5)]))
    twice = Case(**dict(case) | {"crowd": 2 * case.crowd})
    assert twice.remarks() == ["crowd.2: holds the people of crowd.1 again; split their file"]


def test_those_who_are_left_out_are_counted_and_reported(read):
    case = read(
        HEADER + tracks([*STARTS, (-2, 1), (1.505, 2)]) + tracks([(0, 1)] * 3, range(50, 53), 5)
    )
    with pytest.warns(UserWarning, match="left out") as warnings:
        compare.solve(case, "godunov", 1)
    assert [str(warning.message).split(",")[0] for warning in warnings] == [
        "my tracks.txt: 2 people are outside the walkable area in the start frame",
        "my tracks.txt: 3 people appear after the start frame",
    ]


def test_loading_pedpy_leaves_the_programs_logging_alone():
    script = """
import logging
from cases.reading.extras import require
require("pedpy", "measured", "a test")
print(logging.root.level, logging.root.handlers)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "30 []\n"


def test_a_stored_case_needs_neither_the_file_nor_pedpy(read, tmp_path, monkeypatch):
    case = read(HEADER + tracks())
    monkeypatch.setitem(sys.modules, "pedpy", None)
    with pytest.raises(InputError, match=r'pip install "\.\[measured\]"'):
        read(HEADER + tracks())
    (tmp_path / "my tracks.txt").unlink()
    assert Case(**json.loads(case.model_dump_json())) == case


def test_a_run_compares_with_the_measured_count_and_writes_tracers_for_pedpy(read, tmp_path):
    read(HEADER + tracks())
    out = tmp_path / "out"
    assert (
        command(
            "run",
            tmp_path / "case.toml",
            "--solver",
            "lagrangian-linear",
            "--h",
            0.3,
            "--tracers",
            "--out",
            out,
        ).exit_code
        == 0
    )
    curve = read_rows(out / "evacuation.csv")
    assert [float(curve[k]["measured_left"]) for k in (0, 6, 60)] == [1, 4, 11]
    gaps = [float(row["left"]) - float(row["measured_left"]) for row in curve]
    table = read_rows(out / "tables" / "evacuation.csv")
    assert float(table[0]["from measured"]) == pytest.approx(
        np.sqrt(np.mean(np.square(gaps))), rel=0.01
    )
    assert (out / "figures" / "evacuation.png").exists()
    tracers = pedpy.load_trajectory_from_txt(trajectory_file=out / "tracers.txt")
    assert tracers.frame_rate == 10
    assert tracers.data[tracers.data.frame == 0][["x", "y"]].to_numpy() == pytest.approx(
        np.array(STARTS)
    )
    assert (tracers.data.groupby("id").x.last() >= 4).all()


@pytest.mark.skipif(
    "BOTTLENECK_CASE" not in os.environ,
    reason="set BOTTLENECK_CASE to a case that reads 040_c_56_h-.txt",
)
def test_the_bottleneck_experiment():
    found = load_case(os.environ["BOTTLENECK_CASE"]).crowd[0].measurement
    assert (len(found.positions), found.outside, found.later) == (75, 0, 0)
    assert np.array(found.exit_times)[[0, 18, 37, 56, 74]] == pytest.approx(
        [2.08, 16.04, 32.16, 49.12, 66.16]
    )
