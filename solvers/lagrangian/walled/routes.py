"""The route between walls, where many vertices hardly move and a shortest path is dear."""

from typing import NamedTuple

from cases.compiling import (
    dot,
    greater,
    inlined,
    on_threads,
    point_at,
    put_point,
    unsigned,
    vector_piece,
)
from cases.routes.field import SHORTEST, needs_python, sample_compiled
from solvers.common.passes import FIRST, LENGTH, sample_route, share_of, size_of, threads_for
from solvers.common.setting import Setting, Span
from solvers.lagrangian.polygons import along, between
from solvers.lagrangian.walled.mesh import FittedMesh

_SAME_PATH = 0.1  # in units of h


class WhereMoved(NamedTuple):
    """At the vertices and the middle of the step. A steady route is asked only at new places."""

    def sample(self, setting: Setting, mesh: FittedMesh, span: Span) -> None:
        points = mesh.vertices.points
        if needs_python(setting.route):
            sample_route(setting, points, span.middle, mesh.vertices.routes)
        else:
            on_threads(_where_moved, threads_for(setting, points.shape[1]), (setting, mesh))


@vector_piece
def _where_moved(part: int, parts: int, setting: Setting, mesh: FittedMesh) -> float:
    runs = mesh.vertices.runs
    (low, high), passed = share_of(size_of(runs), part, parts), 0
    for run in range(len(runs)):
        if low <= passed < high:
            _ask_again(setting, mesh, runs[run, FIRST], runs[run, FIRST] + runs[run, LENGTH])
        passed += runs[run, LENGTH]
    return 0.0


@inlined
def _ask_again(setting: Setting, mesh: FittedMesh, start: int, last: int) -> None:
    points, routes, any_must = mesh.vertices.points, mesh.vertices.routes, False
    for vertex in range(start, last):  # apart from the next loop, so that it vectorises
        mesh.must_ask[unsigned(vertex)] = must = not _still_holds(setting, mesh, vertex)
        any_must |= must
    while any_must and start < last:
        end = start
        while end < last and mesh.must_ask[unsigned(end)]:
            put_point(mesh.asked_at, end, point_at(points, end))
            end += 1
        if end > start:
            sample_compiled(setting.route, setting.route.atlas, points, routes, (start, end))
        start = end + 1


@inlined
def _still_holds(setting: Setting, mesh: FittedMesh, vertex: int) -> bool:
    """A shortest path is straight up to a pin, which only the corners of its cells can pass."""
    is_shortest, e = setting.route.formula == SHORTEST, point_at(mesh.vertices.routes, vertex)
    way = between(point_at(mesh.asked_at, vertex), point_at(mesh.vertices.points, vertex))
    ahead = greater(dot(way, e), 0.0) * (is_shortest & mesh.far_from_pins[unsigned(vertex)])
    aside = along(way, e, -ahead)
    return dot(aside, aside) <= (_SAME_PATH * setting.h * is_shortest) ** 2
