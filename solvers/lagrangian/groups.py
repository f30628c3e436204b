"""The moving mesh's step for several groups, each of which walks on a mesh of its own."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from cases.compiling import (
    Flags,
    Floats,
    as_bits,
    by_reference,
    expose_kernel,
    expose_method,
    from_bits,
    inlined,
    item,
    kernel,
    lesser,
    unsigned,
)
from cases.model.aversion import Presence
from cases.model.raster import Raster
from solvers.common.groups import GroupsEngine, Party, add_aversion, look_around
from solvers.common.loop import NO_REMAPS, Outcome, Remaps, summed
from solvers.common.passes import each, size_of
from solvers.common.setting import Setting, Span, next_span
from solvers.interface import Solver
from solvers.lagrangian.engine import MeshEngine
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.open.leeway import Around
from solvers.lagrangian.step import (
    Scheme,
    check,
    densities,
    measure,
    move,
    remesh,
    vertex_densities_and_gradients,
)


@by_reference
class OnMesh(NamedTuple):
    scheme: Scheme
    setting: Setting
    mesh: Any
    presence: Presence
    around: Around  # only in the open, and while it mingles
    mingles: Flags  # one value: whether anybody else is near


class Meeting(Protocol):
    """How the meshes learn of each other."""

    @expose_kernel
    def count_everybody(self, party: Party) -> float:
        """Fill in who `mingles`. Gives the longest step that the total allows."""

    @expose_kernel
    def seen_by(self, party: Party, own: int) -> Any:
        """As it is about to walk: its mesh with the total density, and room for the aversion."""

    @expose_method
    def restrain(self, one: OnMesh, seen: Any) -> None:
        """Pull back its `targets`, for lack of room."""

    @expose_method
    def before_remesh(self, one: OnMesh) -> None: ...

    @expose_method
    def after_walk(self, party: Party, own: int) -> None:
        """And after any remesh."""

    @expose_method
    def least_cause(self) -> int:
        """For a remesh after every step, or zero."""


class MeshesTogether(NamedTuple):
    meeting: Meeting

    def step(
        self, setting: Setting, party: Party, time: float, until: float
    ) -> tuple[Outcome, Party | None]:
        members = party.members
        stable_step = party.longest_step
        for k in range(party.size):
            one = item(members, k)
            one.scheme.walls.before_step(one.setting, one.mesh)
            stable_step = lesser(stable_step, densities(one.scheme, one.setting, one.mesh))
        stable_step = lesser(stable_step, self.meeting.count_everybody(party))
        span = next_span(setting, stable_step, time, until)
        look_around(party)
        updates, cause, remaps = 0, 0, NO_REMAPS
        for k in range(party.size):
            one = item(members, k)
            _walk(self.meeting, party, k, span)
            updates += size_of(one.mesh.cells.runs)
            own = check(one.scheme, one.setting, one.mesh) or self.meeting.least_cause()
            if own:
                done = _remesh(self.meeting, party, k, span.end)
                cause, remaps = max(cause, own), summed(remaps, done)
            self.meeting.after_walk(party, k)
        if cause:  # it counts as one remesh, however many groups had one
            remaps = Remaps(remaps.cells, min(remaps.fallbacks, 1), remaps.seconds)
            return Outcome(span.end, updates, cause, remaps), _itself(party)
        return Outcome(span.end, updates, 0, remaps), None


@inlined
def longest_step_among(one: OnMesh, totals: Floats) -> float:
    """The others act as if on a fresh mesh, however far a group's own cells are squeezed."""
    setting, lattice, step_length = one.setting, one.mesh.lattice, one.scheme.step_length
    fastest = as_bits(1e-100)
    for k in range(len(totals)):
        rate = step_length.rate_when_fresh(setting, lattice, totals[unsigned(k)])
        fastest = max(fastest, as_bits(rate))
    return step_length.longest(setting, from_bits(fastest))


@kernel
def _walk(meeting: Meeting, party: Party, k: int, span: Span) -> None:
    """As one group does, but by everybody's density."""
    one, averse = item(party.members, k), party.sight.strength != 0
    scheme, setting, mesh = one.scheme, one.setting, one.mesh
    seen = meeting.seen_by(party, k) if one.mingles[0] else mesh
    vertex_densities_and_gradients(scheme, setting, seen)
    scheme.cell_density.fit_slopes(setting, seen)
    scheme.route.sample(setting, mesh if averse else seen, span)
    if averse and one.mingles[0]:
        routes, aversion = mesh.vertices.routes, one.presence.aversion
        each(add_aversion, mesh.vertices.runs, setting, routes, aversion, seen.vertices.routes)
    scheme.velocity.aim(setting, seen, span)
    meeting.restrain(one, seen)
    scheme.walls.before_move(setting, seen, span)
    move(scheme.holding, setting, seen)
    scheme.walls.after_move(setting, mesh, span)


@kernel
def _remesh(meeting: Meeting, party: Party, k: int, time: float) -> Remaps:
    one = item(party.members, k)
    if one.mingles[0]:  # it has found only everybody's gradients
        measure(one.scheme, one.setting, one.mesh)
        meeting.before_remesh(one)
    fresh, remaps = remesh(one.scheme, one.setting, one.mesh, time)
    if fresh.cells.people.ctypes.data != one.mesh.cells.people.ctypes.data:  # or it was in place
        party.members[k] = member_on(one.scheme, one.setting, fresh, party.sight.strength != 0)
    return remaps


@kernel
def _itself(party: Party) -> Party:
    """With its references counted, as the time loop takes a new mesh."""
    return party


@kernel
def member_on(scheme: Scheme, setting: Setting, mesh: Mesh, averse: bool) -> OnMesh:
    cells, vertices = mesh.cells, mesh.vertices
    aversion = np.empty((2, vertices.points.shape[1] * averse))
    presence = Presence(cells.runs, cells.centres, cells.people, 1.0, vertices.points, aversion)
    nothing = Raster(0, 0, np.empty((0, 0)))
    around = Around(nothing, nothing, 0.0)
    return OnMesh(scheme, setting, mesh, presence, around, np.zeros(1, np.bool_))


@dataclass
class _OwnTracers:
    solver: Solver
    tracers: Floats | None

    @property
    def records_paths(self) -> bool:
        return self.solver.records_paths

    @property
    def time(self) -> float:
        return self.solver.time


class MeshGroups(GroupsEngine):
    engines: Sequence[MeshEngine]

    def _member(self, engine: MeshEngine) -> OnMesh:
        return member_on(engine.scheme, engine.setting, engine.mesh, self._averse)

    @contextlib.contextmanager
    def carrying(self, solver: Solver) -> Iterator[None]:
        everyone, groups = solver.tracers, solver.tracer_groups
        chosen = [groups == k for k in range(len(self.engines))]
        parts = [_OwnTracers(solver, None if everyone is None else everyone[own]) for own in chosen]
        with contextlib.ExitStack() as all_carrying:
            for engine, part in zip(self.engines, parts, strict=True):
                all_carrying.enter_context(engine.carrying(part))
            yield
        for own, part in zip(chosen, parts, strict=True):
            if everyone is not None:
                everyone[own] = part.tracers

    def paths(self) -> Floats | None:
        """With the group as a further column."""
        found = [
            np.column_stack([paths, np.full(len(paths), k)])
            for k, engine in enumerate(self.engines)
            if (paths := engine.paths()) is not None
        ]
        return np.concatenate(found) if found else None
