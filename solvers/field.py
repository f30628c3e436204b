"""The density that a solver returns, as that solver represents it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cases.compiling import Floats, Ints
from cases.crowds.quadrature import square_corners
from cases.motion import Motion
from solvers.common.overlay import overlay
from solvers.common.sparse import places_of


@dataclass(frozen=True, eq=False)
class Field:
    """A density that is constant or linear in each of some cells, and zero elsewhere.

    The cells are triangles or parallelograms with their corners anticlockwise.
    """

    corners: Floats
    """(cells, 3 or 4, 2), in metres."""
    density: Floats
    """(cells,): each cell's average, in people per m²."""
    slope: Floats
    """(cells, 2): the gradient within each cell, in people per m³."""
    owners: Ints | None = None
    """(cells,): if these are only pieces of the solver's cells, the cell that each belongs to."""

    @classmethod
    def on_grid(cls, density: Floats, h: float, origin: tuple[float, float] = (0, 0)) -> Self:
        """Constant in squares of side h; density[row, column] starts at the corner `origin`."""
        rows, columns = np.nonzero(density)
        corners = square_corners(np.column_stack([columns, rows]), h) + origin
        return cls(corners, density[rows, columns].astype(float), np.zeros((len(rows), 2)))

    def areas(self) -> Floats:
        sides = self.corners[:, [1, -1]] - self.corners[:, :1]
        span = sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]
        return np.abs(span) / (2 if self.corners.shape[1] == 3 else 1)

    def centres(self) -> Floats:
        return self.corners.mean(axis=1)

    def people(self) -> float:
        return float(np.sum(self.density * self.areas()))

    def corner_densities(self) -> Floats:
        """(cells, corners): the extremes of each cell are among these."""
        offsets = self.corners - self.centres()[:, None]
        return self.density[:, None] + np.einsum("nkx,nx->nk", offsets, self.slope)

    def moved(self, motion: Motion) -> Self:
        return replace(self, corners=motion.points(self.corners), slope=motion.vectors(self.slope))

    def in_triangles(self) -> "Field":
        """The same density, with each parallelogram cut in two."""
        if self.corners.shape[1] == 3:
            return self
        corners = self.corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 2, 3, 2)
        rises = np.einsum("nkx,nx->nk", corners.mean(axis=2) - self.centres()[:, None], self.slope)
        density = (self.density[:, None] + rises).ravel()
        return Field(corners.reshape(-1, 3, 2), density, np.repeat(self.slope, 2, axis=0))

    def averages(self, spacing: float) -> tuple[Ints, Floats]:
        """The (column, row) of each grid square that holds anyone, and its exact average.

        The grid's lines lie at multiples of `spacing`.
        """
        parts = self.in_triangles()
        tilts = parts.slope * spacing / np.where(parts.density == 0, np.inf, parts.density)[:, None]
        rows = [parts.corners.reshape(-1, 6).T / spacing, parts.density * parts.areas(), tilts.T]
        keys, people = overlay(np.ascontiguousarray(np.vstack(rows)), 1, 1)
        return places_of(keys), people / spacing**2
