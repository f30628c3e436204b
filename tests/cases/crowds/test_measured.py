import contextlib
import json
import os
import sqlite3
import sys

import h5py
import numpy as np
import pedpy
import pytest
import shapely

import compare
from cases import Case, InputError, load_case
from compare.measures.evacuation import measured_evacuation
from solvers import find_solver
from tests.support import command, every_solver, read_rows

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
BY_HAND = {"unit": "m", "frame_rate": 4}
CONTINENTAL = str.maketrans("\t.", ";,")
EXIT_TIMES = [0, *[0.5] * 3, *[0.75] * 3, *[1] * 3, 2.75]


def tracks(starts=STARTS, ids=range(1, 99), first_frame=0, scale=1):
    return "".join(
        f"{person}\t{first_frame + frame}\t{scale * (x + frame / 4)}\t{scale * y}\t1.7\n"
        for person, (x, y) in zip(ids, starts, strict=False)
        for frame in range(16)
    )


def reordered(text, *columns):
    rows = (line.split() for line in text.splitlines())
    return "".join(" ".join(row[k] for k in columns) + "\n" for row in rows)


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
        (HEADER.replace("/m", "/mm") + tracks(scale=1000), {}),
        (HEADER.replace("/m", "/cm") + "# recorded in March\n" + tracks(scale=100), {}),
        ("# in metres, 4 fps\n" + tracks(scale=100), {"unit": "cm"}),
        ("#framerate: 4.00\n#X,Y,Z: coordinates (in metres)\n#ID\tFR\tX\tY\tZ\n" + tracks(), {}),
        ("id,frame,x,y,z\n" + tracks().replace("\t", ","), BY_HAND),
        ('"ID";"Frame";"x [m]";"y [m]";"z"\n' + tracks().translate(CONTINENTAL), {"frame_rate": 4}),
        ("Run 7\n\ny (m) x (m) frame id\n" + reordered(tracks(), 3, 2, 1, 0), {"frame_rate": 4}),
        (reordered(tracks(), 1, 0, 2, 3), BY_HAND),
        (HEADER + tracks(ids="abcdefghijk"), {}),
    ],
    ids=lambda value: "" if isinstance(value, dict) else repr(value[:40]),
)
def test_files_as_they_come(read, text, values):
    found = read(text, **values).crowd[0].measurement
    assert np.array(sorted(found.positions)) == pytest.approx(np.array(sorted(STARTS)))
    assert found.exit_times == pytest.approx(EXIT_TIMES)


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


def test_someone_who_lingers_on_the_exit_counts_once(read):
    wavering = "".join(f"7 {frame} {x} 1 0\n" for frame, x in enumerate([3.5, 4, 4, 4.1, 3.9, 4.2]))
    assert read(HEADER + wavering).crowd[0].measurement.exit_times == (0.25,)


def test_a_head_that_passes_beside_the_jamb_counts_and_one_that_turns_back_does_not(tmp_path):
    leaning = "".join(f"9 {frame} {x} 2.1 0\n" for frame, x in enumerate([3.5, 4.1, 3.6, 3.4]))
    (tmp_path / "my tracks.txt").write_text(HEADER + tracks([(3, 2.04), (3, 2.9)]) + leaning)
    (tmp_path / "case.toml").write_text(CASE.replace("(4 0, 4 3)", "(4 1, 4 2)"))
    case = load_case(tmp_path / "case.toml")
    assert case.crowd[0].measurement.exit_times == (1.25,)
    assert "2 of 3 tracks never reach an exit" in case.remarks()[0]


def test_tracks_that_all_stop_short_give_no_measured_count(read):
    case = read(HEADER + tracks([(0.1, 0.5), (0.15, 2.8)]))
    assert "2 of 2 tracks never reach an exit" in case.remarks()[0]
    assert measured_evacuation(case, np.arange(5.0)) is None


def test_tracks_that_were_cut_to_the_floor_come_and_go_as_the_whole_ones_do(tmp_path):
    """As a simulator writes them: no frame shows anyone on the inflow or the exit."""
    rows = [
        (person, frame, -0.4 - 0.77 * person + frame / 4, 0.5)
        for person in range(4)
        for frame in range(40)
    ]
    inflow = '[[inflow]]\nline = "LINESTRING (0 0, 0 3)"\nfile = "my tracks.txt"\nframe = 0'
    (tmp_path / "case.toml").write_text(CASE.partition("[[crowd]]")[0] + inflow)
    found = []
    for kept in (rows, [row for row in rows if 0 < row[2] < 4]):
        np.savetxt(tmp_path / "my tracks.txt", kept, header="4 fps, in m")
        found.append(load_case(tmp_path / "case.toml").inflow[0].arrivals)
    assert found[0] == found[1]
    assert found[1].times == (0.5, 1.25, 2, 2.75)
    assert found[1].exit_times == (4.5, 5.25, 6, 6.75)


def test_a_share_may_have_left_at_the_start_and_nobody_may_have_come_by_the_end(read):
    curve = measured_evacuation(read(HEADER + tracks([(4, 2.5), (3, 0.5)])), np.arange(5) / 2)
    assert curve.share_times() == pytest.approx([0, 0, 0.9])
    assert curve._replace(inside=0 * curve.time, left=0 * curve.time).share_times() == [None] * 3


