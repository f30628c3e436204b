"""What the lines above the rows of a trajectory file say: the columns, the unit, the frame rate."""

import re
from typing import NamedTuple

_UNITS = r"mm|cm|m|(?:milli|centi)?met(?:re|er)s?"
_FOREIGN_UNITS = r"ft|feet|px|pixels?"
_COORDINATE = r"(?:p|pos(?:ition)?)?{}(?:pos(?:ition)?|coord(?:inate)?)?(?:in)?(?:{}|{})?"
_ROLES = {
    "id": r"(?:pers(?:on)?|ped(?:estrian)?|agent|track|p)?id|ped(?:estrian)?|person|agent|track",
    "frame": r"fr(?:ame)?(?:id|no|nr|number)?",
    "x": _COORDINATE.format("x", _UNITS, _FOREIGN_UNITS),
    "y": _COORDINATE.format("y", _UNITS, _FOREIGN_UNITS),
}
_UNIT_IN_PROSE = rf"\b(?:in |x/|units?\W+)({_UNITS})\b(?!/)"
_RATE = r"\d+(?:[.,]\d+)?(?:e[-+]?\d+)?(?:/[1-9]\d*)?"
_FPS = r"(?:fps|frames per second)"
_UP_TO_THE_RATE = r"(?:[ \t,;]*|[^:=,;\n]*[:=][ \t,;]*|[^\d\n]*)"
_FRAME_RATE = (
    rf"(?:(frame[ _-]?rate)|{_FPS}){_UP_TO_THE_RATE}({_RATE})(?: *{_FPS})?"
    rf"|({_RATE}) *{_FPS}(?! *[:=] *\d)"
)


class Columns(NamedTuple):
    places: tuple[int, ...] = (0, 1, 2, 3)  # of the id, the frame, x and y
    named: bool = False  # whether a header says which is the id and which the frame
    unit: str | None = None
    remarks: tuple[str, ...] = ()


def find_columns(header: list[str], count: int, labelled: bool) -> Columns:
    """From the last line that names them. The rows have `count` cells.

    If they may be `labelled`, a header that is one name short has none for the first cell, as R
    and pandas write it. A comment that does not fit the rows may be prose, and so stops nothing.
    """
    doubts = []
    for number, line in reversed(list(enumerate(header, start=1))):
        names, is_comment = _names(line), line.lstrip().startswith(("#", "%"))
        if labelled and not is_comment and len(names) == count - 1:
            names = ["", *names]
        roles, fits = _roles(names), len(names) == count
        if len(names) < 4 or len(roles) < 2:
            continue
        named, placed = bool(roles.keys() & {"id", "frame"}), {"x", "y"} <= roles.keys()
        leads = max(roles.values()) < (4 if placed else 2)  # no unknown word can have shifted them
        as_usual = (roles.get("x"), roles.get("y")) == (2, 3)
        if as_usual or (named and placed and leads):
            return _columns(names, roles, named)
        if fits and (not is_comment or (named and (placed or leads))):
            return _columns(names, roles, named)
        if named and placed and not is_comment:
            raise ValueError(f"line {number} has {len(names)} names for {count} columns")
        if placed and (named or fits):
            doubts.append(f"is read as id, frame, x and y, which line {number} may contradict")
    return Columns(remarks=tuple(doubts[:1]))


def names_by_tabs(line: str) -> bool:
    return "\t" in line and {"x", "y"} <= _roles(_names(line)).keys()


def unit_in_prose(header: list[str]) -> str | None:
    """Only if the comments speak of one alone."""
    units = set(map(_symbol, re.findall(_UNIT_IN_PROSE, "\n".join(header))))
    return units.pop() if len(units) == 1 else None


def frame_rates(header: list[str]) -> list[float]:
    """All that are stated, and first those that are called so."""
    text = re.sub(r"\b1/s\b|\bs\^?-1\b", "", "\n".join(header))
    found = sorted(re.findall(_FRAME_RATE, text), key=lambda match: not match[0])
    ratios = [(after or before).replace(",", ".").partition("/") for _, after, before in found]
    return list(dict.fromkeys(float(frames) / float(seconds or 1) for frames, _, seconds in ratios))


def _names(line: str) -> list[str]:
    line = re.sub(r"^\s*[#%]+\s*(?:[a-z ]+:\s*)?| and\b", "", line)
    for separator in ("\t", "[,;]"):
        if len(names := re.split(separator, line)) > 3:
            return names
    return re.split(r"(?<! in)\s+(?![\s(\[/]|in )", re.sub("[,;]", " ", line).strip())


def _roles(names: list[str]) -> dict[str, int]:
    """The place of each. Failing a usual name, x is in the only one that has that word."""
    roles, words = {}, [re.findall("[a-z]+", name) for name in names]
    for role, pattern in _ROLES.items():
        usual = [k for k, own in enumerate(words) if re.fullmatch(pattern, "".join(own))]
        other = [k for k, own in enumerate(words) if role in own and role in ("x", "y")]
        if usual or len(other) == 1:
            roles[role] = (usual or other)[0]
    return roles


def _columns(names: list[str], roles: dict[str, int], named: bool) -> Columns:
    """One that has no name of ours is in its usual place."""
    if "frame" not in roles and any(re.match(r"\s*t(ime|\b)", name) for name in names):
        raise ValueError("needs a column of frames, and its header names one of times")
    places = tuple(roles.get(role, k) for k, role in enumerate(_ROLES))
    if len(set(places)) < 4:
        missing = next((role for role in _ROLES if role not in roles), "y apart from x")
        raise ValueError(f"needs the columns id, frame, x and y, and its header names no {missing}")
    x, y = (names[place].strip() for place in places[2:])
    units = dict.fromkeys(filter(None, map(_unit_of, (x, y))))
    guessed = () if {"x", "y"} <= roles.keys() else (f"is read with {x!r} for x and {y!r} for y",)
    return Columns(places, named, " and ".join(units) or None, guessed)


def _unit_of(name: str) -> str | None:
    found = re.search(rf"(?:[xy]|in|[^a-z])({_UNITS}|{_FOREIGN_UNITS})[^a-z]*$", name)
    return _symbol(found[1]) if found else None


def _symbol(unit: str) -> str:
    return re.sub(r"(?:(m)illi|(c)enti)?met(?:re|er)s?", r"\1\2m", unit)
