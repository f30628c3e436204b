"""Groups on the open plane. Each mesh is laid onto the rhombi of the fresh lattice, by exact
overlap, and the others read it there. Counting whole cells would give ripples at any h.
"""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Floats,
    greater,
    greatest,
    inlined,
    item,
    kernel,
    lesser,
    point_at,
    with_field,
)
from cases.model.groups import share_of_group
from cases.model.raster import (
    Raster,
    bound,
    condensed,
    meets_another,
    raster_over,
    sum_around,
    value_at,
)
from cases.reading.schema import Point
from solvers.common.groups import Party
from solvers.common.passes import Place, each
from solvers.common.setting import Setting
from solvers.lagrangian.groups import MeshesTogether, MeshGroups, OnMesh, longest_step_among
from solvers.lagrangian.open.imprint import imprint
from solvers.lagrangian.open.lattice import to_lattice
from solvers.lagrangian.open.leeway import Around, flatten_in_jams, longest_free_step, stop_short
from solvers.lagrangian.open.mesh import LatticeMesh
from solvers.lagrangian.parts.holding import HoldBack
from solvers.lagrangian.parts.triggers import SOUND


class ThroughRhombi(NamedTuple):
    below_jam: bool  # whether vertices stop short of a rhombus that others have filled

    def count_everybody(self, party: Party) -> float:
        boxes, party.peak[0], longest = np.empty((party.size, 4)), 0.0, math.inf
        for k in range(party.size):
            bound(item(party.members, k).mesh.vertices.points, boxes[k])
        for k in range(party.size):
            one = item(party.members, k)
            one.mingles[0] = meets_another(boxes, k, one.setting.h + party.sight.reach)
        rasters = _rasters(party, boxes)
        everybody = condensed(rasters)
        for k in range(party.size):
            one = item(party.members, k)
            if one.mingles[0]:
                around, step = _around(one, everybody, rasters[k])
                party.members[k] = with_field(one, "around", around)
                party.peak[0], longest = greater(party.peak[0], around.peak), lesser(longest, step)
                if self.below_jam:
                    longest = lesser(longest, longest_free_step(one.setting, one.mesh, around.peak))
        return longest

    def seen_by(self, party: Party, own: int) -> LatticeMesh:
        one = item(party.members, own)
        seen = _with_room_of_its_own(one.mesh)
        each(_count, seen.cells.runs, one.setting, one.mesh, one.around, seen.cells.density)
        _count_on_rim(one.setting, seen, one.around)
        return seen

    def restrain(self, one: OnMesh, seen: LatticeMesh) -> None:
        if self.below_jam and one.mingles[0]:
            stop_short(one.setting, seen, one.around)

    def before_remesh(self, one: OnMesh) -> None:
        flatten_in_jams(one.setting, one.mesh, one.around)

    def after_walk(self, party: Party, own: int) -> None:
        pass

    def least_cause(self) -> int:
        return SOUND


class OpenGroups(MeshGroups):
    def _stepper(self) -> MeshesTogether:
        return MeshesTogether(ThroughRhombi(isinstance(self.engines[0].scheme.holding, HoldBack)))


@kernel
def _around(one: OnMesh, everybody: list[Raster], own: Raster) -> tuple[Around, float]:
    """Also gives the longest step. Where one raster has everybody, the groups share it."""
    total = everybody[0] if len(everybody) == 1 else sum_around(everybody, own, 0)
    (rows, columns), left, bottom = own.values.shape, own.column - total.column, own.row - total.row
    peak, longest = 0.0, math.inf
    for row in range(bottom, bottom + rows):
        densities = total.values[row][left : left + columns]
        peak = greater(peak, greatest(densities))
        longest = lesser(longest, longest_step_among(one, densities))
    return Around(own, total, peak), longest


@kernel
def _with_room_of_its_own(mesh: LatticeMesh) -> LatticeMesh:
    """For what a step works out. Each group gets the memory that the last has left in the cache."""
    cells = with_field(mesh.cells, "density", np.empty_like(mesh.cells.density))
    cells = with_field(cells, "slopes", np.zeros_like(cells.slopes))
    vertices = with_field(mesh.vertices, "routes", np.empty_like(mesh.vertices.routes))
    vertices = with_field(vertices, "gradients", np.zeros_like(vertices.gradients))
    vertices = with_field(vertices, "ranges", np.zeros_like(vertices.ranges))
    return with_field(with_field(mesh, "cells", cells), "vertices", vertices)


@inlined
def _count_on_rim(setting: Setting, mesh: LatticeMesh, around: Around) -> None:
    """Were the rim to walk freely among others, it would tear the mesh."""
    for edge in mesh.rim:
        for vertex in edge:
            place = _place(setting, mesh, point_at(mesh.vertices.points, vertex))
            others = value_at(around.total, place) - value_at(around.own, place)
            mesh.vertices.density[vertex] = greater(others, 0.0)


@kernel
def _rasters(party: Party, boxes: Floats) -> list[Raster]:
    return [_raster(item(party.members, k), boxes[k]) for k in range(party.size)]


@kernel
def _raster(one: OnMesh, box: Floats) -> Raster:
    """The value (u, v) is the mean density in the rhombus whose first corner is there."""
    if not one.mingles[0]:
        return Raster(0, 0, np.zeros((0, 0)))
    lattice, h = one.mesh.lattice, one.setting.h
    west, south, east, north = box
    left, top = to_lattice(lattice, (west, north), h)
    right, bottom = to_lattice(lattice, (east, south), h)
    raster = raster_over((left, bottom, right, top))
    imprint(one.mesh, h, raster)
    return raster


@inlined
def _count(cell: Place, setting: Setting, mesh: LatticeMesh, around: Around, seen: Floats) -> None:
    """The rhombi's total, sharpened by the cell's own density as far as its group prevails.

    Its whole own density beside the others' blurred one would make a ridge at every border.
    """
    place = _place(setting, mesh, point_at(mesh.cells.centres, cell.k))
    density = mesh.cells.density[cell.k]
    blurred, everybody = value_at(around.own, place), value_at(around.total, place)
    seen[cell.k] = greater(
        everybody + share_of_group(blurred, everybody) * (density - blurred), density
    )


@inlined
def _place(setting: Setting, mesh: LatticeMesh, point: Point) -> Point:
    """On a raster, whose values belong to the middles of the rhombi."""
    u, v = to_lattice(mesh.lattice, point, setting.h)
    return u - 0.5, v - 0.5
