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
    expose_kernel,
    inlined,
    kernel,
    point_at,
    put_point,
    unsigned,
    vector_kernel,
)
from cases.model.raster import (
    Raster,
    bound,
    meets_another,
    others_around,
    raster_over,
    spread,
    value_at,
)
from cases.model.velocity import Model

_REACH = 4.0  # standard deviations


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
    weights: Floats  # of K along one axis, as is the next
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
        return cls(model.aversion(), reach, spacing, weights / weights.sum(), slopes)

    def avert(self, groups: list[Presence]) -> None:
        boxes = np.empty((len(groups), 4))
        for k, group in enumerate(groups):
            bound(group.eyes, boxes[k])
        rasters = _densities(self, groups, boxes)
        for k, group in enumerate(groups):
            if meets_another(boxes, k, self.reach):
                others = others_around(rasters, k, len(self.weights) // 2)
                along_x = _convolved(others, self.slopes, self.weights)
                _read(self, along_x, _convolved(others, self.weights, self.slopes), group)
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
def _convolved(raster: Raster, along_x: Floats, along_y: Floats) -> Raster:
    """Where the weights lie wholly within it."""
    (rows, columns), lost = raster.values.shape, len(along_x) - 1
    line, found = np.empty(columns), np.zeros((rows - lost, columns - lost))
    for row in range(len(found)):
        line[:] = 0.0
        for k in range(len(along_y)):
            _add_multiple(line, along_y[k], raster.values[row + k])
        for k in range(len(along_x)):
            _add_multiple(found[row], along_x[k], line[k:])
    return Raster(raster.column + lost // 2, raster.row + lost // 2, found)


@inlined
def _add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for k in range(len(target)):
        target[unsigned(k)] += factor * source[unsigned(k)]


@vector_kernel
def _read(sight: OpenSight, along_x: Raster, along_y: Raster, group: Presence) -> None:
    along_y = Raster(along_x.column, along_x.row, along_y.values)  # so the weights are found once
    for k in range(group.eyes.shape[1]):
        x, y = point_at(group.eyes, k)
        place = x * (1 / sight.spacing), y * (1 / sight.spacing)
        x, y = value_at(along_x, place), value_at(along_y, place)
        put_point(group.aversion, k, (-sight.strength * x, -sight.strength * y))
