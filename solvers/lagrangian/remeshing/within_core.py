"""A shortcut for a global remesh between walls: within the core, the open plane's remap will do."""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Floats,
    Ints,
    greater,
    inlined,
    kernel,
    lesser,
    point_at,
    unsigned,
    vector_kernel,
)
from solvers.common.overlay import overlay
from solvers.common.setting import Setting
from solvers.common.slices import Polygons
from solvers.common.sparse import REACH, key_of
from solvers.lagrangian.open.lattice import to_lattice
from solvers.lagrangian.remeshing.lattice import new_polygons, put_contents, put_corner
from solvers.lagrangian.remeshing.patch import CELLS, Patch
from solvers.lagrangian.walled.core import Core, place_in
from solvers.lagrangian.walled.mesh import FittedMesh

_ROUND_OFF = 1e-6  # of a cell's side; ample even in map coordinates


class _Block(NamedTuple):
    """Of the lattice's columns and rows, both ends included."""

    left: int
    bottom: int
    right: int
    top: int


@kernel
def lifted(setting: Setting, mesh: FittedMesh, patch: Patch) -> tuple[Ints, Floats]:
    """Empty the patch's old cells that lie within the core. Gives their people by key."""
    chosen = np.empty(patch.counts[CELLS], np.int64)
    polygons = new_polygons(mesh.lattice, _choose(setting, mesh, patch, chosen))
    _lift(mesh, setting.h, chosen, polygons)
    return overlay(polygons, mesh.lattice.parts(), setting.threads)


@vector_kernel
def set_down(mesh: FittedMesh, keys: Ints, people: Floats) -> None:
    core, place = mesh.core, -1
    for k, key in enumerate(keys):
        follows = place >= 0 and core.beside[place] > 0 and key == keys[k - 1] + 1
        place = place + 1 if follows else place_in(core, key)
        mesh.cells.people[core.cells[place]] += people[k]


@vector_kernel
def _choose(setting: Setting, mesh: FittedMesh, patch: Patch, chosen: Ints) -> int:
    """Gives their number. Most lie in the block of the core that was found for the one before."""
    count, known = 0, _Block(0, 0, -1, -1)
    for cell in patch.cells[: patch.counts[CELLS]]:
        if mesh.cells.density[unsigned(cell)] > setting.negligible:
            block = _block_around(mesh, setting.h, cell)
            if not _contains(known, block):
                known = _as_far_as_it_goes(mesh.core, block)
            chosen[unsigned(count)] = cell
            count += _contains(known, block)
    return count


@inlined
def _block_around(mesh: FittedMesh, h: float, cell: int) -> _Block:
    left = bottom = math.inf
    right = top = -math.inf
    for vertex in mesh.corners_of_cell(cell):
        u, v = to_lattice(mesh.lattice, point_at(mesh.vertices.points, vertex), h)
        left, right = lesser(left, u - _ROUND_OFF), greater(right, u + _ROUND_OFF)
        bottom, top = lesser(bottom, v - _ROUND_OFF), greater(top, v + _ROUND_OFF)
    parts = mesh.lattice.parts()
    first, last = parts * math.floor(left), parts * math.floor(right) + parts - 1
    return _Block(first, math.floor(bottom), last, math.floor(top))


@inlined
def _contains(outer: _Block, inner: _Block) -> bool:
    across = (outer.left <= inner.left) & (inner.right <= outer.right)
    return across & (outer.bottom <= inner.bottom) & (inner.top <= outer.top)


@inlined
def _as_far_as_it_goes(core: Core, block: _Block) -> _Block:
    """The same rows, from its left side to where the core ends in any of them."""
    beside = REACH
    for row in range(block.bottom, block.top + 1):
        place = place_in(core, key_of(block.left, row))
        beside = min(beside, core.beside[place] if place >= 0 else -1)
    return _Block(block.left, block.bottom, block.left + beside, block.top)


@vector_kernel
def _lift(mesh: FittedMesh, h: float, chosen: Ints, polygons: Polygons) -> None:
    for k in range(len(polygons.amounts)):
        cell = unsigned(chosen[k])
        for corner, vertex in enumerate(mesh.corners_of_cell(cell)):
            put_corner(polygons, k, corner, mesh, vertex, h)
        put_contents(polygons, k, mesh, cell, h)
        mesh.cells.people[cell] = mesh.cells.density[cell] = 0.0
