"""Aversion between groups: what −(β_other − β) ∇(K ∗ (ρ − ρ_g)) adds to the wish of group g.

K is a Gaussian of standard deviation `sight`. Every solver uses this one computation, on points of
its own that are about √(h × sight) apart. That is second order in h, at a fixed cost for each cell.
"""

import math
from typing import NamedTuple, Protocol, Self

import numpy as np

from cases.compiling import (
    Floats,
    Ints,
    by_reference,
    expose_kernel,
    kernel,
    point_at,
    put_point,
    unsigned,
    vector_piece,
)
from cases.model.raster import (
    Raster,
    add_raster,
    bound,
    condensed,
    meets_another,
    raster_over,
    spread,
    sum_around,
    value_at,
)
from cases.model.velocity import Model

_REACH = 4.0  # standard deviations
_BLOCK = 512  # values, which stay in the cache


@by_reference
class Presence(NamedTuple):
    """One group, as its solver holds it."""

    runs: Ints  # each row starts with the first of some cells, and their number
    centres: Floats  # (2, cells)
    contents: Floats
    unit: float  # the people in a cell whose contents are 1
    eyes: Floats  # (2, points): where the aversion is wanted
    aversion: Floats  # (2, points)


class Sight(Protocol):
    @property
    def strength(self) -> float:
        """β_other − β."""

    @property
    def reach(self) -> float:
        """In metres."""

    @expose_kernel
    def avert(self, groups: list[Presence]) -> None:
        """Fill in each one's `aversion`."""


def sight_spacing(model: Model, h: float) -> float:
    return math.sqrt(h * max(model.sight, h))


def longest_step(models: list[Model], h: float) -> float:
    """Half the time in which the fastest ripple, of wavelength 4.44 `sight`, grows by e."""
    flow, model = max(one.greatest_flow() for one in models), models[0]
    rate = flow * abs(model.aversion()) * 2 / (math.e * max(model.sight, 0.7 * h) ** 2)
    return 0.5 / rate if rate else math.inf


class OpenSight(NamedTuple):
    strength: float
    reach: float
    spacing: float
    weights: Floats  # of K along one axis, from its middle on, as is the next
    slopes: Floats  # of its derivative

    @classmethod
    def of(cls, model: Model, h: float) -> Self:
        spacing = 0.8 * sight_spacing(model, h)
        # Spreading onto the raster and reading from it each blur by a sixth of the spacing squared.
        width = math.sqrt(max((model.sight / spacing) ** 2 - 1 / 3, 0.36))
        offsets = np.arange(-math.ceil(_REACH * width), math.ceil(_REACH * width) + 1)
        weights = np.exp(-0.5 * (offsets / width) ** 2)
        slopes = offsets * weights / (spacing * offsets**2 @ weights)
        reach = (offsets[-1] + 2) * spacing * bool(model.aversion())
        weights, half = weights / weights.sum(), offsets >= 0
        return cls(model.aversion(), reach, spacing, weights[half], slopes[half])

    def avert(self, groups: list[Presence]) -> None:
        boxes = np.empty((len(groups), 4))
        for k, group in enumerate(groups):
            bound(group.eyes, boxes[k])
        rasters = _densities(self, groups, boxes)
        everybody = condensed(rasters)
        for k, group in enumerate(groups):
            if meets_another(boxes, k, self.reach):
                others = sum_around(everybody, rasters[k], len(self.weights) - 1)
                add_raster(rasters[k], -1.0, others)
                along_x, along_y = _gradient(self, others)
                _read(self, along_x, along_y, group)
            else:
                group.aversion[:] = 0.0


@kernel
def _densities(sight: OpenSight, groups: list[Presence], boxes: Floats) -> list[Raster]:
    return [_density(sight, group, boxes, k) for k, group in enumerate(groups)]


@kernel
def _density(sight: OpenSight, group: Presence, boxes: Floats, k: int) -> Raster:
    if not meets_another(boxes, k, sight.reach):
        return Raster(0, 0, np.zeros((0, 0)))
    (left, bottom, right, top), per_metre = boxes[k], 1 / sight.spacing
    raster = raster_over((left * per_metre, bottom * per_metre, right * per_metre, top * per_metre))
    for run in range(len(group.runs)):
        for cell in range(group.runs[run, 0], group.runs[run, 0] + group.runs[run, 1]):
            contents = group.contents[unsigned(cell)]
            if contents:
                x, y = point_at(group.centres, cell)
                spread(raster, (x * per_metre, y * per_metre), contents * group.unit * per_metre**2)
    return raster


@kernel
def _gradient(sight: OpenSight, raster: Raster) -> tuple[Raster, Raster]:
    """Of K ∗ the raster, where K lies wholly within it. Each row ends in values of no use."""
    (rows, columns), half = raster.values.shape, len(sight.weights) - 1
    flat, size = raster.values.reshape(rows * columns), (rows - 2 * half) * columns
    between, found = np.zeros(size + 2 * half), np.empty((2, rows - 2 * half, columns))
    _filter(flat, columns, sight.weights, 1.0, between[:size])
    _filter(between, 1, sight.slopes, -1.0, found[0].reshape(size))
    _filter(flat, columns, sight.slopes, -1.0, between[:size])
    _filter(between, 1, sight.weights, 1.0, found[1].reshape(size))
    column, row = raster.column + half, raster.row + half
    return Raster(column, row, found[0]), Raster(column, row, found[1])


@vector_piece
def _filter(values: Floats, stride: int, weights: Floats, mirror: float, found: Floats) -> None:
    """`weights` run from the middle on. Those before it are `mirror` times the same."""
    middle = (len(weights) - 1) * stride
    for start in range(0, len(found), _BLOCK):
        end = min(start + _BLOCK, len(found))
        for k in range(start, end):
            found[unsigned(k)] = weights[0] * values[unsigned(k + middle)]
        for offset in range(1, len(weights)):
            ahead, behind = middle + offset * stride, middle - offset * stride
            for k in range(start, end):
                pair = values[unsigned(k + ahead)] + mirror * values[unsigned(k + behind)]
                found[unsigned(k)] += weights[offset] * pair


@vector_piece
def _read(sight: OpenSight, along_x: Raster, along_y: Raster, group: Presence) -> None:
    along_y = Raster(along_x.column, along_x.row, along_y.values)  # so the weights are found once
    for k in range(group.eyes.shape[1]):
        x, y = point_at(group.eyes, k)
        place = x * (1 / sight.spacing), y * (1 / sight.spacing)
        x, y = value_at(along_x, place), value_at(along_y, place)
        put_point(group.aversion, k, (-sight.strength * x, -sight.strength * y))
