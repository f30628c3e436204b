"""The time loop between walls: move, hand over, let people in, remesh if needed."""

import math
from typing import NamedTuple

from cases.diagrams import Diagram
from cases.jit import Floats, Ints, greater, integer, kernel, lesser, spliced, vector_kernel
from cases.lanes import point_at, put_point
from cases.route_field import RouteField, sample_route
from solvers.clock import next_time, wall_seconds
from solvers.lagrangian.cells import measure_cell, signal_speed
from solvers.lagrangian.holding import hold_back, shortfall
from solvers.lagrangian.lattice import HEIGHT
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.triggers import SHAPE, SOUND, papers_trigger
from solvers.lagrangian.upwind import turn_headings
from solvers.lagrangian.walled.exits import step_out
from solvers.lagrangian.walled.handover import Swept, hand_over, sweep_seams
from solvers.lagrangian.walled.home import Home
from solvers.lagrangian.walled.inlets import Inlets, let_in
from solvers.lagrangian.walled.mesh import Mesh
from solvers.lagrangian.walled.remesh import Nearby, go_home
from solvers.lagrangian.walled.spokes import Spokes, cross_spokes
from solvers.lagrangian.walled.velocity import fit_slopes, papers_moves, upwind_moves
from solvers.lagrangian.work import Work

_MOST_STRIDE = 0.35  # in units of h: no more than a cell's people may walk past a pin
_LEAST_HEIGHT = 0.5 * HEIGHT  # a lower cell does not shorten the step; holding keeps it sound
_SHRUNK = 0.5  # of its area at home: the linear scheme's trigger


class Fixed(NamedTuple):
    home: Home
    nearby: Nearby
    schedule: Floats
    inlets: Inlets


class State(NamedTuple):
    mesh: Mesh
    work: Work
    aims: Floats  # where the vertices aimed for in the last step
    swept: Swept
    spokes: Spokes
    ledger: Floats
    remeshes: Ints


@kernel
def march(
    diagram: Diagram,
    scheme: Scheme,
    route: RouteField,
    fixed: Fixed,
    state: State,
    time: float,
    until: float,
    most_steps: int,
) -> tuple[float, int, float]:
    """The time after the steps, their number and their remap seconds."""
    mesh, work, aims, swept, spokes, ledger, remeshes = state
    longest_step = lesser(scheme.stride_limit, _MOST_STRIDE) * scheme.h / diagram.free_speed
    (rate, _), steps, remap_seconds = measure(diagram, scheme, mesh), 0, 0.0
    while time < until and steps < most_steps:
        later = next_time(time, scheme.dt or lesser(longest_step, 1.0 / rate), until)
        sample_route(route, mesh.points, 0.5 * (time + later), work.routes)
        if not route.steady:
            sample_route(route, spokes.middles, 0.5 * (time + later), spokes.routes)
        _move(diagram, scheme, later - time, fixed.home, state)
        step_out(diagram, later - time, fixed.home, mesh, aims, swept.rim)
        ledger[-1] += hand_over(diagram.jam_density, scheme.crumb, fixed.home, mesh, aims, swept)
        if len(fixed.schedule):
            let_in(diagram, fixed.schedule, (time, later), fixed.inlets, mesh, ledger)
        rate, cause = measure(diagram, scheme, mesh)
        time, steps = later, steps + 1
        if cause != SOUND:
            started = wall_seconds()
            if scheme.linear:
                fit_slopes(mesh, work.around, work.slopes)
            go_home(fixed.home, fixed.nearby, mesh, work.slopes, scheme.crumb)
            rate, _ = measure(diagram, scheme, mesh)
            remeshes[cause] += 1
            remap_seconds += wall_seconds() - started
    return time, steps, remap_seconds


@vector_kernel
def measure(diagram: Diagram, scheme: Scheme, mesh: Mesh) -> tuple[float, int]:
    """Fill `mesh.cells`; give 1/Δt of the stable step, and the cause for a remesh or SOUND."""
    rate, cause = 1e-100, SOUND
    for cell in range(len(mesh.corners)):
        corners = mesh.corners_of_cell(cell)
        density, area, longest = measure_cell(mesh.points, mesh.cells, cell, corners)
        height = greater(2.0 * area / longest, _LEAST_HEIGHT * scheme.h)
        rate = greater(rate, signal_speed(diagram, scheme, density) / height)
        if scheme.linear:
            cause = SHAPE if area < _SHRUNK * mesh.sizes[cell] * scheme.h**2 else cause
        else:
            cause = max(cause, papers_trigger(diagram, scheme, density, area / mesh.sizes[cell]))
    return rate, cause


@spliced
def _move(diagram: Diagram, scheme: Scheme, dt: float, home: Home, state: State) -> None:
    mesh, work, aims, swept, spokes, _, _ = state
    vertices = mesh.points.shape[1]
    if scheme.linear:
        fit_slopes(mesh, work.around, work.slopes)
        turn_headings(
            diagram,
            scheme,
            dt,
            mesh.points,
            work.routes,
            work.around,
            work.headings,
            work.targets,
            integer(0),
            vertices,
        )
        upwind_moves(diagram, dt, home, mesh, work, aims)
    else:
        papers_moves(diagram, scheme, dt, home, mesh, work, aims)
    swept.seams[:] = 0.0
    cross_spokes(diagram, scheme, dt, home, mesh, work, spokes, swept.seams)

    for vertex in range(vertices):
        put_point(work.targets, vertex, point_at(aims, vertex))
    # Even the paper's scheme is held just short of a flip, which would take people through a wall.
    floor = 0.5 * (_SHRUNK if scheme.linear else scheme.alpha) * scheme.h**2
    jam = diagram.jam_density if scheme.linear else math.inf
    for cell in range(len(mesh.corners)):
        work.marks[cell] = (
            shortfall(
                floor * mesh.sizes[cell],
                jam,
                mesh.cells,
                work.targets,
                cell,
                mesh.corners_of_cell(cell),
            )
            > 0.0
        )
    hold_back(floor, jam, mesh, work.targets, work.marks)
    for vertex in range(vertices):
        put_point(mesh.points, vertex, point_at(work.targets, vertex))
    sweep_seams(home, mesh.points, aims, swept.seams)
