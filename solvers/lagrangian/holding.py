"""The linear scheme's limiter: a vertex is held back rather than crush a cell.

No cell is pressed above jam density, so nobody needs clipping. None shrinks below a floor either,
so the empty cells behind a crowd trail along with it instead of collapsing and forcing a remesh.
Holding a vertex squeezes the cells behind it, which are looked at in turn, as in a queue.
"""

import math

import numpy as np

from cases.jit import Floats, greater, inlined, kernel, lesser
from solvers.lagrangian.mesh import AREA, Mesh, Point, Work, X, Y, signed_area

_FLOOR = 0.4  # of h²
_MARGIN = 0.01  # of the area needed, so that one correction is nearly always enough
_PATIENCE = 12  # corrections of one cell, after which its vertices stand still for this step


@kernel
def mark_crushed(jam: float, h: float, mesh: Mesh, work: Work, first: int, last: int) -> None:
    for cell in range(np.uint64(first), np.uint64(last)):
        work.queued[cell] = _shortfall(jam, h, mesh, work.moves, cell) > 0.0


@kernel
def hold_back(jam: float, h: float, mesh: Mesh, work: Work) -> float:
    """Shorten `work.moves` until no cell is crushed; give the metres lost, summed over people."""
    cells = len(mesh.people)
    visits, stack, size, lost = np.zeros(cells, np.uint8), work.stack, 0, 0.0
    for cell in range(cells):
        if work.queued[cell]:
            stack[size], size = cell, size + 1
    while size:
        cell, size = stack[size - 1], size - 1
        work.queued[cell] = False
        shortfall = _shortfall(jam, h, mesh, work.moves, cell)
        if not shortfall > 0.0:
            continue
        visits[cell] += 1
        squeezes = _squeezes(mesh, work.moves, cell)
        wanted = shortfall + _MARGIN * mesh.cells[cell, AREA]
        cut = lesser(wanted / (sum(squeezes) + 1e-300), 1.0)
        for k in range(3):
            share = 1.0 if visits[cell] > _PATIENCE else cut if squeezes[k] > 0.0 else 0.0
            vertex = mesh.corners[cell, k]
            distance = share * math.sqrt(work.moves[vertex, X] ** 2 + work.moves[vertex, Y] ** 2)
            work.moves[vertex, X] *= 1.0 - share
            work.moves[vertex, Y] *= 1.0 - share
            for neighbour in mesh.fans[vertex]:
                if neighbour < cells and (distance > 0.0 or neighbour == cell):
                    lost += distance * mesh.people[neighbour] * (1 / 3)
                    if not work.queued[neighbour]:
                        stack[size], size, work.queued[neighbour] = neighbour, size + 1, True
    return lost


@inlined
def _shortfall(jam: float, h: float, mesh: Mesh, moves: Floats, cell: int) -> float:
    """The area that a cell would lack after the moves. One that stands still lacks none."""
    a, b, c = _moved_corners(mesh, moves, cell)
    needed = greater(_FLOOR * h * h, mesh.people[cell] * (1 / jam))
    return lesser(needed, mesh.cells[cell, AREA] * (1 - 1e-15)) - signed_area(a, b, c)


@inlined
def _squeezes(mesh: Mesh, moves: Floats, cell: int) -> tuple[float, float, float]:
    """The area that each corner's move takes from the cell."""
    a, b, c = _moved_corners(mesh, moves, cell)
    return (
        _squeeze(moves, mesh.corners[cell, 0], b, c),
        _squeeze(moves, mesh.corners[cell, 1], c, a),
        _squeeze(moves, mesh.corners[cell, 2], a, b),
    )


@inlined
def _squeeze(moves: Floats, vertex: int, a: Point, b: Point) -> float:
    return greater(0.5 * (moves[vertex, X] * (b[1] - a[1]) - moves[vertex, Y] * (b[0] - a[0])), 0.0)


@inlined
def _moved_corners(mesh: Mesh, moves: Floats, cell: int) -> tuple[Point, Point, Point]:
    a, b, c = mesh.corners[cell, 0], mesh.corners[cell, 1], mesh.corners[cell, 2]
    return _moved(mesh, moves, a), _moved(mesh, moves, b), _moved(mesh, moves, c)


@inlined
def _moved(mesh: Mesh, moves: Floats, vertex: int) -> Point:
    return mesh.points[vertex, X] + moves[vertex, X], mesh.points[vertex, Y] + moves[vertex, Y]
