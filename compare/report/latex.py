"""A table as a bare tabular that fits its width unscaled, and needs only booktabs.

It gives up no more than it must: headers are stacked and gaps narrowed, then the first column
becomes headings, then text is wrapped, and at last the columns are split into blocks.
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
    for layout in _layouts(table):
        if layout.room() >= 0:
            return [layout]
    rest = range(_KEYS, len(table.headers))
    if len(rest) < 2:
        return [layout]
    middle = (len(rest) + 1) // 2
    halves = [_columns(table, [*range(_KEYS), *half]) for half in (rest[:middle], rest[middle:])]
    return [block for half in halves for block in _blocks(half)]


def _columns(table: Table, kept: Sequence[int]) -> Table:
    headers, *rows = ([row[k] for k in kept] for row in [table.headers, *table.rows])
    return dataclasses.replace(table, headers=list(map(str, headers)), rows=rows)


def _layouts(table: Table) -> Iterator[_Layout]:
    """From the plainest to the narrowest."""
    columns = list(zip(table.headers, *table.rows, strict=True))
    widths = [max(map(width, column)) for column in columns]
    if (plain := _Layout(table, False, widths)).room(_USUAL_GAP) >= 0:
        yield plain
    widths = [max(_narrowest(header), *map(width, cells)) for header, *cells in columns]
    yield _Layout(table, False, widths)
    firsts = [first for first, _ in itertools.groupby(columns[0][1:])]
    lifted = int(len(firsts) <= len(table.rows) / 1.5 and isinstance(firsts[0], str))
    floors = [max(map(_narrowest, column)) for column in columns]
    for cap in range(int(max(widths)) + 1, -2, -2):
        capped = [max(floor, min(full, cap)) for floor, full in zip(floors, widths, strict=True)]
        # Headings cost a line for each group, and wrapping perhaps one for each row.
        yield _Layout(table, bool(lifted), capped[lifted:])


def _pieces(text: str) -> list[str]:
    """Between which a line may break."""
    words = re.findall(r".+?(?:[ =]|(?<=[a-z])-(?=[a-z])|$)", " ".join(text.split()))
    return [piece for word in words for piece in ([word] if width(word) < _LONGEST_WORD else word)]


def _narrowest(cell: Cell) -> float:
    if not isinstance(cell, str):
        return width(cell)
    longest = max((width(piece.rstrip()) for piece in _pieces(cell)), default=0.0)
    return max(longest, min(width(cell), _LONGEST_WORD) if len(_pieces(cell)) > 20 else 0.0)


def _wrapped(cell: Cell, points: float) -> list[Cell]:
    if not isinstance(cell, str):
        return [cell]
    lines = [""]
    for piece in _pieces(cell):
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
