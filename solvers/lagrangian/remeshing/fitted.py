"""Remeshing between walls. Both meshes tile the same floor, so nobody can pass through a wall."""

from typing import NamedTuple

import numpy as np
import shapely

from cases.compiling import Floats, Ints, greater, inlined, point_at, put_point, unsigned
from cases.reading.schema import Box
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import EDGE, Triangle, triangle_at
from solvers.lagrangian.walled.clipping import new_scratch, overlap
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh


class OntoLayout(NamedTuple):
    points: Floats
    boxes: Floats  # (cells, 4): left, bottom, right, top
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
            box = _box_of(moved)
            for targets in (self.nearby[self.starts[cell] : self.starts[cell + 1]], everywhere):
                covered = total = 0.0
                for k, target in enumerate(targets):
                    shares[k] = 0.0
                    if _apart(box, self.boxes, target):
                        continue
                    window = triangle_at(self.points, mesh.corners_of_cell(target))
                    area, x, y = overlap(moved, window, scratch)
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


@inlined
def _box_of(triangle: Triangle) -> Box:
    (ax, ay), (bx, by), (cx, cy) = triangle
    return min(ax, bx, cx), min(ay, by, cy), max(ax, bx, cx), max(ay, by, cy)


@inlined
def _apart(box: Box, boxes: Floats, cell: int) -> bool:
    k = unsigned(cell)
    across = (box[2] <= boxes[k, 0]) | (boxes[k, 2] <= box[0])
    return across | (box[3] <= boxes[k, 1]) | (boxes[k, 3] <= box[1])


def onto_layout(layout: Layout, h: float) -> OntoLayout:
    shapes = shapely.polygons(layout.points.T[layout.corners])
    boxes = shapely.bounds(shapes)
    reach = boxes + EDGE * h * np.array([-1, -1, 1, 1])
    cell, near = shapely.STRtree(shapes).query(shapely.box(*reach.T))
    return OntoLayout(
        layout.points, boxes, np.searchsorted(cell, np.arange(len(shapes) + 1)), near.copy()
    )
