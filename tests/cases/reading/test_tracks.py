"""One table of made-up people, as various programs and people write it."""

import csv
import io

import numpy as np
import pandas as pd
import pedpy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cases.reading.tracks import read_tracks

TABLE = pd.DataFrame(
    [
        (person, frame, 1 + 0.75 * person + frame / 32, 2 + 0.5 * person + frame / 64, 1.7)
        for person in range(1, 5)
        for frame in range(12)
    ],
    columns=["id", "frame", "x", "y", "z"],
)
STATED = "# framerate: 25\n# unit: m\n"
ROWS = TABLE.to_csv(sep=" ", index=False, header=False)


def with_third(value, name="note"):
    table = TABLE.copy()
    table.insert(2, name, value)
    return table


def in_capitals():
    np.savetxt(text := io.StringIO(), TABLE, fmt="%.8E")
    return text.getvalue()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tracks") / "tracks.txt"


def read(path, text, unit=None, frame_rate=None):
    path.write_text(text)
    return read_tracks(path, unit, frame_rate)


def assert_is_the_table(tracks):
    found = np.column_stack([tracks.ids, tracks.frames, tracks.points])
    assert found == pytest.approx(TABLE.to_numpy()[:, :4])
    assert tracks.frame_rate == 25


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "options",
    [{"index": False}, {}, {"index_label": False, "quoting": csv.QUOTE_NONNUMERIC}],
    ids=["plain", "pandas", "R"],
)
@pytest.mark.parametrize("note", [3, "group 1", "1,2", "a b c d e f"])
def test_labels_and_notes_shift_no_column(path, separator, options, note):
    tracks = read(path, STATED + with_third(note).to_csv(sep=separator, **options))
    assert_is_the_table(tracks)
    assert not tracks.remarks


@pytest.mark.parametrize(
    "text",
    [
        with_third("").to_csv(sep="\t", index=False),
        with_third("#ff0000").to_csv(index=False),
        with_third("Run 1")[["note", "id", "frame", "x", "y"]].to_csv(index=False),
        with_third(0.5, "time").rename(columns={"x": "x_smooth", "y": "y_smooth"}).to_csv(),
        TABLE[["id", "frame", "z", "x", "y"]].rename(columns={"x": "px", "y": "py"}).to_csv(),
        TABLE.assign(**{key: np.where(TABLE.id == 1, "yes", "") for key in "abcde"}).to_csv(),
        TABLE.to_string(),
        "Run 7, 12 May 2018, camera 2\n" + TABLE.to_csv(index=False),
        "".join(f'"{line}"\n' for line in TABLE.to_csv(index=False).splitlines()),
        "# id frame x y z\n" + ROWS.replace(" ", "\t\t"),
        "# id frame x in m y in m z in m\n" + ROWS,
        in_capitals(),
    ],
    ids=lambda text: repr(text[:40]),
)
def test_other_layouts_read_like_the_clean_one(path, text):
    tracks = read(path, STATED + text)
    assert_is_the_table(tracks)
    assert not tracks.remarks


@pytest.mark.parametrize(
    "comment",
    [
        "framerate: 2.500000E+01",
        "frame rate (1/s): 25",
        "frame-rate [s^-1] = 25",
        "frame rate: 50/2",
        "framerate of camera 2: 25",
        "frame rate,25,,,",
        "run 3 fps: 25",
        "25 frames per second, 1920 x 1080",
        "framerate: 25 fps, run: 3",
    ],
)
def test_the_frame_rate_is_told_from_other_numbers(path, comment):
    tracks = read(path, f"# in metres\n# {comment}\n" + ROWS)
    assert (tracks.frame_rate, tracks.remarks) == (25, ())


@pytest.mark.parametrize(
    ("header", "remark"),
    [
        ("# filmed at 50 fps\n", "frame_rate = 25, although it also says 50"),
        ("# person id frame number x y z\n", "line 3 may contradict"),
        ("id frame east north z\n", "'east' for x and 'north' for y"),
    ],
)
def test_a_guess_is_reported(path, header, remark):
    tracks = read(path, STATED + header + ROWS)
    assert_is_the_table(tracks)
    assert len(tracks.remarks) == 1
    assert remark in tracks.remarks[0]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("id frame x[ft] y[ft] z\n", "has x and y in ft"),
        ("# id frame x/cm y/m z/m\n", "has x and y in cm and m"),
        ("id frame head angle x y\n", "line 3 has 6 names for 5 columns"),
    ],
)
def test_a_header_that_cannot_be_followed_is_refused(path, header, message):
    with pytest.raises(ValueError, match=message):
        read(path, STATED + header + ROWS)


PROSE = [
    "x and y are measured from the door",
    "coordinates in x and y",
    "each row has id frame x and y",
    "id frame x and y",
    "id and frame come first here",
    "format: id frame x y z",
    "each person has a frame",
    "X,Y,Z: the coordinates",
    "id, frame, x, y, z",
    "ID\tFR\tX\tY\tZ",
    "id frame x y",
    "id frame x y z marker",
    "run 7 of 12 May 2018",
]


@given(st.lists(st.sampled_from(PROSE), max_size=4), st.sampled_from([" ", "\t", "  \t"]))
def test_whatever_the_comments_say_we_read_what_pedpy_reads(path, comments, separator):
    header = "".join(f"# {line}\n" for line in [*comments, "framerate: 25", "x/m"])
    tracks = read(path, header + ROWS.replace(" ", separator))
    theirs = pedpy.load_trajectory_from_txt(trajectory_file=path).data
    assert tracks.points == pytest.approx(theirs[["x", "y"]].to_numpy())
    assert_is_the_table(tracks)
