"""Several groups. Each has an engine and a mesh of its own, and they take their steps together.

A group's `seen` is its mesh with everybody's density in it. The scheme's own stages, given that,
find where the group wishes to go and how fast it can.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cases import Case
from cases.compiling import (
    Floats,
    by_reference,
    inlined,
    item,
    kernel,
    point_at,
    put_point,
    roster_of,
)
from cases.model.aversion import OpenSight, Sight, longest_step
from cases.routes.quickest import Crowding
from cases.walls.sight import FloorSight
from solvers.common.engine import Engine
from solvers.common.inflow import Inflows
from solvers.common.loop import Stepper
from solvers.common.passes import Place
from solvers.common.setting import Setting
from solvers.field import Field

_SHORTEST_QUEUE = 0.01  # people, so that one who has just arrived gets a share


@by_reference
class Party(NamedTuple):
    """Each member has a `scheme`, a `setting`, a `mesh` and a `presence`."""

    members: list[Any]
    size: int
    sight: Sight
    longest_step: float  # that the aversion allows
    peak: Floats  # one value: the greatest total density before the last step
    sums: Floats  # (2, cells of any group): room for adding up


@kernel
def look_around(party: Party) -> None:
    if party.sight.strength:
        party.sight.avert([item(party.members, k).presence for k in range(party.size)])


@inlined
def add_aversion(
    point: Place, setting: Setting, routes: Floats, aversion: Floats, wishes: Floats
) -> None:
    route, aside = point_at(routes, point.k), point_at(aversion, point.k)
    put_point(wishes, point.k, (route[0] + aside[0], route[1] + aside[1]))


@inlined
def share_inflows(party: Party, inflows_of: Callable[[Any], Inflows]) -> None:
    """Groups that come into the same cell divide its supply as their queues do."""
    everybody, own = party.sums[0], party.sums[1]
    everybody[:] = 0.0
    for k in range(party.size):
        _add_queues(inflows_of(item(party.members, k)), everybody)
    for k in range(party.size):
        inflows = inflows_of(item(party.members, k))
        for cell in inflows.cell:
            own[cell] = 0.0
        _add_queues(inflows, own)
        for piece, cell in enumerate(inflows.cell):
            inflows.share[piece] = own[cell] / everybody[cell]


@inlined
def _add_queues(inflows: Inflows, by_cell: Floats) -> None:
    for piece, cell in enumerate(inflows.cell):
        by_cell[cell] += inflows.waiting.people[inflows.inflow[piece]] + _SHORTEST_QUEUE


class GroupsEngine(Engine):
    def __init__(self, case: Case, engines: Sequence[Engine]) -> None:
        self.engines, self.setting = engines, engines[0].setting
        self._averse = bool(case.model.aversion())
        self._longest_step = longest_step([own.model for own in case.by_group()], self.setting.h)
        self.scheme, self._sight = self._stepper(), self._sight_of(case)
        self.adopt(self._party())

    @abstractmethod
    def _stepper(self) -> Stepper: ...

    @abstractmethod
    def _member(self, engine: Any) -> Any:
        """It shares the engine's arrays, and keeps nothing else from one step to the next."""

    def _sight_of(self, case: Case) -> Sight:
        first, h = self.engines[0], self.setting.h
        if plan := case.plan():
            areas, presence = first.crowding().areas, self._member(first).presence
            return FloorSight.of(case.model, plan, h, areas, presence)
        return OpenSight.of(case.model, h)

    def _party(self) -> Party:
        members = roster_of(list(map(self._member, self.engines)))
        sums = np.empty((2, len(self.engines[0].cells()[0])))
        return Party(members, len(self.engines), self._sight, self._longest_step, np.zeros(1), sums)

    def __getstate__(self) -> dict[str, Any]:
        """numba's list cannot be copied."""
        return vars(self) | {"mesh": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.mesh = self._party()

    def kinds(self) -> bytes:
        return type(self).__module__.encode() + self.engines[0].kinds()

    def adopt(self, mesh: Party) -> None:
        self.mesh = mesh
        for k, engine in enumerate(self.engines):
            engine.adopt(_mesh_of(mesh.members, k))

    def stable_step(self, densest: float) -> float:
        return min(self._longest_step, *(engine.stable_step(densest) for engine in self.engines))

    def cells(self) -> tuple[Floats, Floats]:
        parts = [np.broadcast_arrays(*engine.cells()) for engine in self.engines]
        density, areas = map(np.concatenate, zip(*parts, strict=True))
        return density, areas

    def field(self) -> Field:
        field = Field.of_groups([engine.field() for engine in self.engines])
        return _below_jam(field, self.setting.diagram.jam_density)

    def left_and_waiting(self) -> tuple[float, float]:
        left, waiting = zip(*(engine.left_and_waiting() for engine in self.engines), strict=True)
        return sum(left), sum(waiting)

    def head_counts(self) -> Floats:
        inside = [np.multiply(*engine.cells()).sum() for engine in self.engines]
        return np.column_stack([inside, [engine.left_and_waiting() for engine in self.engines]])

    def crowding(self) -> Crowding:
        crowds = [engine.crowding() for engine in self.engines]
        return crowds[0]._replace(people=np.sum([crowd.people for crowd in crowds], axis=0))


def _below_jam(field: Field, jam: float) -> Field:
    """Where groups have the same cell, their slopes shrink together until the total fits."""
    place = np.unique(field.corners.sum(axis=1) @ (1, 1j), return_inverse=True)[1]
    cell, areas = np.arange(len(place)) if field.owners is None else field.owners, field.areas()
    means = np.bincount(cell, field.density * areas)[cell] / np.bincount(cell, areas)[cell]
    rises, shares = np.zeros(field.corners.shape[:2]), np.ones(len(cell))
    np.add.at(rises, place, field.corner_densities() - means[:, None])
    room = np.maximum(jam - np.bincount(place, means)[place], 1e-300)
    np.minimum.at(shares, cell, room / np.maximum(rises.max(axis=1)[place], room))
    density = field.density - (1 - shares[cell]) * (field.density - means)
    return replace(field, density=density, slope=shares[cell, None] * field.slope)


@kernel
def _mesh_of(members: list[Any], k: int) -> Any:
    return item(members, k).mesh
