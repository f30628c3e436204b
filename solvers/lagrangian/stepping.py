"""The time loop on the moving mesh: move the vertices, measure the cells, remesh if needed."""

import numpy as np
from numba import prange

from cases.jit import Ints, kernel, parallel_kernel
from cases.model import Diagram
from cases.routes import RouteField
from solvers.clock import next_time, wall_seconds
from solvers.lagrangian.cells import SOUND, measure
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.remap import remeshed
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.velocity import vertex_velocity
from solvers.threads import chunk_count, chunk_range


@kernel
def march(
    diagram: Diagram,
    scheme: Scheme,
    route: RouteField,
    mesh: Mesh,
    time: float,
    until: float,
    most_steps: int,
    remeshes: Ints,
) -> tuple[Mesh, float, int, int, float]:
    """The mesh and time after the steps, their number, their cell updates and remap seconds.

    `remeshes` counts by cause. The mesh passed in moves in place until its first remesh.
    """
    steps, updates, remap_seconds = 0, 0, 0.0
    stable_step, _ = measure(diagram, scheme, mesh)
    while time < until and steps < most_steps:
        later = next_time(time, scheme.dt or stable_step, until)
        _move(diagram, scheme, route, mesh, later - time)
        time, steps, updates = later, steps + 1, updates + len(mesh.people)
        stable_step, cause = measure(diagram, scheme, mesh)
        if cause != SOUND:
            started = wall_seconds()
            mesh = remeshed(scheme, mesh, diagram.jam_density)
            stable_step, _ = measure(diagram, scheme, mesh)
            remeshes[cause] += 1
            remap_seconds += wall_seconds() - started
    return mesh, time, steps, updates, remap_seconds


@parallel_kernel
def _move(diagram: Diagram, scheme: Scheme, route: RouteField, mesh: Mesh, dt: float) -> None:
    points, corners, fans, people, cells = mesh
    chunks = chunk_count(len(points), 256)
    for chunk in prange(chunks):
        first, last = chunk_range(len(points), chunks, np.int64(chunk))
        own = Mesh(points, corners, fans, people, cells)
        _move_vertices(diagram, scheme, route, own, dt, first, last)


@kernel
def _move_vertices(
    diagram: Diagram, scheme: Scheme, route: RouteField, mesh: Mesh, dt: float, first: int, last: int
) -> None:
    """Forward Euler, in place: a vertex reads the cells' centres and no other vertex."""
    for vertex in range(np.uint64(first), np.uint64(last)):
        x, y = vertex_velocity(diagram, scheme, route, mesh, vertex)
        mesh.points[vertex, 0] += dt * x
        mesh.points[vertex, 1] += dt * y
