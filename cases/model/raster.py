"""Values on a window of a square grid, through which groups in the open see each other."""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Floats,
    box_at,
    boxes_meet,
    greater,
    inlined,
    kernel,
    lesser,
    point_at,
    unsigned,
    vector_piece,
)
from cases.reading.schema import Box, Point

_MOST_VALUES = 1e8


class Raster(NamedTuple):
    """Its coordinates are in units of the grid's spacing."""

    column: int  # of its first value
    row: int
    values: Floats  # (rows, columns)


@kernel
def raster_over(box: Box) -> Raster:
    """Of zeros. It reaches at least one value beyond the box."""
    left, bottom, right, top = box
    if not (right - left) * (top - bottom) < _MOST_VALUES:
        raise MemoryError("a group is spread too far; make its distant parts groups of their own")
    column, row = math.floor(left) - 1, math.floor(bottom) - 1
    shape = math.floor(top) + 3 - row, math.floor(right) + 3 - column
    return Raster(column, row, np.zeros(shape))


@kernel
def condensed(rasters: list[Raster]) -> list[Raster]:
    """With the same sum: one raster, unless it would be larger than they are together."""
    left, bottom, right, top, size = math.inf, math.inf, -math.inf, -math.inf, 0
    for column, row, values in rasters:
        if values.size:
            left, right = lesser(left, column), greater(right, column + values.shape[1])
            bottom, top = lesser(bottom, row), greater(top, row + values.shape[0])
            size += values.size
    if len(rasters) <= 2 or not (right - left) * (top - bottom) < size:
        return rasters
    total = Raster(int(left), int(bottom), np.zeros((int(top - bottom), int(right - left))))
    for raster in rasters:
        add_raster(raster, 1.0, total)
    return [total]


@kernel
def sum_around(rasters: list[Raster], window: Raster, margin: int) -> Raster:
    """On another's window and so many values beyond."""
    column, row, values = window
    shape = values.shape[0] + 2 * margin, values.shape[1] + 2 * margin
    total = Raster(column - margin, row - margin, np.zeros(shape))
    for raster in rasters:
        add_raster(raster, 1.0, total)
    return total


@vector_piece
def bound(points: Floats, box: Floats) -> None:
    left, bottom, right, top = math.inf, math.inf, -math.inf, -math.inf
    for k in range(points.shape[1]):
        x, y = point_at(points, k)
        left, right = lesser(left, x), greater(right, x)
        bottom, top = lesser(bottom, y), greater(top, y)
    box[0], box[1], box[2], box[3] = left, bottom, right, top


@inlined
def meets_another(boxes: Floats, own: int, gap: float) -> bool:
    """Whether a box, as a row (left, bottom, right, top), is within this gap of any other."""
    met = False
    for k in range(len(boxes)):
        met |= boxes_meet(box_at(boxes, own), box_at(boxes, k), gap) and k != own
    return met


@inlined
def value_at(raster: Raster, place: Point) -> float:
    """Bilinear."""
    (row, above), (column, beside), (x, y) = _corners(raster, place)
    values = raster.values
    low = values[row, column] + x * (values[row, beside] - values[row, column])
    high = values[above, column] + x * (values[above, beside] - values[above, column])
    return low + y * (high - low)


@inlined
def spread(raster: Raster, place: Point, amount: float) -> None:
    """Add to the four values around a place, with the weights of `value_at`."""
    (row, above), (column, beside), (x, y) = _corners(raster, place)
    for at_row, share in ((row, amount - y * amount), (above, y * amount)):
        raster.values[at_row, column] += share - x * share
        raster.values[at_row, beside] += x * share


@inlined
def _corners(raster: Raster, place: Point) -> tuple[tuple[int, int], tuple[int, int], Point]:
    x, y = place[0] - raster.column, place[1] - raster.row
    column, row = int(x), int(y)
    rows, columns = (unsigned(row), unsigned(row + 1)), (unsigned(column), unsigned(column + 1))
    return rows, columns, (x - column, y - row)


@vector_piece
def add_raster(part: Raster, factor: float, whole: Raster) -> None:
    right, up = part.column - whole.column, part.row - whole.row
    (rows, columns), (height, width) = part.values.shape, whole.values.shape
    for row in range(max(-up, 0), min(rows, height - up)):
        source, target = part.values[row], whole.values[row + up]
        for k in range(max(-right, 0), min(columns, width - right)):
            target[unsigned(k + right)] += factor * source[unsigned(k)]
