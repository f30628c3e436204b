"""The moving mesh: the cells that hold people, and one ring of empty cells around them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.jit import Floats, Ints, inlined, kernel
from solvers.crumbs import absorb
from solvers.lagrangian.lattice import Indices, cells_around, connect, positions, vertices_of

X, Y, DENSITY, AREA = range(4)
LOW, HIGH = 2, 3

Point = tuple[float, float]


class Mesh(NamedTuple):
    points: Floats  # (vertices, 2)
    corners: Indices  # (cells, 3): vertices
    fans: Indices  # (vertices, 6): cells, or len(people) where the mesh ends
    people: Floats  # (cells,): constant until the next remesh
    cells: Floats  # (cells, 4): centre X and Y, DENSITY and signed AREA, as last measured


class Work(NamedTuple):
    """What a step works out on the way. The paper's scheme fills in only the first."""

    routes: Floats  # (vertices, 2): e
    around: Floats  # (vertices, 4): gradient X and Y, and the LOW and HIGH density of its cells
    slopes: Floats  # (cells, 2)
    midpoints: Floats  # (vertices, 2)
    moves: Floats  # (vertices, 2)
    queued: NDArray[np.bool_]  # (cells,)
    stack: Indices  # (cells,)


@kernel
def new_work(mesh: Mesh, linear: bool) -> Work:
    vertices, cells = len(mesh.points) * linear, len(mesh.people) * linear
    return Work(
        np.empty((len(mesh.points), 2)),
        np.empty((vertices, 4)),
        np.zeros((len(mesh.people), 2)),
        np.empty((vertices, 2)),
        np.empty((vertices, 2)),
        np.empty(cells, np.bool_),
        np.empty(cells, np.uint32),
    )


@kernel
def lattice_mesh(keys: Ints, people: Floats, h: float, crumb: float, jam: float) -> Mesh:
    """A regular, unmeasured mesh with these people in the lattice cells of these sorted keys."""
    held_keys, held = np.empty(len(keys), np.int64), np.empty(len(keys))
    count, crumbs = 0, 0.0
    for k in range(len(keys)):
        if people[k] > crumb * h * h:
            held_keys[count], held[count] = keys[k], people[k]
            count += 1
        else:
            crumbs += people[k]
    absorb(held[:count], crumbs, jam * h * h)

    cells = cells_around(vertices_of(held_keys[:count]))
    vertices = vertices_of(cells)
    corners, fans = connect(cells, vertices)
    contents, cell = np.zeros(len(cells)), 0
    for k in range(count):
        while cells[cell] < held_keys[k]:
            cell += 1
        contents[cell] = held[k]
    return Mesh(positions(vertices, h), corners, fans, contents, np.empty((len(cells), 4)))


@inlined
def on_rim(mesh: Mesh, vertex: int) -> bool:
    """Whether the mesh ends at this vertex. If so, none of its cells holds anyone."""
    last = mesh.fans[vertex, 0]
    for k in range(1, 6):
        last = max(last, mesh.fans[vertex, k])
    return last == len(mesh.people)


@inlined
def corner(mesh: Mesh, cell: int, k: int) -> Point:
    vertex = mesh.corners[cell, k]
    return mesh.points[vertex, 0], mesh.points[vertex, 1]


@inlined
def signed_area(a: Point, b: Point, c: Point) -> float:
    """Positive if the corners run anticlockwise, so that a flipped cell can be seen."""
    return 0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]))


@inlined
def towards(mesh: Mesh, vertex: int, k: int) -> tuple[float, float, float]:
    """From a vertex to the centre of its k-th cell: Δx, Δy, and the density there."""
    cell = mesh.fans[vertex, k]
    return (
        mesh.cells[cell, X] - mesh.points[vertex, 0],
        mesh.cells[cell, Y] - mesh.points[vertex, 1],
        mesh.cells[cell, DENSITY],
    )
