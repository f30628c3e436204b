"""Trajectory files as a case reads them, and the messages for wrong ones."""

import contextlib
import sqlite3

import h5py
import numpy as np
import pytest

from cases import InputError
from tests.cases.tracks import BY_HAND, CONTINENTAL, EXIT_TIMES, HEADER, STARTS, tracks


def reordered(text, *columns):
    rows = (line.split() for line in text.splitlines())
    return "".join(" ".join(row[k] for k in columns) + "\n" for row in rows)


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
