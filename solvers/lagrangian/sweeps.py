"""The passes over the mesh, shared out among threads.

They go through one parallel loop, since each such loop takes seconds to compile.
"""

import numpy as np
from numba import prange

from cases.diagrams import Diagram
from cases.jit import kernel, parallel_kernel
from cases.route_field import RouteField, needs_python, sample_formula
from solvers.lagrangian.cells import measure_cells
from solvers.lagrangian.holding import mark_crushed
from solvers.lagrangian.mesh import Mesh, Work
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.slopes import limit_slopes, survey_vertices
from solvers.lagrangian.triggers import SOUND
from solvers.lagrangian.upwind import aim_midpoints, plan_moves
from solvers.lagrangian.velocity import move_vertices
from solvers.threads import chunk_count, chunk_range

# As numpy integers, since numba would compile `sweep` once for each plain one.
MEASURE, SLOPES, CRUSHED = np.arange(3)  # over cells
MOVE, SURVEY, AIM, PLAN, APPLY = np.arange(3, 8)  # over vertices

Setting = tuple[Diagram, Scheme, RouteField]


@parallel_kernel
def sweep(
    task: int,
    mesh: Mesh,
    work: Work,
    dt: float,
    diagram: Diagram,
    scheme: Scheme,
    route: RouteField,
) -> tuple[float, int]:
    """Do a task everywhere. MEASURE gives the stable step and the cause for a remesh."""
    # Threads cannot share a tuple of arrays, so these are taken apart and put together again.
    points, corners, fans, people, cells = mesh
    routes, around, slopes, midpoints, moves, queued, stack = work
    items, chunks = len(people) if task < MOVE else len(points), chunk_count(len(people), 512)
    rate, cause = 0.0, SOUND
    for chunk in prange(chunks):
        first, last = chunk_range(items, chunks, np.int64(chunk))
        own_mesh = Mesh(points, corners, fans, people, cells)
        own_work = Work(routes, around, slopes, midpoints, moves, queued, stack)
        found = _part(task, diagram, scheme, route, own_mesh, own_work, dt, first, last)
        rate = max(rate, found[0])
        cause = max(cause, found[1])
    return 1.0 / rate, cause


@kernel
def _part(
    task: int,
    diagram: Diagram,
    scheme: Scheme,
    route: RouteField,
    mesh: Mesh,
    work: Work,
    dt: float,
    first: int,
    last: int,
) -> tuple[float, int]:
    if task in (MOVE, AIM, PLAN) and not needs_python(route):
        places = work.midpoints if task == PLAN else mesh.points
        sample_formula(route, places[first:last], work.routes[first:last])
    if task == MEASURE:
        return measure_cells(diagram, scheme, mesh, first, last)
    if task == MOVE:
        move_vertices(diagram, scheme, mesh, work, dt, first, last)
    elif task == SURVEY:
        survey_vertices(mesh, work, first, last)
    elif task == SLOPES:
        limit_slopes(mesh, work, first, last)
    elif task == AIM:
        aim_midpoints(diagram, scheme, mesh, work, dt, first, last)
    elif task == PLAN:
        plan_moves(diagram, scheme, mesh, work, dt, first, last)
    elif task == CRUSHED:
        mark_crushed(diagram.jam_density, scheme.h, mesh, work, first, last)
    else:
        for vertex in range(np.uint64(first), np.uint64(last)):
            mesh.points[vertex, 0] += work.moves[vertex, 0]
            mesh.points[vertex, 1] += work.moves[vertex, 1]
    return 0.0, SOUND
