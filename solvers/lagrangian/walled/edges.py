"""The edges of a fitted mesh: a table of the inner ones, and lists of those on its rim."""

from typing import NamedTuple

from cases.compiling import Floats, Indices, Ints, by_reference, inlined, unsigned


class Edge(NamedTuple):
    """A row of the table: two vertices, and the cells to either side."""

    start: int
    end: int
    left: int
    right: int


ENDS, SIDES, LEFT, RIGHT = slice(0, 2), slice(2, 4), 2, 3
"""The same as columns."""


@by_reference
class Rim(NamedTuple):
    cells: Ints
    kinds: Ints  # as in the plan
    widths: Floats  # as much of each one's length as counts


@inlined
def edge_at(table: Indices, row: int) -> Edge:
    return shifted_edge(table, row, 0)


@inlined
def shifted_edge(table: Indices, row: int, shift: int) -> Edge:
    """The edge so many rows further along a regular stretch."""
    k = unsigned(row)
    start, end = unsigned(table[k, 0] + shift), unsigned(table[k, 1] + shift)
    return Edge(start, end, unsigned(table[k, 2] + shift), unsigned(table[k, 3] + shift))
