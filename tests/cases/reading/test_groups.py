"""`[[group]]` in a case file."""

import re

import pytest

from cases import InputError, load_case
from cases.reading.case_file import stored_case
from cases.walls.plan import EXIT

TWO_ROOMS = """
times = [5]

[geometry]
walkable = "MULTIPOLYGON (((0 0, 6 0, 6 3, 0 3, 0 0)), ((0 5, 6 5, 6 8, 0 8, 0 5)))"
exits = ["LINESTRING (6 0, 6 3)", "LINESTRING (0 0, 0 3)", "LINESTRING (6 5, 6 8)"]

[[group]]
name = "East"
route = { kind = "Shortest", exits = [1] }

[[group]]
name = "West"
free_speed = 0.9
route = { kind = "shortest", exits = [2] }

[[inflow]]
group = "West"
line = "LINESTRING (6 0, 6 3)"
rate = 1

[[crowd]]
group = "East"
shape = "disc"
centre = [2, 1.5]
radius = 1
density = 3

[[crowd]]
group = "West"
shape = "disc"
centre = [4, 1.5]
radius = 1
density = 3
"""


def loaded(folder, old="", new=""):
    assert old in TWO_ROOMS
    (folder / "case.toml").write_text(TWO_ROOMS.replace(old, new, 1), encoding="utf-8")
    return load_case(folder / "case.toml")


def test_each_group_has_its_own_speed_people_and_openings(tmp_path):
    case = loaded(tmp_path)
    east, west = case.by_group()
    assert (east.model.free_speed, west.model.free_speed) == (1.3, 0.9)
    assert (east.offered(5), west.offered(5)) == (0, 5)
    assert east.people() + west.people() == pytest.approx(case.people())
    ends = [(6, 1.5), (0, 1.5)]
    assert west.plan().kinds_at(ends).tolist() == [0, EXIT]
    assert (east.plan().kinds_at(ends) == EXIT).tolist() == [True, False]
    assert stored_case(case.model_dump(mode="json")) == case


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('group = "East"', 'group = "est"', "crowd.1.group: unknown name 'est'; did you mean"),
        (
            'group = "West"',
            'group = "west"',
            "inflow.1.group: unknown name 'west'; did you mean West?",
        ),
        ('group = "East"', "", "crowd.1.group: is missing; choose from East, West"),
        ('group = "West"', "", "inflow.1.group: is missing"),
        ('name = "West"', 'name = "East"', "group.2.name: 'East' is that of group.1"),
        ('name = "West"', "", "group.2.name: is missing"),
        (
            'group = "East"',
            'group = "West"',
            "group.1: no [[crowd]] or [[inflow]] has group = 'East'",
        ),
        ('route = { kind = "Shortest", exits = [1] }', "", "group.1.route: is missing"),
        ('kind = "Shortest"', 'kind = "short"', "group.1.route.kind: unknown name 'short'"),
        ("exits = [2]", "exits = [4]", "group.2.route.exits: there is no exit 4, only 3"),
        ("exits = [1]", "exits = [3]", "crowd.1: cannot reach any exit of the group 'East' from ("),
        ("exits = [2]", "exits = [1]", "inflow.1.line: overlaps another opening"),
        ("free_speed", "speed", "group.2.speed: unknown key; did you mean free_speed?"),
        ("[4, 1.5]", "[3, 1.5]", "crowd: the crowds add up to 6 /m² at ("),
        ("times = [5]", "times = [5]\n[model]\nsight = 0", "model.sight: should be greater than 0"),
    ],
)
def test_bad_input_names_its_one_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"case.toml: {message}")) as caught:
        loaded(tmp_path, old, new)
    assert "\n" not in str(caught.value)


def test_a_crowd_names_no_group_in_a_case_without_any():
    with pytest.raises(
        InputError, match=r"crowd.1.group: unknown name 'a'; the case has no \[\[group"
    ):
        load_case("cone", {"crowd.1.group": "a"})


def test_a_group_can_be_overridden_by_its_number():
    assert load_case("overtake", {"group.2.free_speed": 1.0}).by_group()[1].model.free_speed == 1


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("crossing", "route.kind", "zigzag"),
        ("overtake", "model.free_speed", 2),
        ("room", "model.beta_other", 2),
        ("room", "model.sight", 2),
    ],
)
def test_a_key_without_effect_is_reported(name, key, value):
    (remark,) = load_case(name, {key: value}).remarks()
    assert remark.startswith(f"{key.removesuffix('.kind')}: has no effect")
