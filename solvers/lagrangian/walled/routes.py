"""The route between walls, where many vertices stand still and a shortest path is dear."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Floats, kernel, point_at, put_point
from solvers.common.passes import sample_route
from solvers.common.setting import Setting, Span
from solvers.lagrangian.walled.mesh import FittedMesh


class WhereMoved(NamedTuple):
    """At the vertices and the middle of the step. A steady route is asked only at new places."""

    def sample(self, setting: Setting, mesh: FittedMesh, span: Span) -> None:
        _sample(setting, mesh.vertices.points, mesh.asked_at, span.middle, mesh.vertices.routes)


@kernel
def _sample(
    setting: Setting, points: Floats, asked_at: Floats, time: float, routes: Floats
) -> None:
    moved, count = np.empty(points.shape[1], np.int64), 0
    for vertex in range(len(moved)):
        moved[count] = vertex
        count += not setting.route.steady or point_at(points, vertex) != point_at(asked_at, vertex)
    places, found = np.empty((2, count)), np.empty((2, count))
    for k in range(count):
        put_point(places, k, point_at(points, moved[k]))
    sample_route(setting, places, time, found)
    for k in range(count):
        put_point(asked_at, moved[k], point_at(places, k))
        put_point(routes, moved[k], point_at(found, k))
