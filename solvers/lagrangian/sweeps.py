"""The passes over the mesh, shared out among threads.

They go through one parallel loop, since each such loop takes seconds to compile.
"""

from numba import prange

from cases.diagrams import Diagram
from cases.jit import inlined, integer, kernel, parallel_kernel
from cases.route_field import RouteField, needs_python, sample_formula
from solvers.lagrangian.cells import measure_cells
from solvers.lagrangian.holding import FLOOR, mark_crushed
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.slopes import limit_slopes, survey_vertices
from solvers.lagrangian.triggers import SOUND
from solvers.lagrangian.upwind import aim_midpoints, slow_down, turn_headings
from solvers.lagrangian.velocity import average_cells, move_vertices
from solvers.lagrangian.work import Work
from solvers.threads import band_count, share_of, threads_for

MOVE, MEASURE, SURVEY, SLOPES, PLAN, CRUSHED = map(integer, range(6))

Setting = tuple[Diagram, Scheme, RouteField]


@kernel
def sweep(
    first: int, last: int, setting: Setting, mesh: Mesh, work: Work, dt: float
) -> tuple[float, int]:
    """Do the tasks from first to last. MEASURE gives the stable 1/Δt, and any remesh cause."""
    diagram, scheme, route = setting
    threads, rate, cause = threads_for(mesh.cells.shape[1], scheme.threads), 0.0, SOUND
    bands = band_count(mesh.rhombi, mesh.points.shape[1]) if threads == 1 else 1
    for front in range(first, last + bands):
        for task in range(max(first, front - bands + 1), min(last, front) + 1):
            if threads > 1:
                found = _shared(task, diagram, scheme, route, mesh, work, dt, threads)
            else:
                found = _part(task, diagram, scheme, route, mesh, work, dt, bands, front - task)
            rate, cause = max(rate, found[0]), max(cause, found[1])
    return rate, cause


@parallel_kernel
def _shared(
    task: int,
    diagram: Diagram,
    scheme: Scheme,
    route: RouteField,
    mesh: Mesh,
    work: Work,
    dt: float,
    threads: int,
) -> tuple[float, int]:
    # Threads cannot share a tuple of arrays, so these are taken apart and put together again.
    rhombi, inner, links, points, cells = mesh
    routes, around, headings, targets, slopes, marks = work
    rate, cause = 0.0, SOUND
    for thread in prange(threads):
        own_mesh = Mesh(rhombi, inner, links, points, cells)
        own_work = Work(routes, around, headings, targets, slopes, marks)
        found = _part(
            task, diagram, scheme, route, own_mesh, own_work, dt, threads, integer(thread)
        )
        rate = max(rate, found[0])
        cause = max(cause, found[1])
    return rate, cause


@kernel
def _part(
    task: int,
    diagram: Diagram,
    scheme: Scheme,
    route: RouteField,
    mesh: Mesh,
    work: Work,
    dt: float,
    parts: int,
    part: int,
) -> tuple[float, int]:
    points, cells, (routes, around, headings, targets, slopes, marks) = (
        mesh.points,
        mesh.cells,
        work,
    )
    start, end = share_of(mesh.rhombi, points.shape[1], parts, part)
    rhombi = mesh.rhombi[start:end]
    start, end = share_of(mesh.inner, points.shape[1], parts, part)
    inner = mesh.inner[start:end]
    first = _first_vertex(mesh, start) if part else 0
    last = _first_vertex(mesh, end)
    if task in (MOVE, PLAN) and not needs_python(route):
        sample_formula(route, points if task == MOVE else targets, routes, first, last)

    if task == MEASURE:
        return measure_cells(diagram, scheme, rhombi, points, cells)
    if task == MOVE:
        average_cells(scheme, inner, points, cells, around)
        move_vertices(diagram, scheme, dt, routes, around, points, first, last)
    elif task == SURVEY:
        survey_vertices(inner, points, cells, around)
        aim_midpoints(diagram, dt, points, around, headings, targets, first, last)
    elif task == SLOPES:
        limit_slopes(rhombi, points, cells, around, slopes)
    elif task == PLAN:
        turn_headings(diagram, scheme, dt, points, routes, around, headings, targets, first, last)
        slow_down(diagram, dt, inner, points, cells, around, slopes, headings, targets)
    else:
        mark_crushed(FLOOR * scheme.h**2, diagram.jam_density, rhombi, cells, targets, marks)
    return 0.0, SOUND


@inlined
def _first_vertex(mesh: Mesh, run: int) -> int:
    return mesh.inner[run, 0] if run < len(mesh.inner) else mesh.points.shape[1]
