"""Differences between two fields, each as its solver represents it.

Both are sampled at the points of one fine square lattice that is turned by an irrational angle,
so that it lines up with no solver's cells and neither field is projected onto the other's mesh.
Each group has a layer of the lattice to itself, so every norm adds up the groups' errors.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import shapely

from cases.compiling import Floats, Ints, greater, inlined, kernel, lesser, unsigned, vector_kernel
from cases.crowds.quadrature import triangulated
from solvers import Field
from solvers.common.sparse import ROW, key_of, places_of
from solvers.common.sums import add_ramp, new_sums, totals

_POINTS = 200_000
_LAYER = 5_000_011  # rows from one group to the next
_HINTS = 4096
_BEYOND = 2**63 - 1  # any key
_ANGLE = math.atan((math.sqrt(5) - 1) / 2) - 0.2
_TURN = np.array([[math.cos(_ANGLE), -math.sin(_ANGLE)], [math.sin(_ANGLE), math.cos(_ANGLE)]])


class Samples(NamedTuple):
    """A density at some lattice points, by ascending key. It is zero at the others."""

    keys: Ints
    density: Floats

    @classmethod
    def of_groups(cls, keys: Ints, densities: Sequence[Floats] | Floats) -> Self:
        layers = [in_layer(keys, group) for group in range(len(densities))]
        return cls(np.concatenate(layers), np.concatenate(densities))

    def at(self, keys: Ints) -> Floats:
        if not len(self.keys):
            return np.zeros(keys.shape)
        index = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        return np.where(self.keys[index] == keys, self.density[index], 0.0)

    def minus(self, other: "Samples") -> "Samples":
        return Samples(*_difference(*self, *other))


def in_layer(keys: Ints, group: int) -> Ints:
    return keys + group * _LAYER * ROW


def without_layers(keys: Ints) -> Ints:
    return keys - (keys // ROW + _LAYER // 2) // _LAYER * _LAYER * ROW


class Lattice(NamedTuple):
    x: float  # of one of its points
    y: float
    spacing: float
    size: int  # its points in the area that it was made for

    @classmethod
    def for_area(cls, area: float, near: Floats) -> Self:
        """A lattice with enough points in this area to give the norms to three digits."""
        spacing = math.sqrt(area / _POINTS)
        return cls(
            near[0] + (math.sqrt(2) - 1) * spacing, near[1] + math.pi * spacing, spacing, _POINTS
        )

    def evenly(self, people: float) -> Floats:
        """The densities of so many people spread evenly over the area that it was made for."""
        return np.full(self.size, people / (self.size * self.spacing**2))

    def points(self, keys: Ints) -> Floats:
        return places_of(keys) @ _TURN.T * self.spacing + (self.x, self.y)

    def nearest(self, points: Floats) -> Ints:
        places = np.rint(self._coordinates(points)).astype(np.int64)
        return places[..., 1] * ROW + places[..., 0]

    def within(self, region: shapely.Geometry) -> Ints:
        triangles, _ = triangulated(np.array([region]))
        ones = np.ones(len(triangles))
        return self.sample(Field(triangles, ones, np.zeros((len(ones), 2)))).keys

    def sample(self, field: Field) -> Samples:
        field = _convex(field)
        expected = int(1.5 * field.areas().sum() / self.spacing**2) + 64
        corners, slope = self._placed(field, field.corners), field.slope @ _TURN * self.spacing
        centres = self._placed(field, field.centres()[:, None])[:, 0]
        density = np.ascontiguousarray(field.density, dtype=np.float64)
        return Samples(*_rasterise(corners, centres, density, slope, expected))

    def total_by_cell(self, field: Field, gaps: Samples) -> float:
        """The sum of the gaps' sizes, after those in one of the field's cells have cancelled."""
        field = _convex(field)
        sums, uncovered = _sums_within(self._placed(field, field.corners), *gaps)
        by_cell = sums if field.owners is None else np.bincount(field.owners, sums)
        return float(np.abs(by_cell).sum() + np.abs(uncovered).sum())

    def _placed(self, field: Field, points: Floats) -> Floats:
        """(cells, n, 2) points, each in the layer of its cell's group."""
        places = self._coordinates(points)
        if field.groups is not None:
            places[..., 1] += _LAYER * field.groups[:, None]
        return places

    def _coordinates(self, points: Floats) -> Floats:
        offsets = (points - (self.x, self.y)).reshape(-1, 2)
        return (offsets @ _TURN / self.spacing).reshape(points.shape)


class Norms(NamedTuple):
    l1: float
    """∫|ρ − ρ_ref| over the number of people."""
    l2: float
    """‖ρ − ρ_ref‖₂ over ‖ρ_ref‖₂."""
    linf: float
    """The greatest |ρ − ρ_ref|, in people per m²."""


def norms(found: Samples, reference: Samples, yardstick: Floats | None = None) -> Norms:
    """The first two are relative to the reference, or to the `yardstick` densities if given."""
    gaps = found.minus(reference).density
    np.abs(gaps, out=gaps)
    scale = reference.density if yardstick is None else yardstick
    l1, l2 = gaps.sum() / scale.sum(), math.sqrt((gaps @ gaps) / (scale @ scale))
    return Norms(float(l1), l2, float(gaps.max(initial=0.0)))


