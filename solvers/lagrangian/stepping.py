"""The time loop on the moving mesh: move the vertices, measure the cells, remesh if needed."""

from typing import NamedTuple

import numpy as np

from cases.jit import Ints, kernel, lesser, spliced
from cases.route_field import needs_python, sample_route
from solvers.clock import WORTH_FREEING, next_time, wall_seconds
from solvers.lagrangian.holding import FLOOR, hold_back
from solvers.lagrangian.mesh import PEOPLE, Mesh
from solvers.lagrangian.remap import carry_headings, remeshed
from solvers.lagrangian.rim import rim_crosses, rim_edges
from solvers.lagrangian.sweeps import CRUSHED, MEASURE, MOVE, PLAN, SLOPES, SURVEY, Setting, sweep
from solvers.lagrangian.triggers import CONTACT, LAG, MOST_LAG, SOUND
from solvers.lagrangian.work import Work, new_work


class State(NamedTuple):
    mesh: Mesh
    work: Work
    rim: Ints
    rate: float  # 1/Δt of the stable step
    slack: float  # the metres, summed over people, that may yet be lost to holding on this mesh


@kernel
def begin(setting: Setting, mesh: Mesh, time: float) -> State:
    """Measure a new mesh."""
    _, scheme, route = setting
    work = new_work(mesh.points.shape[1], mesh.cells.shape[1], scheme.linear)
    rate, _ = sweep(MEASURE, MEASURE, setting, mesh, work, 0.0)
    if not scheme.linear:
        return State(mesh, work, np.empty((0, 2), np.int64), rate, 0.0)
    sample_route(route, mesh.points, time, work.headings)
    return State(mesh, work, rim_edges(mesh), rate, MOST_LAG * scheme.h * mesh.cells[PEOPLE].sum())


@kernel
def march(
    setting: Setting, state: State, time: float, until: float, most_steps: int, remeshes: Ints
) -> tuple[State, float, int, int, float]:
    """The state and time after the steps, their number, their cell updates and remap seconds.

    `remeshes` counts by cause. The cells passed in are measured in place until the first remesh.
    """
    diagram, scheme, _ = setting
    longest_step = scheme.stride_limit * scheme.h / diagram.free_speed
    steps, updates, remap_seconds = 0, 0, 0.0
    while time < until and steps < most_steps:
        later = next_time(time, scheme.dt or lesser(longest_step, 1.0 / state.rate), until)
        if scheme.linear:
            state, cause = _linear_step(setting, state, time, later - time)
        else:
            state, cause = _papers_step(setting, state, time, later - time)
        time, steps, updates = later, steps + 1, updates + 2 * state.mesh.rhombi[:, 1].sum()
        if cause != SOUND:
            started = wall_seconds()
            state = _remeshed(setting, state, time)
            remeshes[cause] += 1
            remap_seconds += wall_seconds() - started
            if state.mesh.cells.shape[1] > WORTH_FREEING:
                break
    return state, time, steps, updates, remap_seconds


@spliced
def _papers_step(setting: Setting, state: State, time: float, dt: float) -> tuple[State, int]:
    mesh, work, rim, _, slack = state
    if needs_python(setting[2]):  # a sweep works out a formula itself, but cannot call Python
        sample_route(setting[2], mesh.points, time, work.routes)
    rate, cause = sweep(MOVE, MEASURE, setting, mesh, work, dt)
    return State(mesh, work, rim, rate, slack), cause


@spliced
def _linear_step(setting: Setting, state: State, time: float, dt: float) -> tuple[State, int]:
    (diagram, scheme, route), (mesh, work, rim, _, slack) = setting, state
    if needs_python(route):
        sweep(SURVEY, SLOPES, setting, mesh, work, dt)
        sample_route(route, work.targets, time + 0.5 * dt, work.routes)
    sweep(PLAN if needs_python(route) else SURVEY, CRUSHED, setting, mesh, work, dt)
    slack -= hold_back(FLOOR * scheme.h**2, diagram.jam_density, mesh, work.targets, work.marks)
    moved = Mesh(mesh.rhombi, mesh.inner, mesh.links, work.targets, mesh.cells)
    work = Work(work.routes, work.around, work.headings, mesh.points, work.slopes, work.marks)
    rate, cause = sweep(MEASURE, MEASURE, setting, moved, work, dt)
    if cause == SOUND:
        cause = LAG if slack < 0.0 else CONTACT if rim_crosses(moved.points, rim) else SOUND
    return State(moved, work, rim, rate, slack), cause


@spliced
def _remeshed(setting: Setting, old: State, time: float) -> State:
    diagram, scheme, _ = setting
    if scheme.linear:
        sweep(SURVEY, SLOPES, setting, old.mesh, old.work, 0.0)
    new = begin(setting, remeshed(scheme, old.mesh, old.work.slopes, diagram.jam_density), time)
    if scheme.linear and scheme.beta > 0.0:
        carry_headings(scheme, old.mesh, old.work, new.mesh, new.work.headings)
    return new
