"""Remeshing: each cell hands its people to the lattice cells that it overlaps."""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Floats,
    Ints,
    inlined,
    kernel,
    point_at,
    put,
    put_point,
    unsigned,
    vector_piece,
)
from solvers.common.loop import Remaps
from solvers.common.overlay import overlay
from solvers.common.passes import sample_route, size_of
from solvers.common.setting import Setting
from solvers.common.slices import Polygons
from solvers.common.sparse import key_of
from solvers.lagrangian.mesh import Mesh, Vertices
from solvers.lagrangian.open.lattice import Lattice, gradient_to_lattice, to_lattice
from solvers.lagrangian.open.mesh import LatticeMesh, lattice_mesh

_STEEP = 0.3  # of the slope 1/β at which w vanishes


class OntoLattice(NamedTuple):
    def renewed(
        self, setting: Setting, mesh: LatticeMesh, time: float
    ) -> tuple[LatticeMesh, Remaps]:
        return remapped(setting, mesh), Remaps(size_of(mesh.cells.runs), 0, 0.0)


class OntoLatticeWithHeadings(NamedTuple):
    """For a velocity that keeps d. On a steep slope that matters, so new vertices inherit it."""

    def renewed(
        self, setting: Setting, mesh: LatticeMesh, time: float
    ) -> tuple[LatticeMesh, Remaps]:
        new = remapped(setting, mesh)
        sample_route(setting, new.vertices.points, time, new.vertices.headings)
        if setting.beta > 0.0:
            _inherit_headings(setting, mesh.lattice, mesh.vertices, new.vertices)
        return new, Remaps(size_of(mesh.cells.runs), 0, 0.0)


@kernel
def remapped(setting: Setting, mesh: LatticeMesh) -> LatticeMesh:
    keys, people = _people_on_lattice(setting, mesh)
    return lattice_mesh(setting, mesh.lattice, keys, people)


@kernel
def _people_on_lattice(setting: Setting, mesh: LatticeMesh) -> tuple[Ints, Floats]:
    """Apart, so that the polygons are freed before the new mesh is built."""
    return overlay(_polygons_of(mesh, setting.h), mesh.lattice.parts(), setting.threads)


@kernel
def _inherit_headings(setting: Setting, lattice: Lattice, old: Vertices, new: Vertices) -> None:
    points, headings = new.points, new.headings
    sums, weights = np.zeros_like(points), np.zeros(points.shape[1])
    for vertex in range(old.points.shape[1]):
        x, y = point_at(old.gradients, vertex)
        if setting.beta**2 * (x * x + y * y) > _STEEP**2:
            u, v = to_lattice(lattice, point_at(old.points, vertex), setting.h)
            for row in range(math.floor(v), math.floor(v) + 2):
                for column in range(math.floor(u), math.floor(u) + 2):
                    heir = _vertex_at(lattice, points, setting.h, key_of(column, row))
                    weight = (1.0 - abs(u - column)) * (1.0 - abs(v - row)) * (heir >= 0)
                    sums[0, heir] += weight * old.headings[0, vertex]
                    sums[1, heir] += weight * old.headings[1, vertex]
                    weights[heir] += weight
    for heir, weight in enumerate(weights):
        if weight > 0.0:
            put_point(headings, heir, (sums[0, heir] / weight, sums[1, heir] / weight))


@inlined
def _vertex_at(lattice: Lattice, points: Floats, h: float, key: int) -> int:
    """On a regular mesh; -1 if there is none."""
    low, high = 0, points.shape[1]
    while low < high:
        middle = (low + high) // 2
        u, v = to_lattice(lattice, point_at(points, middle), h)
        found = key_of(round(u), round(v))
        if found == key:
            return middle
        low, high = (middle + 1, high) if found < key else (low, middle)
    return -1


@kernel
def _polygons_of(mesh: LatticeMesh, h: float) -> Polygons:
    """Those of each run from its first cell that holds anyone to its last."""
    cells = mesh.cells
    held, count = cells.runs.copy(), 0
    for run in range(len(held)):
        first, end = held[run, 0], held[run, 0] + held[run, 1]
        while first < end and cells.people[first] == 0.0:
            first += 1
        while first < end and cells.people[end - 1] == 0.0:
            end -= 1
        held[run, 0], held[run, 1], count = first, end - first, count + end - first
    polygons = new_polygons(mesh.lattice, count)
    _fill(held, mesh, h, polygons)
    return polygons


@vector_piece
def _fill(held: Ints, mesh: LatticeMesh, h: float, polygons: Polygons) -> None:
    """A few rows at a time, since a loop that writes them all does not vectorise."""
    lattice, start = mesh.lattice, 0
    for first, length, up, down in held:
        for corner, vertex in enumerate(lattice.corners_of(first + down, int(down != 0), up)):
            for k in range(length):
                put_corner(polygons, start + k, corner, mesh, vertex + k, h)
        for k in range(length):
            put_contents(polygons, start + k, mesh, unsigned(first + k), h)
        start += length


@kernel
def new_polygons(lattice: Lattice, count: int) -> Polygons:
    sides, pair = lattice.corners_of(0, 0, 0), (2, count)
    corners = np.empty((2 * len(sides), count))
    return Polygons(sides, corners, np.empty(pair), np.empty(count), np.empty(pair))


@inlined
def put_corner(polygons: Polygons, k: int, corner: int, mesh: Mesh, vertex: int, h: float) -> None:
    u, v = to_lattice(mesh.lattice, point_at(mesh.vertices.points, vertex), h)
    put(polygons.corners, 2 * corner, k, u)
    put(polygons.corners, 2 * corner + 1, k, v)


@inlined
def put_contents(polygons: Polygons, k: int, mesh: Mesh, cell: int, h: float) -> None:
    lattice, cells = mesh.lattice, mesh.cells
    u, v = gradient_to_lattice(lattice, point_at(cells.slopes, cell), h)
    per_density = 1.0 / (cells.density[cell] + 1e-300)
    polygons.amounts[unsigned(k)] = cells.people[cell]
    put_point(polygons.tilts, k, (u * per_density, v * per_density))
    put_point(polygons.centres, k, to_lattice(lattice, point_at(cells.centres, cell), h))
