"""A table as a bare tabular that fits its width unscaled, and needs only booktabs.

It gives up no more than it must. Headers are stacked and gaps narrowed. Then text is wrapped, or
the first column becomes headings. At last words are broken, and the columns split into blocks.
"""

import dataclasses
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from compare.report.latex_text import latex, width
from compare.report.table import Cell, Table

_USUAL_GAP, _LEAST_GAP = 12, 6  # points between columns
_LONGEST_WORD = 60  # points; a longer one may be cut anywhere
_AT_SPACES = r"(?<= )(?![%\d])"
_IN_WORDS = rf"{_AT_SPACES}|(?<==)|(?<=[a-z]-)(?=[a-z])"
_ANYWHERE = r"(?<=.)"
_BREAKS = _AT_SPACES, _IN_WORDS, _ANYWHERE
_HANGING = 5  # points for a mark after the last column
_KEYS = 2  # the columns that every block repeats


def table_files(table: Table) -> dict[str, bytes]:
    tex = f"% {latex(table.caption)}\n{tabular(table)}"
    texts = {"md": table.markdown(), "csv": table.csv(), "tex": tex}
    return {f"tables/{table.name}.{kind}": text.encode() for kind, text in texts.items()}


def tabular(table: Table) -> str:
    blocks = [_written(block) for block in _blocks(table)]
    if len(blocks) == 1:
        return blocks[0]
    return "\\begin{tabular}{@{}l@{}}\n" + "\\\\ \\addlinespace\n".join(blocks) + "\\end{tabular}\n"


class _Layout(NamedTuple):
    table: Table
    headings: bool
    """Whether the first column is set as headings over groups of rows."""
    widths: Sequence[float]
    """Of the columns that remain."""

    def room(self, gap: float = _LEAST_GAP) -> float:
        return self.table.points - _HANGING - sum(self.widths) - gap * (len(self.widths) - 1)


def _blocks(table: Table) -> list[_Layout]:
    for layouts in _layouts(table):
        if fitting := [layout for layout in layouts if layout.room() >= 0]:
            return [min(fitting, key=lambda layout: _written(layout).count("\n"))]
    rest = range(_KEYS, len(table.headers))
    if len(rest) < 2:
        return layouts[-1:]
    middle = (len(rest) + 1) // 2
    halves = [_columns(table, [*range(_KEYS), *half]) for half in (rest[:middle], rest[middle:])]
    return [block for half in halves for block in _blocks(half)]


def _columns(table: Table, kept: Sequence[int]) -> Table:
    headers, *rows = ([row[k] for k in kept] for row in [table.headers, *table.rows])
    return dataclasses.replace(table, headers=list(map(str, headers)), rows=rows)


def _layouts(table: Table) -> Iterator[list[_Layout]]:
    """From the plainest to the narrowest, in groups of which the shortest is best."""
    columns = list(zip(table.headers, *table.rows, strict=True))
    widths = [max(map(width, column)) for column in columns]
    if (plain := _Layout(table, False, widths)).room(_USUAL_GAP) >= 0:
        yield [plain]
    groups = [first for first, _ in itertools.groupby(columns[0][1:])]
    liftable = len(groups) <= len(table.rows) / 1.5 and isinstance(groups[0], str)
    for breaks in _BREAKS:
        floors = [
            max(_narrowest(header, _IN_WORDS), *(_narrowest(cell, breaks) for cell in cells))
            for header, *cells in columns
        ]
        if breaks == _ANYWHERE:
            floors = [min(floor, _LONGEST_WORD) for floor in floors]
        bodies = [max(map(width, cells)) for _, *cells in columns]
        yield [_squeezed(table, lifted, floors, bodies) for lifted in range(1 + liftable)]


def _squeezed(table: Table, lifted: int, floors: list[float], bodies: list[float]) -> _Layout:
    """The widest columns give way first."""
    for cap in range(table.points, -1, -1):
        widths = [max(floor, min(body, cap)) for floor, body in zip(floors, bodies, strict=True)]
        if (layout := _Layout(table, bool(lifted), widths[lifted:])).room() >= 0:
            break
    return layout


def _pieces(text: str, breaks: str) -> list[str]:
    return re.split(breaks, " ".join(text.split()))


def _narrowest(cell: Cell, breaks: str) -> float:
    if not isinstance(cell, str):
        return width(cell)
    whole = _IN_WORDS if breaks == _ANYWHERE else breaks
    return max(width(piece.rstrip()) for piece in _pieces(cell, whole))


def _wrapped(cell: Cell, points: float) -> list[Cell]:
    if not isinstance(cell, str):
        return [cell]
    breaks = next((one for one in _BREAKS if _narrowest(cell, one) <= points + 1e-6), _ANYWHERE)
    lines = [""]
    for piece in _pieces(cell, breaks):
        if lines[-1] and width((lines[-1] + piece).rstrip()) > points + 1e-6:
            lines.append("")
        lines[-1] += piece
    return list(lines)


def _lines(cells: Sequence[Cell], widths: Sequence[float], from_below: bool = False) -> list[str]:
    step = -1 if from_below else 1
    columns = [_wrapped(cell, points)[::step] for cell, points in zip(cells, widths, strict=True)]
    lines = list(itertools.zip_longest(*columns, fillvalue=""))[::step]
    return [" & ".join(map(latex, line)) + r" \\" for line in lines]


def _written(layout: _Layout) -> str:
    table, first, widths = layout.table, int(layout.headings), layout.widths
    gap = min(_USUAL_GAP, _LEAST_GAP + int(layout.room() / max(len(widths) - 1, 1)))
    between = "" if gap == _USUAL_GAP else rf"@{{\hspace{{{max(gap, _LEAST_GAP)}pt}}}}"
    sides = between.join(side[0] for side in table.sides()[first:])
    lines = [rf"\begin{{tabular}}{{@{{}}{sides}@{{\hspace{{{_HANGING}pt}}}}}}", r"\toprule"]
    lines += [*_lines(table.headers[first:], widths, from_below=True), r"\midrule"]
    for heading, rows in itertools.groupby(table.rows, lambda row: row[0] if first else ""):
        for line in _wrapped(heading, 0.9 * table.points) if first else ():
            lines.append(
                rf"\multicolumn{{{len(widths)}}}{{@{{}}l@{{}}}}{{\emph{{{latex(line)}}}}} \\"
            )
        lines += [line for row in rows for line in _lines(row[first:], widths)]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}%", ""])
