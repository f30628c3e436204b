"""A case: everything that is solved, and nothing about how."""

import itertools
from typing import Annotated, Self

import numpy as np
from pydantic import Field, InstanceOf, StrictInt, ValidationInfo, field_validator, model_validator

from cases.checks import check_membership, check_under_jam, check_ways
from cases.compiling import Floats
from cases.crowds.measured import Trajectories
from cases.crowds.quadrature import boxes_of, meeting, square_corners
from cases.crowds.shapes import Cone, CrowdFunction, Disc, Polygon, Ripple
from cases.group import Group
from cases.model.velocity import Model, velocities
from cases.motion import Motion
from cases.reading.schema import Box, InputError, NonNegative, Table
from cases.reading.wkt import line_of
from cases.remarks import remarks_on
from cases.routes.atlas import NO_ATLAS
from cases.routes.field import SHORTEST, RouteField
from cases.routes.kinds import Route, ToExits
from cases.routes.shortest import shortest_paths
from cases.walls.geometry import Geometry
from cases.walls.inflow import Inflow
from cases.walls.plan import Plan, Use, plans_of
from cases.walls.tiling import triangles_of_floor

FORMAT = 1

Crowd = Annotated[
    Cone | Disc | Polygon | Ripple | Trajectories | CrowdFunction, Field(discriminator="shape")
]


class Case(Table):
    """A crowd, its route and the model, in metres, seconds and people.

    Without a geometry the plane is open. With one, a crowd is cut to the walkable area. With
    groups, every crowd and inflow names its own, and the route is that of groups without one.
    """

    format: Annotated[StrictInt, Field(ge=1, le=FORMAT)] = FORMAT
    name: Annotated[str, Field(min_length=1)]
    times: tuple[NonNegative, ...]
    model: Model = Model()
    route: Route | None = None
    geometry: Geometry | None = None
    group: Annotated[tuple[Group, ...], Field(validate_default=True)] = ()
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

    def plan(self, group: str | None = None) -> Plan | None:
        """With everybody's exits and inflows, or with those of one group."""
        if not self.geometry:
            return None
        routes: dict[str | None, Route | None]
        routes = {one.name: one.route or self.route for one in self.group} or {None: self.route}
        uses = tuple(
            Use(
                f"group.{number}.route" if name else "route",
                route.exits if isinstance(route, ToExits) else None,
                tuple(k for k, inflow in enumerate(self.inflow) if inflow.group == name),
            )
            for number, (name, route) in enumerate(routes.items(), start=1)
        )
        plans = plans_of(self.geometry, tuple(one.line for one in self.inflow), uses)
        return plans[list(routes).index(group)] if group else plans[0].everybodys()

    def by_group(self) -> list["Case"]:
        """Each group as if it were alone. A case without groups is one."""
        return [
            _OneGroup.model_construct(
                name=group.name,
                times=self.times,
                model=self.model.at_free_speed(group.free_speed or self.model.free_speed),
                route=group.route or self.route,
                geometry=self.geometry,
                inflow=tuple(one for one in self.inflow if one.group == group.name),
                crowd=tuple(one for one in self.crowd if one.group == group.name),
                floor=self.plan(group.name),
            )
            for group in self.group
        ] or [self]

    def only_route(self) -> Route:
        if self.group or not self.route:
            raise InputError(f"{self.name}: each group has a route of its own")
        return self.route

    def remarks(self, h: float = 0.0) -> list[str]:
        """What the user should know about how it was read, and how far it can be solved at h."""
        return list(dict.fromkeys(remarks_on(self, h)))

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
        people, boxes = np.zeros(len(corners)), boxes_of(corners)
        for crowd in self.crowd:  # a building may have one in every room
            near = meeting(boxes, crowd.bounds())
            people[near] += crowd.people_in(corners[near])
        return people

    def directions(self, points: Floats, time: float = 0.0) -> Floats:
        """The route's e at each point of an array whose last axis is (x, y), on an empty floor."""
        if isinstance(route := self.only_route(), ToExits):
            return shortest_paths(self.plan()).directions(points)
        return route.directions(points, time)

    def compiled_route(self) -> RouteField:
        if isinstance(route := self.only_route(), ToExits):
            return RouteField(SHORTEST, atlas=shortest_paths(self.plan()).atlas)
        return route.compiled()._replace(atlas=NO_ATLAS if self.geometry else None)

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
            "route": self.route and self.route.moved(motion),
            "group": tuple(group.moved(motion) for group in self.group),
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

    @field_validator("group")
    @classmethod
    def _distinct(cls, groups: tuple[Group, ...], known: ValidationInfo) -> tuple[Group, ...]:
        if "route" not in known.data:
            return groups  # it is wrong, and is reported
        names = [group.name for group in groups]
        for k, group in enumerate(groups):
            if (first := names.index(group.name)) < k:
                raise ValueError(f"group.{k + 1}.name: {group.name!r} is that of group.{first + 1}")
            if not (group.route or known.data["route"]):
                raise ValueError(f"group.{k + 1}.route: is missing, and the case has no [route]")
        if not (groups or known.data["route"]):
            raise ValueError("route: is missing")
        return groups

    @field_validator("inflow")
    @classmethod
    def _arrived(cls, inflows: tuple[Inflow, ...], known: ValidationInfo) -> tuple[Inflow, ...]:
        if not {"route", "geometry", "group"} <= known.data.keys():
            return inflows  # one of those is wrong, and is reported
        check_membership("inflow", inflows, known.data["group"])
        so_far, read = cls.model_construct(**known.data, inflow=inflows), list(inflows)
        for k, inflow in enumerate(inflows):
            if inflow.file and (plan := so_far.plan(inflow.group)):
                try:
                    read[k] = inflow.read(plan, inflows, k)
                except ValueError as error:
                    raise ValueError(f"inflow.{k + 1}: {error}") from None
        return tuple(read)

    @field_validator("crowd")
    @classmethod
    def _measured(cls, crowds: tuple[Crowd, ...], known: ValidationInfo) -> tuple[Crowd, ...]:
        if not {"model", "route", "geometry", "group", "inflow"} <= known.data.keys():
            return ()
        so_far, read = cls.model_construct(**known.data), list(crowds)
        check_membership("crowd", crowds, so_far.group)
        for k, crowd in enumerate(crowds):
            if isinstance(crowd, Trajectories):
                inflows = [one for one in so_far.inflow if one.file == crowd.file]
                if any(one.frame != crowd.frame for one in inflows):
                    raise ValueError(f"crowd.{k + 1}: give the inflow from its file the same frame")
                plan, lines = so_far.plan(crowd.group), [line_of(one.line) for one in inflows]
                try:
                    read[k] = crowd.read(plan, so_far.model.jam_density, lines)
                except ValueError as error:
                    raise ValueError(f"crowd.{k + 1}: {error}") from None
        return tuple(read)

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        check_ways(self)
        check_under_jam(self)
        return self


class _OneGroup(Case):
    floor: InstanceOf[Plan] | None

    def plan(self, group: str | None = None) -> Plan | None:
        return self.floor
