"""Differences between two fields, each as its solver represents it.

Both are sampled at the points of one fine square lattice that is turned by an irrational angle,
so that it lines up with no solver's cells and neither field is projected onto the other's mesh.
Each group has a layer of the lattice to itself, so every norm adds up the groups' errors.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
import shapely

from cases.compiling import Floats, Ints, inlined, kernel, unsigned, vector_kernel
from cases.crowds.quadrature import triangulated
from compare.measures.chords import Chords, chords_of, sampled, take_sums
from solvers import Field
from solvers.common.sparse import ROW, places_of

_POINTS = 200_000
_AMONG_PEOPLE, _MOST_POINTS = 40_000, 5_000_000
_EMPTY = 1e-12  # of the greatest density
_LAYER = 5_000_011  # rows from one group to the next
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
    def for_area(cls, area: float, near: Floats, size: int = _POINTS) -> Self:
        spacing = math.sqrt(area / size)
        return cls(
            near[0] + (math.sqrt(2) - 1) * spacing, near[1] + math.pi * spacing, spacing, size
        )

    @classmethod
    def sampling(
        cls, sample: Callable[[Self], Samples], area: float, near: Floats, everyone: float | None
    ) -> tuple[Self, Samples]:
        """Finer where the people take up little of the area, or a few points would decide a norm.

        Those of `everyone` who have left count as well sampled.
        """
        samples = sample(lattice := cls.for_area(area, near))
        people = samples.density * lattice.spacing**2
        total = everyone or people.sum()
        lack = _AMONG_PEOPLE * float(people @ people) / total**2 if total else math.inf
        if lack <= 1:
            return lattice, samples
        lattice = cls.for_area(area, near, round(min(lack * _POINTS, _MOST_POINTS)))
        return lattice, sample(lattice)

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

    def chords(self, field: Field) -> Chords:
        """Of the cells that are not empty."""
        sizes = np.abs(field.density) + np.abs(field.slope[:, 0]) + np.abs(field.slope[:, 1])
        held = np.flatnonzero(~(sizes <= _EMPTY * sizes.max(initial=0.0)))  # NaN must show
        chords = chords_of(self._placed(field, field.corners)[held])
        return chords._replace(cells=held[chords.cells])

    def sample(self, field: Field) -> Samples:
        return self.sample_along(field, self.chords(field))

    def sample_along(self, field: Field, chords: Chords) -> Samples:
        centres = self._placed(field, field.centres()[:, None])[:, 0]
        density = np.ascontiguousarray(field.density, dtype=np.float64)
        return Samples(*sampled(chords, centres, density, field.slope @ _TURN * self.spacing))

    def _placed(self, field: Field, points: Floats) -> Floats:
        """(cells, n, 2) points, each in the layer of its cell's group."""
        places = self._coordinates(points)
        if field.groups is not None:
            places[..., 1] += _LAYER * field.groups[:, None]
        return places

    def _coordinates(self, points: Floats) -> Floats:
        plane = np.ascontiguousarray(points, np.float64).view(complex)  # which numpy turns fastest
        return ((plane - complex(self.x, self.y)) * (complex(*_TURN[0]) / self.spacing)).view(float)


class Norms(NamedTuple):
    l1: float
    """∫|ρ − ρ_ref| over the number of people."""
    l2: float
    """‖ρ − ρ_ref‖₂ over ‖ρ_ref‖₂."""
    linf: float
    """The greatest |ρ − ρ_ref|, in people per m²."""


def norms(found: Samples, reference: Samples) -> Norms:
    return norms_of(found.minus(reference), reference.density)


def norms_of(gaps: Samples, yardstick: Floats) -> Norms:
    """The first two are relative to the `yardstick` densities."""
    sizes = np.abs(gaps.density)
    l1, l2 = sizes.sum() / yardstick.sum(), math.sqrt((sizes @ sizes) / (yardstick @ yardstick))
    return Norms(float(l1), l2, float(sizes.max(initial=0.0)))


def total_by_cell(field: Field, chords: Chords, gaps: Samples) -> float:
    """The sum of the gaps' sizes, after those in one of the field's cells have cancelled."""
    sums, uncovered = np.zeros(len(field.density)), gaps.density.copy()
    take_sums(chords, gaps.keys, uncovered, sums)
    by_cell = sums if field.owners is None else np.bincount(field.owners, sums)
    return float(np.abs(by_cell).sum() + np.abs(uncovered).sum())


def cells_near(field: Field, region: shapely.Geometry) -> Field:
    """All the cells that overlap the region, and few others."""
    reach = np.ptp(field.corners, axis=1).max(initial=0.0)
    near = shapely.contains_xy(region.buffer(reach), field.centres())
    return Field(**{name: part[near] for name, part in vars(field).items() if part is not None})


def observed_order(coarse: tuple[float, float], fine: tuple[float, float]) -> float:
    """From two (h, error), at any ratio of h. Negative if the error grows under refinement."""
    return math.log(coarse[1] / fine[1]) / math.log(coarse[0] / fine[0])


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
