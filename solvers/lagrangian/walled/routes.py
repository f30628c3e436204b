"""The route between walls, where many vertices hardly move and a shortest path is dear."""

from typing import NamedTuple

from cases.compiling import Floats, dot, inlined, on_threads, point_at, put_point, vector_kernel
from cases.routes.field import SHORTEST, needs_python, sample_compiled
from solvers.common.passes import sample_route, share_of, threads_for
from solvers.common.setting import Setting, Span
from solvers.lagrangian.polygons import between
from solvers.lagrangian.walled.mesh import FittedMesh

_SAME_PLACE = 0.1  # in units of h; a shortest path is straight, so e keeps along it


class WhereMoved(NamedTuple):
    """At the vertices and the middle of the step. A steady route is asked only at new places."""

    def sample(self, setting: Setting, mesh: FittedMesh, span: Span) -> None:
        points, routes = mesh.vertices.points, mesh.vertices.routes
        if needs_python(setting.route):
            sample_route(setting, points, span.middle, routes)
        else:
            threads = threads_for(setting, points.shape[1])
            on_threads(_where_moved, threads, (setting, points, mesh.asked_at, routes))


@vector_kernel
def _where_moved(
    part: int, parts: int, setting: Setting, points: Floats, asked_at: Floats, routes: Floats
) -> float:
    start, last = share_of(points.shape[1], part, parts)
    slack = _SAME_PLACE * setting.h * (setting.route.formula == SHORTEST)
    while start < last:
        end = start
        while end < last and not _is_near(points, asked_at, end, slack):
            put_point(asked_at, end, point_at(points, end))
            end += 1
        if end > start:
            sample_compiled(setting.route, setting.route.atlas, points, routes, (start, end))
        start = end + 1
    return 0.0


@inlined
def _is_near(points: Floats, asked_at: Floats, vertex: int, slack: float) -> bool:
    way = between(point_at(asked_at, vertex), point_at(points, vertex))
    return dot(way, way) <= slack * slack
