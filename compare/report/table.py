"""A table, and how it is written as plain text, Markdown and CSV. Text always stays text."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tabulate import tabulate

UNTRUSTED = "†"
PAGE, HALF_PAGE = 345, 252
"""In points: the text of a LaTeX article, and one column of a two-column paper."""

_MARK_IN_CSV = {UNTRUSTED: "near the reference's own error", "<": "upper bound", ">": "lower bound"}


class Number(NamedTuple):
    digits: str
    before: str = ""
    after: str = ""

    def __str__(self) -> str:
        return f"{self.before}{self.digits}{self.after}"


Cell = str | Number | None


def number(value: float | None, figures: int = 3, before: str = "", after: str = "") -> Cell:
    """To so many significant figures."""
    if value is None:
        return None
    if not math.isfinite(value):
        raise FloatingPointError(f"{value} is not a result")
    rounded = float(f"{value:.{figures}g}")
    if rounded == 0:
        return Number("0", before, after)
    if not 1e-3 <= abs(rounded) < 1e7:
        return Number(re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.{figures - 1}e}"), before, after)
    decimals = max(figures - 1 - math.floor(math.log10(abs(rounded))), 0)
    return Number(f"{rounded:.{decimals}f}", before, after)


def given(value: float) -> Number:
    """A count or an input, as it is."""
    return Number(str(value) if isinstance(value, int) else f"{value:g}")


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    points: int = PAGE
    """The most that it may be wide in LaTeX."""
    noted: Collection[str] = ()
    """Headers that have a column of notes in the CSV even if no number is marked."""

    def sides(self) -> list[str]:
        """To which each column is set: text to the left and numbers to the right."""
        has_text = [
            any(isinstance(cell, str) for cell in column) for column in zip(*self.rows, strict=True)
        ]
        return ["left" if text else "right" for text in has_text]

    def texts(self) -> list[list[str]]:
        return [["–" if cell is None else str(cell) for cell in row] for row in self.rows]

    def plain(self) -> str:
        headers = [header.replace(" (", "\n(") for header in self.headers]
        return tabulate(self.texts(), headers, disable_numparse=True, colalign=self.sides())

    def markdown(self) -> str:
        rows = [[_markdown(text) for text in row] for row in self.texts()]
        headers = [_markdown(header) for header in self.headers]
        body = tabulate(rows, headers, "pipe", disable_numparse=True, colalign=self.sides())
        return f"{body}\n\n{_markdown(self.caption)}\n"

    def csv(self) -> str:
        """A number's mark moves to a column of its own, so that the number parses."""
        columns: list[list[Any]] = []
        for k, header in enumerate(self.headers):
            cells = [row[k] for row in self.rows]
            columns.append([header, *cells])
            if any(notes := [_note(cell) for cell in cells]) or header in self.noted:
                columns.append([f"{header} note", *notes])
        return csv_text(zip(*columns, strict=True))


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_csv, row) for row in rows)
    return text.getvalue()


def _csv(cell: Any) -> Any:
    if isinstance(cell, Number):
        return cell.digits
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def _note(cell: Cell) -> str:
    marks = cell.before + cell.after if isinstance(cell, Number) else ""
    return "; ".join(_MARK_IN_CSV[mark] for mark in marks)


def _markdown(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", " ".join(text.split())).replace("&", "&amp;")
    return re.sub(r"<(?!\d)", "&lt;", escaped)
