"""A mesh's mean density in each rhombus of the fresh lattice, by exact overlap.

Along a row of rhombi the density changes only at the mesh's edges. So each edge is followed from
rhombus to rhombus and leaves its jump in each, and a running sum along the row does the rest. The
edges of a batch advance together, which vectorises.
"""

import numpy as np

from cases.compiling import (
    Floats,
    Ints,
    as_bits,
    from_bits,
    inlined,
    kernel,
    lesser,
    point_at,
    unsigned,
    vector_piece,
)
from cases.model.raster import Raster
from cases.reading.schema import Point
from solvers.common.batches import BATCH, new_notes, note, noted
from solvers.common.passes import Place
from solvers.lagrangian.open.lattice import to_lattice
from solvers.lagrangian.open.mesh import LatticeMesh

# What is noted of an edge. (_U, _V) is its start as seen from the rhombus that it has reached, and
# _DONE the share of it that lies before that rhombus. The last two are what it leaves there.
_U, _V, _DU, _PER_DU, _PER_DV, _WEIGHT, _DONE, _RHOMBUS, _JUMP, _MISSED, _NOTES = range(11)


@kernel
def imprint(mesh: LatticeMesh, h: float, raster: Raster) -> None:
    """Fill a raster of zeros that reaches a rhombus beyond the mesh."""
    jumps, missed = np.zeros(raster.values.size), raster.values.ravel()
    notes, rhombi = new_notes(_NOTES), np.empty(BATCH, np.int64)
    edges_of_vertex = mesh.lattice.parts() + 1
    for first, length, up, down in mesh.vertices.inner_runs:
        for done in range(0, length, BATCH):
            vertex, count = Place(first + done, up, down), min(BATCH, length - done)
            for edge in range(edges_of_vertex):
                for _ in range(_set_out(mesh, h, raster, vertex, edge, count, notes)):
                    _advance(notes, raster.values.shape[1], rhombi)
                    _leave(notes, count, rhombi, jumps, missed)
    _sum_along_rows(jumps, raster.values)


@vector_piece
def _set_out(
    mesh: LatticeMesh, h: float, raster: Raster, first: Place, edge: int, count: int, notes: Floats
) -> int:
    """Along the same edge of adjacent vertices. Gives the most rhombi that one of them meets."""
    fan, density, most = mesh.fan(first), mesh.cells.density, 0
    left, right, far = fan.around[edge], fan.around[edge - 1], fan.ring[edge]
    for k in range(count):
        (u, v), end = _place(mesh, h, raster, first.k + k), _place(mesh, h, raster, far + k)
        column, row, du, dv = np.floor(u), np.floor(v), end[0] - u, end[1] - v
        most = max(most, as_bits(abs(np.floor(end[0]) - column) + abs(np.floor(end[1]) - row)))
        note(notes, _U, k, u - column)
        note(notes, _V, k, v - row)
        note(notes, _DU, k, du)
        note(notes, _PER_DU, k, 1 / (du + 1e-100))
        note(notes, _PER_DV, k, 1 / (dv + 1e-100))
        note(notes, _WEIGHT, k, (density[unsigned(right + k)] - density[unsigned(left + k)]) * dv)
        note(notes, _DONE, k, 0.0)
        note(notes, _RHOMBUS, k, row * raster.values.shape[1] + column)
    return int(from_bits(most)) + 1


@vector_piece
def _advance(notes: Floats, columns: int, rhombi: Ints) -> None:
    """Through one rhombus. An edge that has ended stays where it is, and leaves nothing."""
    for k in range(BATCH):  # a masked store would hold up the load that follows
        u, v, start = noted(notes, _U, k), noted(notes, _V, k), noted(notes, _DONE, k)
        across, sideways = _way_out(u, noted(notes, _PER_DU, k))
        along, upward = _way_out(v, noted(notes, _PER_DV, k))
        end = lesser(lesser(across, along), 1.0)
        jump = noted(notes, _WEIGHT, k) * (end - start)
        note(notes, _JUMP, k, jump)
        note(notes, _MISSED, k, jump * (u + noted(notes, _DU, k) * 0.5 * (start + end)))
        rhombi[k] = np.int32(noted(notes, _RHOMBUS, k))
        sideways = sideways if (end < 1.0) & (across < along) else 0.0
        upward = upward if (end < 1.0) & (across >= along) else 0.0
        note(notes, _U, k, u - sideways)
        note(notes, _V, k, v - upward)
        note(notes, _DONE, k, end)
        note(notes, _RHOMBUS, k, noted(notes, _RHOMBUS, k) + sideways + upward * columns)


@inlined
def _way_out(start: float, per_change: float) -> Point:
    """The share of an edge at which a coordinate leaves [0, 1], and in which direction."""
    return ((1.0 - start) * per_change, 1.0) if per_change > 0.0 else (-start * per_change, -1.0)


@vector_piece
def _leave(notes: Floats, count: int, rhombi: Ints, jumps: Floats, missed: Floats) -> None:
    for k in range(count):
        jumps[unsigned(rhombi[k])] += noted(notes, _JUMP, k)
        missed[unsigned(rhombi[k])] += noted(notes, _MISSED, k)


@inlined
def _sum_along_rows(jumps: Floats, values: Floats) -> None:
    """`values` come as what the jumps miss of their own rhombus, which is left of their edges."""
    rows, columns = values.shape
    for row in range(rows):
        density = 0.0
        for column in range(columns):
            density += jumps[unsigned(row * columns + column)]
            values[row, column] = density - values[row, column]


@inlined
def _place(mesh: LatticeMesh, h: float, raster: Raster, vertex: int) -> Point:
    u, v = to_lattice(mesh.lattice, point_at(mesh.vertices.points, vertex), h)
    return u - raster.column, v - raster.row
