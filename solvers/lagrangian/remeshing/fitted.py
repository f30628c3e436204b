"""Remeshing between walls. Both meshes tile the same floor, so nobody can pass through a wall."""

from typing import NamedTuple

import numpy as np
import shapely

from cases.compiling import Floats, Ints, greater, point_at, put_point
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import EDGE, triangle_at
from solvers.lagrangian.walled.clipping import new_scratch, overlap
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh


class OntoLayout(NamedTuple):
    points: Floats
    starts: Ints  # where each cell's entries in `nearby` start
    nearby: Ints  # the layout's cells within a likely move of it

    def renewed(self, setting: Setting, mesh: FittedMesh, time: float) -> FittedMesh:
        cells, count, points = mesh.cells, len(mesh.corners), mesh.vertices.points
        people, shares, scratch = np.zeros(count), np.empty(count), new_scratch()
        everywhere = np.arange(count)
        for cell in range(count):
            density = cells.density[cell]
            if density <= setting.negligible:
                people[cell] += cells.people[cell]
                continue
            moved, slope = (
                triangle_at(points, mesh.corners_of_cell(cell)),
                point_at(cells.slopes, cell),
            )
            for targets in (self.nearby[self.starts[cell] : self.starts[cell + 1]], everywhere):
                covered = total = 0.0
                for k, target in enumerate(targets):
                    area, x, y = overlap(
                        moved, triangle_at(self.points, mesh.corners_of_cell(target)), scratch
                    )
                    shares[k] = greater(density * area + slope[0] * x + slope[1] * y, 0.0)
                    covered, total = covered + area, total + shares[k]
                if covered > (1 - 1e-6) * cells.area[cell]:
                    break
            for k, target in enumerate(targets):
                people[target] += shares[k] * (cells.people[cell] / total)
        for cell in range(count):
            cells.people[cell], cells.area[cell] = people[cell], mesh.sizes[cell] * setting.h**2
        for vertex in range(points.shape[1]):
            put_point(points, vertex, point_at(self.points, vertex))
        cells.rate[0] = 0.0
        return mesh


def onto_layout(layout: Layout, h: float) -> OntoLayout:
    shapes = shapely.polygons(layout.points.T[layout.corners])
    reach = shapely.bounds(shapes) + EDGE * h * np.array([-1, -1, 1, 1])
    cell, near = shapely.STRtree(shapes).query(shapely.box(*reach.T))
    return OntoLayout(layout.points, np.searchsorted(cell, np.arange(len(shapes) + 1)), near.copy())