def test_inflows_of_one_file_divide_its_people(tmp_path):
    """The third crosses just where the two lines meet."""
    starts = [(-0.9, 0.5), (-1.9, 0.9), (-2.9, 0.75), (-3.6, 1.1)]
    (tmp_path / "my tracks.txt").write_text(HEADER + tracks(starts))
    inflow = '[[inflow]]\nline = "LINESTRING (0 {}, 0 {})"\nfile = "my tracks.txt"\n'
    inflows = inflow.format(0, 0.75) + inflow.format(0.75, 3)
    (tmp_path / "case.toml").write_text(CASE.partition("[[crowd]]")[0] + inflows)
    case = load_case(tmp_path / "case.toml")
    assert [one.arrivals.times for one in case.inflow] == [(1, 3), (2, 3.75)]


def test_people_who_are_read_twice_are_reported(read):
    case = read(HEADER + tracks([(1, 0.5), (3, 0.5)]))
    twice = Case(**dict(case) | {"crowd": 2 * case.crowd})
    assert twice.remarks() == ["crowd.2: holds the people of crowd.1 again; split their file"]


@pytest.mark.parametrize("kind", ["sqlite", "hdf5"])
def test_databases_are_read_through_pedpy(read, tmp_path, kind):
    rows, path = np.loadtxt(tracks().splitlines())[:, :4], tmp_path / "tracks.data"
    rows = np.rec.fromarrays(rows.T, [("id", int), ("frame", int), ("x", float), ("y", float)])
    if kind == "hdf5":
        with h5py.File(path, "w") as file:
            file.create_dataset("trajectory", data=rows).attrs["fps"] = 4
    else:
        with contextlib.closing(sqlite3.connect(path)) as base, base:
            base.execute("create table metadata as select 'fps' as key, '4' as value")
            base.execute("create table trajectory_data (id, frame, pos_x, pos_y)")
            base.executemany("insert into trajectory_data values (?, ?, ?, ?)", rows.tolist())
    assert read("", file=path.name).crowd[0].measurement.exit_times == pytest.approx(EXIT_TIMES)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match=r"tracks\.data"):
        read("", file=path.name)


@pytest.mark.parametrize("solver", ["godunov-muscl", "lagrangian-polygon"])
def test_an_inflow_brings_people_in_as_the_measured_ones_cross_its_line(tmp_path, solver):
    """One is inside at the start, three come in at 1, 2 and 3 s, and one passes far outside."""
    starts = [(2, 0.5), (-0.9, 0.5), (-1.9, 0.6), (-2.9, 2.8), (-1, 9)]
    (tmp_path / "my tracks.txt").write_text(HEADER + tracks(starts, first_frame=40))
    inflow = '[[inflow]]\nline = "LINESTRING (0 0, 0 3)"\nfile = "my tracks.txt"'
    (tmp_path / "case.toml").write_text(CASE + inflow)
    case = load_case(tmp_path / "case.toml")
    assert case.inflow[0].arrivals.times == (1, 2, 3)
    assert [case.offered(time) for time in (0.5, 1, 2.5, 9)] == pytest.approx([0, 0.5, 2, 3])
    assert measured_evacuation(case, np.array([0, 1.5, 5])).inside.tolist() == [1, 2, 3]
    assert Case(**json.loads(case.model_dump_json())) == case
    with pytest.warns(UserWarning, match="tracks") as caught:
        solution = compare.solve(case, solver, 0.4)
    assert not any("left out" in str(warning.message) for warning in caught)
    assert solution.evacuation.inside[-1] + solution.evacuation.left[-1] == pytest.approx(4)
    assert solution.mass_error < 1e-12
    empty_at_first = load_case(tmp_path / "case.toml", {"crowd": []})
    with pytest.warns(UserWarning, match="tracks"):
        assert compare.solve(empty_at_first, solver, 0.4).mass_error < 1e-12
    with pytest.raises(InputError, match=r"inflow\.1: file: nobody .* crosses the line inward"):
        load_case(tmp_path / "case.toml", {"inflow.1.line": "LINESTRING (2 3, 3 3)"})
    with pytest.raises(InputError, match=r"inflow\.1: give rate or file, not both"):
        load_case(tmp_path / "case.toml", {"inflow.1.rate": 1})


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
        (HEADER + "1 0 1 1.7\n" + tracks(), {}, "line 3 has 4 columns"),
        ("# id frame x/m y/m z/m\n" + tracks(), {}, "give frame_rate$"),
        (tracks().replace("\t", ","), {}, "commas .* give unit and frame_rate"),
        (HEADER + tracks([(-1, 1)]), {}, "the first frame with someone inside is 4,"),
        (HEADER + tracks([(50, 1)]), {}, r"span \(50, 1\) to \(53.75, 1\)"),
        (HEADER + tracks(), {"frame_rate": 400}, "people move at 100 m/s"),
        (HEADER + tracks() + "Total 9 2 1 1.7\n", {}, "line 179: 'Total' is no number"),
        ("id time x y z\n" + tracks(), BY_HAND, "needs a column of frames"),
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
