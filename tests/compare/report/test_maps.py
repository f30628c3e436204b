"""Figures of floors that are unlike the built-in ones."""

import numpy as np
import pytest
import shapely
from shapely import affinity, box

import compare
from tests.solvers.floors import floor_case

ROOM, DOOR = box(0, 0, 6, 3), [(6, 1), (6, 2)]


def panels(floor, door, crowd, times, h=0.5):
    case = floor_case(floor, [door], crowd, 1.0, times=times)
    return compare.plot(compare.solve(case, "godunov-muscl", h)).axes[: len(times)]


def test_a_floor_in_several_parts_is_shown_whole():
    (axes,) = panels(ROOM | box(0, 5, 9, 8), DOOR, ROOM, [1])
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    assert box(left, bottom, right, top).contains(box(0, 0, 9, 8))
    assert axes.get_aspect() == pytest.approx(1)


def test_of_many_times_eight_are_shown_from_the_first_to_the_last():
    titles = [axes.get_title() for axes in panels(ROOM, DOOR, ROOM, list(range(1, 37)))]
    assert titles == [*(f"t = {time} s" for time in range(1, 37, 5)), ""]


def test_an_emptied_floor_looks_empty():
    (axes,) = panels(ROOM, DOOR, ROOM, [60])
    assert not len(axes.collections[0].get_array())


def test_a_platform_on_a_map_fills_the_column_and_has_short_ticks():
    floor, door = box(0, 0, 200, 4), shapely.LineString([(200, 0), (200, 4)])
    floor, door = (affinity.translate(one, 512_000, 5_612_000) for one in (floor, door))
    *_, axes = panels(floor, door.coords, floor, [1, 2, 3, 4], h=2)
    width, height = axes.bbox.size / axes.figure.dpi
    assert width > 2
    assert height > 0.25
    assert "512000" in axes.figure.get_suptitle()
    assert np.isin(["0", "200"], [tick.get_text() for tick in axes.get_xticklabels()]).all()
