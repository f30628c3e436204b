"""Keeping people out of a rhombus that the groups have filled between them.

The total that a mesh sees is blurred, so V alone would stop them too late.
"""

import math
from typing import NamedTuple

from cases.compiling import (
    greater,
    inlined,
    lean_kernel,
    lesser,
    point_at,
    put_point,
    unit,
    unsigned,
)
from cases.model.diagrams import flow
from cases.model.raster import Raster
from cases.reading.schema import Point
from solvers.common.passes import Place, each
from solvers.common.setting import Setting
from solvers.lagrangian.open.lattice import from_lattice, to_lattice
from solvers.lagrangian.open.mesh import LatticeMesh
from solvers.lagrangian.parts.velocity import downhill_part
from solvers.lagrangian.polygons import along, between

_FILL = 0.7  # the share of a rhombus's room that may be taken in one step
_CROWDED = 0.7  # of the jam density, as are the next two; from below this no step can reach it
_NEARLY_FULL = 0.85
_OVERFULL = 1.002
# Ahead of a vertex and beside that, in cell heights.
_PROBES = (
    *((0.3, aside) for aside in (-1.2, -0.6, 0.0, 0.6, 1.2)),
    *((1.0, aside) for aside in (-0.4, 0.0, 0.4)),
)


class Around(NamedTuple):
    """The density in the rhombi of a group's box."""

    own: Raster
    total: Raster  # it may reach further
    peak: float  # of the total


@lean_kernel
def stop_short(setting: Setting, mesh: LatticeMesh, around: Around) -> None:
    """Once the vertices have aimed: at a sink their headings swing from step to step."""
    jam = setting.diagram.jam_density
    if around.peak > _CROWDED * jam:
        each(_by_the_room_ahead, mesh.vertices.inner_runs, setting, mesh, around.total)
    if around.peak > _OVERFULL * jam:
        each(_beside_excess, mesh.vertices.inner_runs, setting, mesh, around.total)


@lean_kernel
def flatten_in_jams(setting: Setting, mesh: LatticeMesh, around: Around) -> None:
    """Or a remap would move people along the slopes of several groups into one rhombus."""
    each(_allow_no_slope, mesh.vertices.inner_runs, setting, mesh, around.total)


@inlined
def longest_free_step(setting: Setting, mesh: LatticeMesh, peak: float) -> float:
    """In which the leeway never holds back a smooth crowd."""
    jam = setting.diagram.jam_density
    density = lesser(peak, 0.99 * jam)
    most = _FILL * mesh.lattice.height() * setting.h * (jam - density)
    return 0.9 * most / (flow(setting.diagram, density) + 1e-100)


@inlined
def _by_the_room_ahead(vertex: Place, setting: Setting, mesh: LatticeMesh, total: Raster) -> None:
    """On a jam's front that slants to its move, a vertex has the jam itself ahead and aside.

    So the part of the move that leads downhill gets a second chance by itself.
    """
    point = point_at(mesh.vertices.points, vertex.k)
    move = between(point, point_at(mesh.vertices.targets, vertex.k))
    away = downhill_part(move, point_at(mesh.vertices.gradients, vertex.k))
    share = _share_with_room(setting, mesh, total, point, move)
    share_away = (1.0 - share) * _share_with_room(setting, mesh, total, point, away)
    put_point(mesh.vertices.targets, vertex.k, along(along(point, move, share), away, share_away))


@inlined
def _share_with_room(
    setting: Setting, mesh: LatticeMesh, total: Raster, point: Point, move: Point
) -> float:
    (x, y), (dx, dy) = point, unit(*move)
    height, fullest = mesh.lattice.height() * setting.h, 0.0
    for ahead, aside in _PROBES:
        probe = x + height * (ahead * dx - aside * dy), y + height * (ahead * dy + aside * dx)
        u, v = to_lattice(mesh.lattice, probe, setting.h)
        fullest = greater(fullest, _of_rhombus(total, math.floor(u), math.floor(v)))
    room = greater(setting.diagram.jam_density - fullest, 0.0)
    return lesser(_FILL * height * room / (fullest * (move[0] * dx + move[1] * dy) + 1e-100), 1.0)


@inlined
def _beside_excess(vertex: Place, setting: Setting, mesh: LatticeMesh, total: Raster) -> None:
    """Even one who walks past drags a few in. One who walks away is what relieves it."""
    point = point_at(mesh.vertices.points, vertex.k)
    dx, dy = between(point, point_at(mesh.vertices.targets, vertex.k))
    u, v = to_lattice(mesh.lattice, point, setting.h)
    for row in range(round(v) - 2, round(v) + 2):
        for column in range(round(u) - 2, round(u) + 2):
            if _of_rhombus(total, column, row) > _OVERFULL * setting.diagram.jam_density:
                x, y = between(
                    point, from_lattice(mesh.lattice, (column + 0.5, row + 0.5), setting.h)
                )
                if x * dx + y * dy > 0.0:
                    put_point(mesh.vertices.targets, vertex.k, point)


@inlined
def _allow_no_slope(vertex: Place, setting: Setting, mesh: LatticeMesh, total: Raster) -> None:
    u, v = to_lattice(mesh.lattice, point_at(mesh.vertices.points, vertex.k), setting.h)
    jam = setting.diagram.jam_density
    for row in range(round(v) - 1, round(v) + 1):
        for column in range(round(u) - 1, round(u) + 1):
            if _of_rhombus(total, column, row) > _NEARLY_FULL * jam:
                put_point(mesh.vertices.ranges, vertex.k, (jam, 0.0))  # an empty range


@inlined
def _of_rhombus(raster: Raster, u: int, v: int) -> float:
    rows, columns = raster.values.shape
    row, column = min(max(v - raster.row, 0), rows - 1), min(max(u - raster.column, 0), columns - 1)
    return raster.values[unsigned(row), unsigned(column)]
