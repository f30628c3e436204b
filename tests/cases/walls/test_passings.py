"""When measured people come onto the floor and leave it."""

import json

import numpy as np
import pytest

import compare
from cases import Case, InputError, load_case
from compare.measures.evacuation import measured_evacuation
from tests.cases.tracks import CASE, HEADER, tracks

ONLY_INFLOW = (
    CASE.partition("[[crowd]]")[0]
    + '[[inflow]]\nline = "LINESTRING (0 0, 0 3)"\nfile = "my tracks.txt"\nframe = 0'
)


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
    (tmp_path / "case.toml").write_text(ONLY_INFLOW)
    found = []
    for kept in (rows, [row for row in rows if 0 < row[2] < 4]):
        np.savetxt(tmp_path / "my tracks.txt", kept, header="4 fps, in m")
        found.append(load_case(tmp_path / "case.toml").inflow[0].arrivals)
    assert found[0] == found[1]
    assert found[1].times == (0.5, 1.25, 2, 2.75)
    assert found[1].exit_times == (4.5, 5.25, 6, 6.75)


@pytest.mark.parametrize("speed", [1.3, 3.7])
@pytest.mark.parametrize(("every", "numbered"), [(1, 1), (10, 1), (10, 10), (20, 1), (20, 20)])
def test_a_thinned_recording_counts_everybody_within_a_frame(tmp_path, every, numbered, speed):
    """Of 25 frames a second, with their old numbers or new ones. The last two leave together."""
    entries = np.array([0.13, 0.58, 1.71, 2.26, 3.01, 3.02])
    frame, person = np.indices((250, len(entries))).reshape(2, -1)
    x = speed * (frame / 25 - entries[person])
    rows = np.column_stack([person, frame // numbered, x, 0.3 + 0.4 * person])
    kept = rows[(x > 0) & (x < 4) & (frame % every == 0)]
    np.savetxt(tmp_path / "my tracks.txt", kept, header=f"{25 / numbered} fps\nid frame x/m y/m")
    (tmp_path / "case.toml").write_text(ONLY_INFLOW)
    found = load_case(tmp_path / "case.toml").inflow[0].arrivals
    for times, true in [(found.times, entries), (found.exit_times, entries + 4 / speed)]:
        assert times == pytest.approx(np.ceil(true * 25 / every) * every / 25)
    assert not found.remarks


def test_those_at_the_exit_have_not_left_if_the_recording_stops_with_others_inside(read):
    rows = {1: [3.7, 3.9], 2: [3.5, 3.7, 3.9], 3: [1.8, 2.0, 2.2]}
    text = "".join(f"{k} {n} {x} {k / 2} 0\n" for k, xs in rows.items() for n, x in enumerate(xs))
    case = read(HEADER + text)
    assert case.crowd[0].measurement.exit_times == (0.5,)
    assert "2 of 3 tracks never reach an exit" in case.remarks()[0]


def test_people_who_appear_just_clear_of_the_wall_arrive(tmp_path):
    """JuPedSim puts nobody nearer to it than their radius. The third appears in the room."""
    rows = [
        (k, 25 * k + frame, x + frame / 25, 0.5)
        for k, x in enumerate([0.2, 0.45, 0.8], start=1)
        for frame in range(20)
    ]
    np.savetxt(tmp_path / "my tracks.txt", rows, header="25 fps, in m")
    (tmp_path / "case.toml").write_text(ONLY_INFLOW)
    case = load_case(tmp_path / "case.toml")
    assert case.inflow[0].arrivals.times == (1, 2)
    assert "my tracks.txt: 1 of 3 tracks do not arrive by inflow.1" in case.remarks()


@pytest.mark.parametrize("margin", [-0.1, 0.4], ids=["cut to the floor", "seen beyond it"])
def test_an_id_that_passes_twice_is_reported(tmp_path, margin):
    lap = list(enumerate(np.arange(-margin, 4 + margin + 0.01, 0.2)))
    starts = [(1, 4), (1, 60), (2, 10)]
    rows = [(person, start + k, x, person / 3) for person, start in starts for k, x in lap]
    np.savetxt(tmp_path / "my tracks.txt", rows, header="4 fps\nid frame x/m y/m")
    (tmp_path / "case.toml").write_text(ONLY_INFLOW)
    (remark,) = load_case(tmp_path / "case.toml").remarks()
    assert "1 of 2 tracks are back on the floor after they have left" in remark


def test_inflows_of_one_file_divide_its_people(tmp_path):
    """The third crosses just where the two lines meet."""
    starts = [(-0.9, 0.5), (-1.9, 0.9), (-2.9, 0.75), (-3.6, 1.1)]
    (tmp_path / "my tracks.txt").write_text(HEADER + tracks(starts))
    inflow = '[[inflow]]\nline = "LINESTRING (0 {}, 0 {})"\nfile = "my tracks.txt"\n'
    inflows = inflow.format(0, 0.75) + inflow.format(0.75, 3)
    (tmp_path / "case.toml").write_text(CASE.partition("[[crowd]]")[0] + inflows)
    case = load_case(tmp_path / "case.toml")
    assert [one.arrivals.times for one in case.inflow] == [(1, 3), (2, 3.75)]


def test_a_crowd_and_an_inflow_of_one_file_count_everybody_once(tmp_path):
    """The second stands on the line in the start frame."""
    (tmp_path / "my tracks.txt").write_text(HEADER + tracks([(2, 0.5), (0, 0.5), (-0.9, 0.5)]))
    inflow = '[[inflow]]\nline = "LINESTRING (0 0, 0 3)"\nfile = "my tracks.txt"'
    (tmp_path / "case.toml").write_text(CASE + inflow)
    case = load_case(tmp_path / "case.toml")
    assert case.people() + case.offered(9) == pytest.approx(3)
    assert not any("not arrive" in remark for remark in case.remarks())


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
    with pytest.raises(InputError, match=r"nobody .* from frame 999 on"):
        load_case(tmp_path / "case.toml", {"inflow.1.frame": 999})
    with pytest.raises(InputError, match=r"inflow\.1: give rate or file, not both"):
        load_case(tmp_path / "case.toml", {"inflow.1.rate": 1})
