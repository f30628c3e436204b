"""A table, and how it is written as Markdown, CSV, LaTeX and HTML. Text always stays text."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tabulate import tabulate

UNTRUSTED = "†"

_MARK_IN_CSV = {UNTRUSTED: "near the reference's own error", "<": "upper bound", ">": "lower bound"}
_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # they mean something at the start of a row
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "²": "$^2$",
    "∞": r"$_\infty$",
    "†": r"$^\dagger$",
    "×": r"$\times$",
    "−": "$-$",
    "–": "--",
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "ρ": r"$\rho$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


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

    def files(self) -> dict[str, bytes]:
        texts = {"md": self.markdown(), "csv": self.csv(), "tex": self.latex()}
        return {f"tables/{self.name}.{kind}": text.encode() for kind, text in texts.items()}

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

    def latex(self) -> str:
        """A bare tabular, to be put in the reader's own table environment."""
        header, *rows = (
            " & ".join(map(_latex, row)) + r" \\" for row in [self.headers, *self.rows]
        )
        columns = "".join(side[0] for side in self.sides())
        lines = [f"% {_latex(self.caption)}", rf"\begin{{tabular}}{{{columns}}}", r"\toprule"]
        return "\n".join([*lines, header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", ""])

    def csv(self) -> str:
        """A number's mark moves to a column of its own, so that the number parses."""
        columns: list[list[Any]] = []
        for k, header in enumerate(self.headers):
            cells = [row[k] for row in self.rows]
            columns.append([header, *cells])
            if any(notes := [_note(cell) for cell in cells]):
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


def _latex(cell: Cell) -> str:
    if cell is None:
        return "--"
    if isinstance(cell, Number):
        digits = re.sub(r"e(.*)", r"\\times10^{\1}", cell.digits)
        before = f"{{{cell.before}}}" if cell.before else ""
        return f"${before}{digits}$" + (rf"\rlap{{{_latex(cell.after)}}}" if cell.after else "")
    return "".join(map(_latex_letter, " ".join(cell.split())))


def _latex_letter(letter: str) -> str:
    if letter in _LATEX or (letter.isascii() and letter.isprintable()):
        return _LATEX.get(letter, letter)
    parts = unicodedata.normalize("NFD", letter)
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"(U+{ord(letter):04X})"  # pdflatex has no glyph for it
