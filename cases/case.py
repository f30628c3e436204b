"""A case: everything that is solved, and nothing about how."""

import itertools
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
import shapely
from pydantic import Field, StrictInt, ValidationInfo, field_validator, model_validator

from cases.compiling import Floats
from cases.crowds.measured import Trajectories
from cases.crowds.quadrature import square_corners
from cases.crowds.shapes import Cone, CrowdFunction, Disc, Polygon, Ripple
from cases.model.velocity import Model, velocities
from cases.motion import Motion
from cases.reading.schema import Box, NonNegative, Table
from cases.reading.wkt import polygon_of
from cases.routes.atlas import NO_ATLAS
from cases.routes.field import SHORTEST, RouteField
from cases.routes.kinds import Route, ToExits
from cases.routes.shortest import shortest_paths
from cases.walls.geometry import Geometry
from cases.walls.inflow import Inflow
from cases.walls.outline import place
from cases.walls.plan import EXIT, Plan, plan_of
from cases.walls.tiling import triangles_of_floor

FORMAT = 1

Crowd = Annotated[
    Cone | Disc | Polygon | Ripple | Trajectories | CrowdFunction, Field(discriminator="shape")
]


class Case(Table):
    """A crowd, its route and the model, in metres, seconds and people.

    Without a geometry the plane is open. With one, a crowd is cut to the walkable area.
    """

    format: Annotated[StrictInt, Field(ge=1, le=FORMAT)] = FORMAT
    name: Annotated[str, Field(min_length=1)]
    times: tuple[NonNegative, ...]
    model: Model = Model()
    route: Route
    geometry: Geometry | None = None
    inflow: tuple[Inflow, ...] = ()
    crowd: tuple[Crowd, ...] = ()

    def people(self) -> float:
        """At the start."""
        if plan := self.plan():
            return float(self.people_in(triangles_of_floor(plan.region)).sum())
        return sum(crowd.people() for crowd in self.crowd)

    def offered(self, time: float) -> float:
        """The people who have arrived at the inflows by this time."""
        return sum(inflow.offered(time) for inflow in self.inflow)

    def plan(self) -> Plan | None:
        return _plan(self.geometry, self.inflow, self.route)

    def remarks(self) -> list[str]:
        """What the user should know about how it was read."""
        plan, brought_in = self.plan(), {inflow.file for inflow in self.inflow}
        found = [*plan.remarks, *self._off_the_plan(plan)] if plan else []
        for crowd in self.crowd:
            if isinstance(crowd, Trajectories):
                found += crowd.remarks() + ([] if crowd.file in brought_in else crowd.left_out())
        return found + [remark for inflow in self.inflow for remark in inflow.remarks()]

    def _off_the_plan(self, plan: Plan) -> list[str]:
        assert self.geometry
        drawn = polygon_of(self.geometry.walkable)
        if drawn.area - plan.region.area < 1e-4:
            return []
        people = self.people_in(triangles_of_floor(drawn)).sum() - self.people()
        remark = f"crowd: {people:.3g} people stand within exits or closed gaps, and are left out"
        return [remark] * int(people > 0.01)

    def has_exits(self) -> bool:
        return bool(self.geometry and self.geometry.exits)

    def boxes(self) -> list[Box]:
        """Together they hold everyone at the start."""
        plan = self.plan()
        return (
            list(map(tuple, plan.boxes().tolist()))
            if plan
            else [crowd.bounds() for crowd in self.crowd]
        )

    def density_at(self, points: Floats) -> Floats:
        """The initial density at each walkable point of an array whose last axis is (x, y)."""
        return sum((crowd.density_at(points) for crowd in self.crowd), np.zeros(points.shape[:-1]))

    def people_in(self, corners: Floats) -> Floats:
        """The initial head count of walkable, convex, anticlockwise cells (cells, corners, 2)."""
        corners = np.ascontiguousarray(corners, dtype=np.float64)
        return sum((crowd.people_in(corners) for crowd in self.crowd), np.zeros(len(corners)))

    def directions(self, points: Floats, time: float = 0.0) -> Floats:
        """The route's e at each point of an array whose last axis is (x, y), on an empty floor."""
        if isinstance(self.route, ToExits):
            return shortest_paths(self.plan()).directions(points)
        return self.route.directions(points, time)

    def compiled_route(self) -> RouteField:
        if isinstance(self.route, ToExits):
            return RouteField(SHORTEST, atlas=shortest_paths(self.plan()).atlas)
        return self.route.compiled()._replace(atlas=NO_ATLAS if self.geometry else None)

    def grid_averages(self, h: float, margin: float) -> tuple[Floats, tuple[float, float]]:
        """The initial density[row, column] on squares of side h, and their lower left corner.

        The grid reaches at least `margin` metres beyond the crowd.
        """
        boxes = np.array(self.boxes())
        first = np.floor((boxes[:, :2].min(axis=0) - margin) / h)
        columns, rows = (np.ceil((boxes[:, 2:].max(axis=0) + margin) / h) - first).astype(int)
        places = first + np.indices((rows, columns)).reshape(2, -1)[::-1].T
        density = self.people_in(square_corners(places, h)).reshape(rows, columns) / h**2
        return density, (first[0] * h, first[1] * h)

    def velocity(self, points: Floats, time: float, density: Floats, gradient: Floats) -> Floats:
        """The model's V(ρ) d. `points`, `gradient` and the result have a last axis (x, y)."""
        routes = self.directions(points, time).reshape(-1, 2)
        values = np.ascontiguousarray(density, dtype=np.float64).reshape(len(routes))
        slopes = np.ascontiguousarray(gradient, dtype=np.float64).reshape(routes.shape)
        found = velocities(self.model.compiled_diagram(), self.model.beta, routes, values, slopes)
        return found.reshape(np.shape(points))

    def moved(self, motion: Motion) -> Self:
        """The same physics, drawn elsewhere and at another angle."""
        parts = {
            "route": self.route.moved(motion),
            "geometry": self.geometry and self.geometry.moved(motion),
            "inflow": tuple(inflow.moved(motion) for inflow in self.inflow),
            "crowd": tuple(crowd.moved(motion) for crowd in self.crowd),
        }
        return self.model_copy(update=parts)

    @field_validator("times")
    @classmethod
    def _ascending(cls, times: tuple[float, ...]) -> tuple[float, ...]:
        if not times:
            raise ValueError("give at least one time")
        if any(later <= earlier for earlier, later in itertools.pairwise(times)):
            raise ValueError("each time must be later than the one before")
        return times

    @field_validator("inflow")
    @classmethod
    def _arrived(cls, inflows: tuple[Inflow, ...], known: ValidationInfo) -> tuple[Inflow, ...]:
        geometry, route, read = known.data.get("geometry"), known.data.get("route"), list(inflows)
        for k, inflow in enumerate(inflows):
            if inflow.file and route and (plan := _plan(geometry, inflows, route)):
                try:
                    read[k] = inflow.read(plan, k)
                except ValueError as error:
                    raise ValueError(f"inflow.{k + 1}: {error}") from None
        return tuple(read)

    @field_validator("crowd")
    @classmethod
    def _measured(cls, crowds: tuple[Crowd, ...], known: ValidationInfo) -> tuple[Crowd, ...]:
        if not {"model", "route", "geometry", "inflow"} <= known.data.keys():
            return ()  # one of those is wrong, and is reported
        inflows, read = known.data["inflow"], list(crowds)
        for k, crowd in enumerate(crowds):
            if isinstance(crowd, Trajectories):
                if any(one.file == crowd.file and one.frame != crowd.frame for one in inflows):
                    raise ValueError(f"crowd.{k + 1}: give the inflow from its file the same frame")
                plan = _plan(known.data["geometry"], inflows, known.data["route"])
                try:
                    read[k] = crowd.read(plan, known.data["model"].jam_density)
                except ValueError as error:
                    raise ValueError(f"crowd.{k + 1}: {error}") from None
        return tuple(read)

    @model_validator(mode="after")
    def _has_a_way(self) -> Self:
        if not self.crowd and not self.inflow:
            raise ValueError("crowd: give at least one [[crowd]]")
        plan, needs_exit = self.plan(), isinstance(self.route, ToExits)
        if plan is None and (needs_exit or self.inflow):
            key = f"route: {self.route.kind}" if needs_exit else "inflow:"
            raise ValueError(f"{key} needs a [geometry]")
        if plan:
            if needs_exit and EXIT not in plan.kinds:
                raise ValueError(f"geometry.exits: the route {self.route.kind} needs at least one")
            self._check_floor(plan)
        return self

    def _check_floor(self, plan: Plan) -> None:
        shut_in = plan.dead_ends() if EXIT in plan.kinds else []
        for number, crowd in enumerate(self.crowd, start=1):
            if not crowd.people_in(triangles_of_floor(plan.region)).any():
                raise ValueError(f"crowd.{number}: is wholly outside the walkable area")
            for tiles in map(triangles_of_floor, shut_in):
                if (people := crowd.people_in(tiles)).sum() > 1e-9 * crowd.people():
                    where = place(tiles[people.argmax()].mean(axis=0))
                    raise ValueError(f"crowd.{number}: cannot reach any exit from {where}")
        for middle, kind in zip(plan.segments.mean(axis=1), plan.kinds, strict=True):
            if kind >= 0 and any(part.distance(shapely.Point(middle)) < 1e-8 for part in shut_in):
                raise ValueError(f"inflow.{kind + 1}: cannot reach any exit from {place(middle)}")

    @model_validator(mode="after")
    def _fits_under_jam(self) -> Self:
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


def _plan(geometry: Geometry | None, inflows: tuple[Inflow, ...], route: Route) -> Plan | None:
    chosen = route.exits if isinstance(route, ToExits) else None
    return plan_of(geometry, tuple(one.line for one in inflows), chosen) if geometry else None
