"""The time loop on the moving mesh: move the vertices, measure the cells, remesh if needed."""

from typing import NamedTuple

import numpy as np

from cases.jit import Floats, Ints, kernel
from cases.route_field import RouteField, needs_python, sample_route
from solvers.clock import next_time, wall_seconds
from solvers.lagrangian import sweeps
from solvers.lagrangian.holding import hold_back
from solvers.lagrangian.mesh import Mesh, Work, new_work
from solvers.lagrangian.remap import remeshed
from solvers.lagrangian.rim import rim_crosses, rim_edges
from solvers.lagrangian.sweeps import Setting, sweep
from solvers.lagrangian.triggers import CONTACT, LAG, MOST_LAG, SOUND


class State(NamedTuple):
    mesh: Mesh
    work: Work
    rim: Ints
    stable_step: float
    slack: float  # the metres, summed over people, that may yet be lost to holding on this mesh


@kernel
def begin(setting: Setting, mesh: Mesh) -> State:
    """Measure a new mesh."""
    scheme = setting[1]
    work = new_work(mesh, scheme.linear)
    stable_step, _ = sweep(sweeps.MEASURE, mesh, work, 0.0, *setting)
    rim = rim_edges(mesh) if scheme.linear else np.empty((0, 2), np.int64)
    return State(mesh, work, rim, stable_step, MOST_LAG * scheme.h * mesh.people.sum())


@kernel
def march(
    setting: Setting, state: State, time: float, until: float, most_steps: int, remeshes: Ints
) -> tuple[State, float, int, int, float]:
    """The state and time after the steps, their number, their cell updates and remap seconds.

    `remeshes` counts by cause. The mesh passed in moves in place until its first remesh.
    """
    diagram, scheme, _ = setting
    steps, updates, remap_seconds = 0, 0, 0.0
    while time < until and steps < most_steps:
        later = next_time(time, scheme.dt or state.stable_step, until)
        if scheme.linear:
            state, cause = _linear_step(setting, state, time, later - time)
        else:
            state, cause = _papers_step(setting, state, time, later - time)
        time, steps, updates = later, steps + 1, updates + len(state.mesh.people)
        if cause != SOUND:
            started = wall_seconds()
            slopes = fresh_slopes(setting, state)
            state = begin(setting, remeshed(scheme, state.mesh, slopes, diagram.jam_density))
            remeshes[cause] += 1
            remap_seconds += wall_seconds() - started
    return state, time, steps, updates, remap_seconds


@kernel
def fresh_slopes(setting: Setting, state: State) -> Floats:
    """The slope within each cell as the mesh now stands; all zero in the paper's scheme."""
    if setting[1].linear:
        sweep(sweeps.SURVEY, state.mesh, state.work, 0.0, *setting)
        sweep(sweeps.SLOPES, state.mesh, state.work, 0.0, *setting)
    return state.work.slopes


@kernel
def _papers_step(setting: Setting, state: State, time: float, dt: float) -> tuple[State, int]:
    mesh, work, rim, _, slack = state
    _ask_python(setting[2], mesh.points, time, work)
    sweep(sweeps.MOVE, mesh, work, dt, *setting)
    stable_step, cause = sweep(sweeps.MEASURE, mesh, work, dt, *setting)
    return State(mesh, work, rim, stable_step, slack), cause


@kernel
def _linear_step(setting: Setting, state: State, time: float, dt: float) -> tuple[State, int]:
    diagram, scheme, route = setting
    mesh, work, rim, _, slack = state
    fresh_slopes(setting, state)
    _ask_python(route, mesh.points, time, work)
    sweep(sweeps.AIM, mesh, work, dt, *setting)
    _ask_python(route, work.midpoints, time + 0.5 * dt, work)
    sweep(sweeps.PLAN, mesh, work, dt, *setting)
    sweep(sweeps.CRUSHED, mesh, work, dt, *setting)
    slack -= hold_back(diagram.jam_density, scheme.h, mesh, work)
    sweep(sweeps.APPLY, mesh, work, dt, *setting)
    stable_step, cause = sweep(sweeps.MEASURE, mesh, work, dt, *setting)
    if cause == SOUND:
        cause = (
            LAG if slack < 0.0 else CONTACT if rim_crosses(mesh.points, rim, scheme.h) else SOUND
        )
    return State(mesh, work, rim, stable_step, slack), cause


@kernel
def _ask_python(route: RouteField, points: Floats, time: float, work: Work) -> None:
    """A sweep works out a formula itself, but its threads cannot call Python."""
    if needs_python(route):
        sample_route(route, points, time, work.routes)
