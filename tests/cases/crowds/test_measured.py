import json
import os
import sys

import numpy as np
import pedpy
import pytest
import shapely

import compare
from cases import Case, InputError, load_case
from solvers import builtin_solvers, find_solver
from tests.support import command, read_rows

CASE = """
times = [6]
[geometry]
walkable = "POLYGON ((0 0, 4 0, 4 3, 0 3, 0 0), (1.5 1, 1.51 1, 1.51 2.5, 1.5 2.5, 1.5 1))"
exits = ["LINESTRING (4 0, 4 3)"]
[route]
kind = "shortest"
[[crowd]]
shape = "trajectories"
file = "my tracks.txt"
"""
HEADER = "# framerate: 4 fps\n# id frame x/m y/m z/m\n"
# Made-up people who walk east at 1 m/s: nine in a tight knot, one at a thin wall, one on the exit.
STARTS = [
    *((3 + 0.25 * column, 0.5 + 0.3 * row) for column in range(3) for row in range(3)),
    (1.375, 2.0),
    (4.0, 2.5),
]
EXIT_TIMES = [0, *[0.5] * 3, *[0.75] * 3, *[1] * 3, 2.75]


def tracks(starts=STARTS, ids=range(1, 99), first_frame=0, scale=1):
    return "".join(
        f"{person}\t{first_frame + frame}\t{scale * (x + frame / 4)}\t{scale * y}\t1.7\n"
        for person, (x, y) in zip(ids, starts, strict=False)
        for frame in range(16)
    )


@pytest.fixture
def read(tmp_path):
    def read(text, **values):
        (tmp_path / "my tracks.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        (tmp_path / "case.toml").write_text(CASE)
        return load_case(
            tmp_path / "case.toml", {f"crowd.1.{key}": value for key, value in values.items()}
        )

    return read


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (HEADER + tracks(), {}),
        ((HEADER + tracks()).replace("\n", "\r\n"), {}),
        ((HEADER + tracks()).encode("utf-16"), {}),
        (("# Jülich\n" + HEADER + tracks()).encode("cp1252"), {}),
        (HEADER.replace("/m", "/cm") + tracks(scale=100), {}),
        (tracks(scale=100), {"unit": "cm", "frame_rate": 4}),
        (HEADER + tracks(ids=range(10**15, 0, -(10**13))), {}),
        (HEADER + tracks(first_frame=218), {}),
        (HEADER + "".join(reversed(tracks().splitlines(keepends=True))), {}),
    ],
    ids=[
        "plain",
        "crlf",
        "utf-16",
        "cp1252",
        "cm",
        "no header",
        "large ids",
        "late start",
        "unsorted",
    ],
)
def test_files_as_they_come(read, text, values):
    found = read(text, **values).crowd[0].measurement
    assert np.array(sorted(found.positions)) == pytest.approx(np.array(sorted(STARTS)))
    assert found.exit_times == pytest.approx(EXIT_TIMES)


@pytest.mark.parametrize("solver", builtin_solvers())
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


def test_someone_who_lingers_on_the_exit_counts_once(read):
    wavering = "".join(f"7 {frame} {x} 1 0\n" for frame, x in enumerate([3.5, 4, 4, 4.1, 3.9, 4.2]))
    assert read(HEADER + wavering).crowd[0].measurement.exit_times == (0.25,)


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


@pytest.mark.parametrize(
    ("text", "values", "message"),
    [
        (tracks(), {}, "give unit and frame_rate"),
        (tracks(), {"unit": "m"}, "give frame_rate"),
        (HEADER + tracks(), {"unit": "cm"}, "unit"),
        (HEADER + tracks(scale=100), {}, "is the unit right"),
        (HEADER + tracks(), {"frame": 99}, "the file has 0 to 15"),
        (HEADER + tracks(), {"file": "other.txt"}, "there is no .*other.txt"),
        (HEADER + tracks(), {"smoothing": 0.1}, "do not fit below the jam density"),
        (HEADER + tracks() + "3 2 nan 1 0\n", {}, "person 3 has no position in frame 2"),
        (HEADER + tracks() + "3 2 1 1 0\n", {}, "person 3 is in two places in frame 2"),
        (HEADER + "1 0 2,5 1 0\n", {}, "2,5"),
        (HEADER + tracks() + "99 2 1 1.7\n", {}, "line 179 has 4 columns"),
        (HEADER, {}, "my tracks.txt"),
    ],
)
def test_a_wrong_file_says_why(read, text, values, message):
    with pytest.raises(InputError, match=rf"case\.toml: crowd\.1: .*{message}"):
        read(text, **values)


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
