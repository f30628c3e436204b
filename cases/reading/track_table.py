"""The rows of a trajectory file in text."""

import csv
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.compiling import Floats
from cases.reading.track_header import find_columns, frame_rates, names_by_tabs, unit_in_prose

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", None: "white space"}
_COMMENT = re.compile(r'^\s*(?:"?#|%).*|(?<![,;"])#.*')
_NUMBER = re.compile(r"[-+]?\.?\d[\d.]*(e[-+]?\d+)?|nan", re.IGNORECASE)


class TrackTable(NamedTuple):
    cells: NDArray[np.str_]  # (rows, 4): id, frame, x and y, as written
    lines: list[int]  # the number of each row's line
    separator: str  # its name
    named: bool  # whether a header says which is the id and which the frame
    unit: str | None
    frame_rates: list[float]  # the likeliest first
    remarks: tuple[str, ...]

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
    lines = text.replace("−", "-").split("\n")
    rows = _rows(lines)
    header = [line.lower().replace('"', "") for line in lines[: min(rows) - 1]]
    separator = _separator(list(rows.values()), header)
    cells = _table(rows, separator)
    if cells.shape[1] < 4:
        raise ValueError("needs the columns id, frame, x and y, and it has too few")
    columns = find_columns(header, cells.shape[1], labelled=len(set(cells[:, 0])) == len(rows))
    return TrackTable(
        cells[:, columns.places],
        list(rows),
        _SEPARATORS[separator],
        columns.named,
        columns.unit or unit_in_prose(header),
        frame_rates(header),
        columns.remarks,
    )


def _rows(lines: list[str]) -> dict[int, str]:
    """By line number, from the first that is like a typical one in its words or in its length."""
    bare = dict(enumerate(lines, start=1))
    bare |= {k: _COMMENT.sub("", line) for k, line in bare.items() if "#" in line or "%" in line}
    bare = {number: line for number, line in bare.items() if line.strip(' \t,;"')}
    typical = _typical(list(bare.values()))
    separator = _punctuation(typical)
    length, most_words = len(_split(typical, separator)), _numbers_and_words(typical)[1]
    for first, line in bare.items():
        numbers, words = _numbers_and_words(line)
        as_long = len(_split(line, separator)) == length
        if (numbers > 1 and words <= most_words) or (numbers > 2 and as_long):
            return {number: row for number, row in bare.items() if number >= first}
    raise ValueError("has no rows of id, frame, x and y")


def _numbers_and_words(line: str) -> tuple[int, int]:
    are_numbers = [bool(_NUMBER.fullmatch(part)) for part in re.findall(r'[^\s,;"]+', line)]
    return are_numbers.count(True), are_numbers.count(False)


def _typical(rows: list[str]) -> str:
    """From the middle, so neither a title nor a total."""
    return next((row for row in rows[len(rows) // 2 :] if _numbers_and_words(row)[0] > 1), "")


def _punctuation(row: str) -> str | None:
    row = re.sub(r'"[^"]*"(?=[,;\s])|(?<=[,;\s])"[^"]*"', "0", row)
    ends_first_cell = re.match(r"\s*(?:[^\s,]*\s*|[a-zA-Z][^,\t]*),", row)  # so is no decimal one
    return ";" if ";" in row else "," if ends_first_cell else None


def _separator(rows: list[str], header: list[str]) -> str | None:
    """Tabs may only pad the rows. Under a header with as many, a cell may be empty or words."""
    tabs = {row.count("\t") for row in rows}
    if any(names_by_tabs(line) and {line.count("\t")} == tabs for line in header):
        return "\t"
    return _punctuation(_typical(rows))


def _split(row: str, separator: str | None) -> list[str]:
    if '"' not in row:
        return row.split(separator)
    row = row if separator else " ".join(row.split())
    cells = next(csv.reader([row], delimiter=separator or " ", skipinitialspace=True))
    # A spreadsheet that took the whole row for one cell has quoted it.
    return cells if len(cells) > 1 else cells[0].split(separator)


def _table(rows: dict[int, str], separator: str | None) -> NDArray[np.str_]:
    """A row that lacks its x would have its z taken for its y, so all must be equally long."""
    cells = [_split(row, separator) for row in rows.values()]
    counts = Counter(map(len, cells))
    usual = max(counts, key=lambda count: (counts[count], count))
    for number, row in zip(rows, cells, strict=True):
        if len(row) != usual:
            raise ValueError(f"line {number} has {len(row)} columns, where most have {usual}")
    table = np.strings.strip(np.array(cells))
    decimal_comma = separator == ";" or (separator != "," and "\t" in rows[min(rows)])
    return np.strings.replace(table, ",", ".") if decimal_comma else table
