"""A case: everything that is solved, and nothing about how."""

import itertools
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field, StrictInt, field_validator, model_validator

from cases.crowds import Crowd
from cases.jit import Floats
from cases.model import Model, velocities
from cases.quadrature import square_corners
from cases.routes import Route
from cases.schema import NonNegative, Table

FORMAT = 1


class Case(Table):
    """A crowd, its route and the model on the open plane, in metres, seconds and people."""

    format: Annotated[StrictInt, Field(ge=1, le=FORMAT)] = FORMAT
    name: Annotated[str, Field(min_length=1)]
    times: tuple[NonNegative, ...]
    model: Model = Model()
    route: Route
    crowd: tuple[Crowd, ...]

    def people(self) -> float:
        return sum(crowd.people() for crowd in self.crowd)

    def density_at(self, points: Floats) -> Floats:
        """The initial density at each point of an array whose last axis is (x, y)."""
        return np.sum([crowd.density_at(points) for crowd in self.crowd], axis=0)

    def people_in(self, corners: Floats) -> Floats:
        """The initial head count of each convex, anticlockwise cell (cells, corners, 2)."""
        corners = np.ascontiguousarray(corners, dtype=np.float64)
        return np.sum([crowd.people_in(corners) for crowd in self.crowd], axis=0)

    def grid_averages(self, h: float, margin: float) -> tuple[Floats, tuple[float, float]]:
        """The initial density[row, column] on squares of side h, and their lower left corner.

        The grid reaches at least `margin` metres beyond the crowd.
        """
        boxes = np.array([crowd.bounds() for crowd in self.crowd])
        first = np.floor((boxes[:, :2].min(axis=0) - margin) / h)
        columns, rows = (np.ceil((boxes[:, 2:].max(axis=0) + margin) / h) - first).astype(int)
        places = first + np.indices((rows, columns)).reshape(2, -1)[::-1].T
        density = self.people_in(square_corners(places, h)).reshape(rows, columns) / h**2
        return density, (first[0] * h, first[1] * h)

    def velocity(self, points: Floats, time: float, density: Floats, gradient: Floats) -> Floats:
        """The model's V(ρ) d. `points`, `gradient` and the result have a last axis (x, y)."""
        routes = self.route.directions(points, time).reshape(-1, 2)
        values = np.ascontiguousarray(density, dtype=np.float64).reshape(len(routes))
        slopes = np.ascontiguousarray(gradient, dtype=np.float64).reshape(routes.shape)
        found = velocities(self.model.compiled_diagram(), self.model.beta, routes, values, slopes)
        return found.reshape(np.shape(points))

    @field_validator("times")
    @classmethod
    def _ascending(cls, times: tuple[float, ...]) -> tuple[float, ...]:
        if not times:
            raise ValueError("give at least one time")
        if any(later <= earlier for earlier, later in itertools.pairwise(times)):
            raise ValueError("each time must be later than the one before")
        return times

    @model_validator(mode="after")
    def _fits_under_jam(self) -> Self:
        if not self.crowd:
            raise ValueError("crowd: give at least one [[crowd]]")
        jam = self.model.jam_density
        for number, crowd in enumerate(self.crowd, start=1):
            if crowd.peak() > jam:
                raise ValueError(
                    f"crowd.{number}.density: {crowd.peak():g} is above the jam density {jam:g}"
                )
        for points in self._probes_of_overlaps():
            density = self.density_at(points)
            if density.max() > jam * (1 + 1e-12):
                x, y = points[density.argmax()]
                raise ValueError(
                    f"crowd: the crowds add up to {density.max():.4g} /m² at ({x:.4g}, {y:.4g}), "
                    f"above the jam density {jam:g}"
                )
        return self

    def _probes_of_overlaps(self) -> Iterator[Floats]:
        """For each two crowds that may overlap, a grid over where they do, and their peaks."""
        # Irrational offsets keep the grid off an edge that two crowds merely share.
        fractions = np.stack(
            np.meshgrid((np.arange(100) + 2**-0.5) / 100, (np.arange(100) + np.pi / 7) / 100), -1
        ).reshape(-1, 2)
        for pair in itertools.combinations(self.crowd, 2):
            boxes = np.reshape([crowd.bounds() for crowd in pair], (2, 2, 2))
            low, high = boxes[:, 0].max(axis=0), boxes[:, 1].min(axis=0)
            if (low < high).all():
                peaks = boxes.mean(axis=1) + 1e-9 * fractions[0]
                yield np.vstack([low + fractions * (high - low), peaks])