def cells_near(field: Field, region: shapely.Geometry) -> Field:
    """All the cells that overlap the region, and few others."""
    reach = np.ptp(field.corners, axis=1).max(initial=0.0)
    near = shapely.contains_xy(region.buffer(reach), field.centres())
    return Field(field.corners[near], field.density[near], field.slope[near])


def observed_order(coarse: tuple[float, float], fine: tuple[float, float]) -> float:
    """From two (h, error), at any ratio of h. Negative if the error grows under refinement."""
    return math.log(coarse[1] / fine[1]) / math.log(coarse[0] / fine[0])


def _convex(field: Field) -> Field:
    """The same density in convex cells."""
    edges = (np.roll(field.corners, -1, axis=1) - field.corners) @ (1, 1j)
    turns = (np.roll(edges, -1, axis=1) * edges.conj()).imag
    return field.in_triangles() if (turns < 0).any() else field


@kernel
def _difference(
    keys: Ints, values: Floats, other_keys: Ints, others: Floats
) -> tuple[Ints, Floats]:
    merged, gaps = np.empty(len(keys) + len(others), np.int64), np.empty(len(keys) + len(others))
    count = _merge(Samples(keys, values), Samples(other_keys, others), Samples(merged, gaps))
    return merged[:count], gaps[:count]


@vector_kernel
def _merge(one: Samples, other: Samples, gaps: Samples) -> int:
    """Each of the three cases holds for a long stretch of a row, so its branch is foreseen."""
    a = b = count = 0
    while a < len(one.keys) or b < len(other.keys):
        if _key_at(one, a) == _key_at(other, b):
            key, gap = _key_at(one, a), one.density[unsigned(a)] - other.density[unsigned(b)]
            a, b = a + 1, b + 1
        elif _key_at(one, a) < _key_at(other, b):
            key, gap, a = _key_at(one, a), one.density[unsigned(a)], a + 1
        else:
            key, gap, b = _key_at(other, b), -other.density[unsigned(b)], b + 1
        gaps.keys[unsigned(count)], gaps.density[unsigned(count)], count = key, gap, count + 1
    return count


@inlined
def _key_at(samples: Samples, k: int) -> int:
    return samples.keys[unsigned(k)] if k < len(samples.keys) else _BEYOND


@kernel
def _rasterise(
    corners: Floats, centres: Floats, density: Floats, slope: Floats, expected: int
) -> tuple[Ints, Floats]:
    while True:
        sums, fits = new_sums(1, expected), True
        for cell in range(len(corners)):
            mean_u, mean_v = centres[cell, 0], centres[cell, 1]
            for row in range(*_rows(corners[cell])):
                left, right = _span(corners[cell], row)
                on_row = density[cell] + slope[cell, 1] * (row - mean_v)
                keys = key_of(math.ceil(left), row), key_of(math.ceil(right), row)
                first = on_row + slope[cell, 0] * (math.ceil(left) - mean_u)
                fits &= add_ramp(sums, 0, keys, first, slope[cell, 0])
        if fits:
            return totals(sums)
        expected *= 4


@kernel
def _sums_within(corners: Floats, keys: Ints, values: Floats) -> tuple[Floats, Floats]:
    """The sum of the values in each cell, and the values that lie in none."""
    sums, rest = np.zeros(len(corners)), values.copy()
    if len(keys):
        _take_sums(corners, Samples(keys, rest), np.zeros(_HINTS, np.int64), sums)
    return sums, rest


@vector_kernel
def _take_sums(corners: Floats, rest: Samples, last_in_row: Ints, sums: Floats) -> None:
    for cell in range(len(corners)):
        for row in range(*_rows(corners[cell])):
            left, right = _span(corners[cell], row)
            first = _first_from(rest.keys, key_of(math.ceil(left), row), last_in_row[row % _HINTS])
            end, total = _first_from(rest.keys, key_of(math.ceil(right), row), first), 0.0
            for k in range(unsigned(first), unsigned(end)):
                total, rest.density[k] = total + rest.density[k], 0.0
            sums[cell], last_in_row[row % _HINTS] = sums[cell] + total, first


@inlined
def _first_from(keys: Ints, key: int, hint: int) -> int:
    """Most rows have no gaps, so any place in the same row saves the search or narrows it."""
    hint = min(hint, len(keys) - 1)
    guess = min(max(hint + key - keys[hint], 0), len(keys))
    if guess < len(keys) and keys[guess] == key:
        return int(guess)
    low, high = min(hint, guess), max(hint, guess)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if keys[unsigned(middle)] < key else (low, middle)
    return low


@inlined
def _rows(corners: Floats) -> tuple[int, int]:
    """The first row that crosses a cell, and the first above it."""
    low = high = corners[0, 1]
    for k in range(1, len(corners)):
        low, high = lesser(low, corners[k, 1]), greater(high, corners[k, 1])
    return math.ceil(low), math.ceil(high)


@inlined
def _span(corners: Floats, row: int) -> tuple[float, float]:
    """Where a convex cell meets the line v = row."""
    left, right = math.inf, -math.inf
    for k in range(len(corners)):
        # From the lower end, so that the two cells of an edge agree to the last bit.
        a, b = (k - 1, k) if corners[k - 1, 1] < corners[k, 1] else (k, k - 1)
        if corners[a, 1] <= row < corners[b, 1]:
            along = (row - corners[a, 1]) / (corners[b, 1] - corners[a, 1])
            u = corners[a, 0] + along * (corners[b, 0] - corners[a, 0])
            left, right = lesser(left, u), greater(right, u)
    return left, right
