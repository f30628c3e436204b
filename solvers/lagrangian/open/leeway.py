"""Stopping a vertex short of a rhombus that the groups have filled between them.

The total that a mesh sees is blurred, so V alone would stop it too late.
"""

import math

from cases.compiling import Floats, greater, inlined, lesser, point_at, unit, unsigned
from cases.model.diagrams import flow
from cases.model.raster import Raster
from solvers.common.passes import Place, each
from solvers.common.setting import Setting
from solvers.lagrangian.open.lattice import from_lattice, to_lattice
from solvers.lagrangian.open.mesh import LatticeMesh
from solvers.lagrangian.polygons import between

_FILL = 0.7  # the share of a rhombus's room that may be taken in one step
_CROWDED = 0.7  # of the jam density, as is the next; from below this no step can reach it
_OVERFULL = 1.002
# Ahead of a vertex and beside that, in cell heights.
_PROBES = (
    *((0.3, aside) for aside in (-1.2, -0.6, 0.0, 0.6, 1.2)),
    *((1.0, aside) for aside in (-0.4, 0.0, 0.4)),
)


@inlined
def find_leeway(
    setting: Setting, mesh: LatticeMesh, total: Raster, peak: float, leeway: Floats
) -> bool:
    """Says whether there was any need."""
    jam = setting.diagram.jam_density
    if peak > _CROWDED * jam:
        each(_by_the_room_ahead, mesh.vertices.inner_runs, setting, mesh, total, leeway)
    if peak > _OVERFULL * jam:
        each(_none_beside_excess, mesh.vertices.inner_runs, setting, mesh, total, leeway)
    return peak > _CROWDED * jam


@inlined
def longest_free_step(setting: Setting, mesh: LatticeMesh, peak: float) -> float:
    """In which the leeway never holds back a smooth crowd."""
    jam = setting.diagram.jam_density
    density = lesser(peak, 0.99 * jam)
    most = _FILL * mesh.lattice.height() * setting.h * (jam - density)
    return 0.9 * most / (flow(setting.diagram, density) + 1e-100)


@inlined
def _by_the_room_ahead(
    vertex: Place, setting: Setting, mesh: LatticeMesh, total: Raster, leeway: Floats
) -> None:
    x, y = point_at(mesh.vertices.points, vertex.k)
    dx, dy = unit(*point_at(mesh.vertices.headings, vertex.k))
    height, fullest = mesh.lattice.height() * setting.h, 0.0
    for ahead, aside in _PROBES:
        probe = x + height * (ahead * dx - aside * dy), y + height * (ahead * dy + aside * dx)
        u, v = to_lattice(mesh.lattice, probe, setting.h)
        fullest = greater(fullest, _of_rhombus(total, math.floor(u), math.floor(v)))
    room = greater(setting.diagram.jam_density - fullest, 0.0)
    leeway[vertex.k] = _FILL * height * room / (fullest + 1e-100)


@inlined
def _none_beside_excess(
    vertex: Place, setting: Setting, mesh: LatticeMesh, total: Raster, leeway: Floats
) -> None:
    """Even one who walks past drags a few in. One who walks away is what relieves it."""
    point = point_at(mesh.vertices.points, vertex.k)
    dx, dy = point_at(mesh.vertices.headings, vertex.k)
    u, v = to_lattice(mesh.lattice, point, setting.h)
    for row in range(round(v) - 2, round(v) + 2):
        for column in range(round(u) - 2, round(u) + 2):
            if _of_rhombus(total, column, row) > _OVERFULL * setting.diagram.jam_density:
                x, y = between(
                    point, from_lattice(mesh.lattice, (column + 0.5, row + 0.5), setting.h)
                )
                if x * dx + y * dy > 0.0:
                    leeway[vertex.k] = 0.0


@inlined
def _of_rhombus(raster: Raster, u: int, v: int) -> float:
    rows, columns = raster.values.shape
    row, column = min(max(v - raster.row, 0), rows - 1), min(max(u - raster.column, 0), columns - 1)
    return raster.values[unsigned(row), unsigned(column)]
