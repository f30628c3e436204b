"""The density that a solver returns, as that solver represents it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cases.compiling import Floats, Ints
from cases.crowds.quadrature import fanned, square_corners, triangle_areas
from cases.motion import Motion
from solvers.common.overlay import overlay, polygons_of
from solvers.common.sparse import places_of


@dataclass(frozen=True, eq=False)
class Field:
    """A density that is constant or linear in each of some cells, and zero elsewhere.

    The cells are triangles or quadrilaterals with their corners anticlockwise. A quadrilateral may
    be concave, and a triangle among quadrilaterals ends with its first corner again.
    """

    corners: Floats
    """(cells, 3 or 4, 2), in metres."""
    density: Floats
    """(cells,): each cell's average, in people per m²."""
    slope: Floats
    """(cells, 2): the gradient within each cell, in people per m³."""
    owners: Ints | None = None
    """(cells,): if these are only pieces of the solver's cells, the cell that each belongs to."""
    groups: Ints | None = None
    """(cells,): each one's group, from 0. The cells of different groups overlap, and add up."""

    @classmethod
    def of_groups(cls, fields: Sequence["Field"]) -> Self:
        sizes, owners = [len(field.density) for field in fields], None
        if fields[0].owners is not None:
            firsts = np.cumsum([0, *sizes[:-1]]).repeat(sizes)
            owners = np.concatenate([np.asarray(field.owners) for field in fields]) + firsts
        parts = zip(*((field.corners, field.density, field.slope) for field in fields), strict=True)
        corners, density, slope = map(np.concatenate, parts)
        return cls(corners, density, slope, owners, np.arange(len(fields)).repeat(sizes))

    @classmethod
    def on_grid(cls, density: Floats, h: float, origin: tuple[float, float] = (0, 0)) -> Self:
        """Constant in squares of side h; density[row, column] starts at the corner `origin`."""
        rows, columns = np.nonzero(density)
        corners = square_corners(np.column_stack([columns, rows]), h) + origin
        return cls(corners, density[rows, columns].astype(float), np.zeros((len(rows), 2)))

    def of_group(self, group: int) -> "Field":
        """Counted from 0, in the order of the case. A field without groups is group 0."""
        groups = np.zeros(len(self.density), int) if self.groups is None else self.groups
        if group not in range(count := groups.max(initial=0) + 1):
            raise ValueError(f"group: should be a number from 0 to {count - 1}, not {group!r}")
        own = groups == group
        owners = None if self.owners is None else self.owners[own]
        return Field(self.corners[own], self.density[own], self.slope[own], owners)

    def areas(self) -> Floats:
        return np.abs(self._fan_areas().sum(axis=0))

    def centres(self) -> Floats:
        """The centroids."""
        if self.corners.shape[1] == 3:
            return self.corners.mean(axis=1)
        (a, b, c, d), (one, other) = self._by_corner(), self._fan_areas()
        share = np.divide(other, one + other, out=np.full(len(one), 0.5), where=one + other != 0)
        return np.ascontiguousarray((a + b + c + share[:, None] * (d - b)) / 3)

    def people(self) -> float:
        return float(np.sum(self.density * self.areas()))

    def corner_densities(self) -> Floats:
        """(cells, corners): the extremes of each cell are among these."""
        offsets = self.corners - self.centres()[:, None]
        return self.density[:, None] + np.einsum("nkx,nx->nk", offsets, self.slope)

    def moved(self, motion: Motion) -> Self:
        return replace(self, corners=motion.points(self.corners), slope=motion.vectors(self.slope))

    def fanning_within(self) -> Self:
        """The same, with each cell starting at a corner whose diagonal lies within it."""
        outside = self._fan_areas().min(axis=0)[:, None, None] < 0
        return replace(self, corners=np.where(outside, np.roll(self.corners, 1, 1), self.corners))

    def in_triangles(self) -> "Field":
        """The same density, with each quadrilateral cut in two along a diagonal within it."""
        if self.corners.shape[1] == 3:
            return self
        corners = fanned(self.fanning_within().corners).reshape(-1, 2, 3, 2)
        rises = np.einsum("nkx,nx->nk", corners.mean(axis=2) - self.centres()[:, None], self.slope)
        density = (self.density[:, None] + rises).ravel()
        owners = np.arange(len(corners)) if self.owners is None else self.owners
        slope, owners = np.repeat(self.slope, 2, axis=0), np.repeat(owners, 2)
        groups = None if self.groups is None else np.repeat(self.groups, 2)
        return Field(corners.reshape(-1, 3, 2), density, slope, owners, groups)

    def averages(self, spacing: float) -> tuple[Ints, Floats]:
        """The (column, row) of each grid square that holds anyone, and its exact average.

        The grid's lines lie at multiples of `spacing`.
        """
        tilts = self.slope * spacing / np.where(self.density == 0, np.inf, self.density)[:, None]
        places = self.corners / spacing, self.centres() / spacing
        keys, people = overlay(polygons_of(*places, self.density * self.areas(), tilts), 1, 1)
        return places_of(keys), people / spacing**2

    def _fan_areas(self) -> Floats:
        """(1 or 2, cells): those of the triangles that fan out from the first corner."""
        corners = self._by_corner()
        fan = (corners[[0, k - 1, k]].swapaxes(0, 1) for k in range(2, len(corners)))
        return np.array(list(map(triangle_areas, fan)))

    def _by_corner(self) -> Floats:
        """(corners, cells, 2), laid out so that numpy's inner loops run over the cells."""
        return self.corners.transpose(1, 2, 0).copy().swapaxes(1, 2)
