"""The rows of a trajectory file in text, and what its header says of them."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.compiling import Floats

_SEPARATORS = {",": "commas", ";": "semicolons", None: "white space"}
_ROLES = {
    "id": r"(?:pers(?:on)?|ped(?:estrian)?|agent|track|p)?id|ped(?:estrian)?|person|agent|track",
    "frame": r"fr(?:ame)?(?:id|no|nr|number)?",
    "x": r"(?:pos(?:ition)?)?x(?:pos|coord(?:inate)?)?(?:in)?(mm|cm|m)?",
    "y": r"(?:pos(?:ition)?)?y(?:pos|coord(?:inate)?)?(?:in)?(mm|cm|m)?",
}
_UNIT_IN_PROSE = r"\b(?:in |x/|units?\W+)(?:(mm|cm|m)|(milli|centi|)met(?:re|er)s?)\b(?!/)"
_NUMBER = r"\d+(?:[.,]\d+)?"
_FRAME_RATE = rf"(?:frame[ _]?rate|fps)[^\d\n]{{0,12}}({_NUMBER})|({_NUMBER}) *fps"


class TrackTable(NamedTuple):
    cells: NDArray[np.str_]  # (rows, 4): id, frame, x and y, as written
    lines: list[int]  # the number of each row's line
    separator: str  # its name
    named: bool  # whether a header says which is the id and which the frame
    unit: str | None
    frame_rate: float | None

    def numbers(self, column: int) -> Floats:
        values = np.empty(len(self.lines))
        for row, text in enumerate(self.cells[:, column].tolist()):
            try:
                values[row] = float(text or "nan")
            except ValueError:
                hint = "; write a decimal point" * ("," in text)
                raise ValueError(f"line {self.lines[row]}: {text!r} is no number{hint}") from None
        return values


def track_table(text: str) -> TrackTable:
    if "\0" in text:
        raise ValueError("is neither text in UTF-8, nor SQLite, nor HDF5")
    lines = text.replace('"', "").replace("−", "-").split("\n")
    first = next((k for k, line in enumerate(lines) if _is_a_row(line)), len(lines))
    rows = {k + 1: line.partition("#")[0] for k, line in enumerate(lines) if k >= first}
    rows = {number: row for number, row in rows.items() if row.strip(" \t,;")}
    if not rows:
        raise ValueError("has no rows of id, frame, x and y")
    (cells, separator), header = _split(rows), [line.lower() for line in lines[:first]]
    columns, unit = _named_columns(header)
    places = [columns.get(role, k) for k, role in enumerate(_ROLES)]
    if len(set(places)) < 4 or max(places) >= cells.shape[1]:
        missing = [role for role in _ROLES if role not in columns]
        lack = f"its header names no {missing[0]}" if columns and missing else "it has too few"
        raise ValueError(f"needs the columns id, frame, x and y, and {lack}")
    rate = re.search(_FRAME_RATE, "\n".join(header))
    return TrackTable(
        cells[:, places],
        list(rows),
        separator,
        named=bool(columns.keys() & {"id", "frame"}),
        unit=unit or _unit_in_prose(header),
        frame_rate=float((rate[1] or rate[2]).replace(",", ".")) if rate else None,
    )


def _is_a_row(line: str) -> bool:
    words = re.findall(r"[^\s,;]+", line.partition("#")[0])
    numbers = sum(bool(re.fullmatch(r"[-+]?\.?\d[\d.]*(e[-+]?\d+)?", word)) for word in words)
    return numbers >= max(2, len(words) / 2 + 0.5)


def _split(rows: dict[int, str]) -> tuple[NDArray[np.str_], str]:
    """A row that lacks its x would have its z taken for its y, so all must be equally long."""
    sample = next(iter(rows.values()))
    separator = ";" if ";" in sample else "," if re.match(r"\s*[^\s,]*\s*,", sample) else None
    decimal_comma = separator == ";" or (separator is None and "\t" in sample)
    cells = [
        (row.replace(",", ".") if decimal_comma else row).split(separator) for row in rows.values()
    ]
    counts = Counter(map(len, cells))
    usual = max(counts, key=lambda count: (counts[count], count))
    for number, row in zip(rows, cells, strict=True):
        if len(row) != usual:
            raise ValueError(f"line {number} has {len(row)} columns, where most have {usual}")
    return np.strings.strip(np.array(cells)), _SEPARATORS[separator]


def _named_columns(header: list[str]) -> tuple[dict[str, int], str | None]:
    """From the last line that names an x and a y among other columns; and the unit of that x."""
    for line in reversed(header):
        line = re.sub(r"^\s*[#%]+\s*(?:columns?\s*:)?", "", line)
        names = re.split(r"[,;]" if re.search("[,;]", line) else r"(?<=\S)\s+(?![\s(\[/])", line)
        names = re.split(r"\t+", line.strip()) if "\t" in line.strip() else names
        found = {
            role: (place, match)
            for place, name in reversed(list(enumerate(names)))
            for role, pattern in _ROLES.items()
            if (match := re.fullmatch(pattern, re.sub("[^a-z]", "", name)))
        }
        if {"x", "y"} <= found.keys() and len(names) > 3:
            if "frame" not in found and any(re.match(r"\s*t(ime|\b)", name) for name in names):
                raise ValueError("needs a column of frames, and its header names one of times")
            return {role: place for role, (place, _) in found.items()}, found["x"][1][1]
    return {}, None


def _unit_in_prose(header: list[str]) -> str | None:
    """Only if the comments speak of one alone."""
    found = re.findall(_UNIT_IN_PROSE, "\n".join(header))
    units = {short or prefix[:1] + "m" for short, prefix in found}
    return units.pop() if len(units) == 1 else None
