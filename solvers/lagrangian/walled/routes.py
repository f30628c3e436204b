"""The route between walls, where many vertices hardly move and a shortest path is dear."""

from typing import Any, NamedTuple

from cases.compiling import (
    dot,
    greater,
    inlined,
    point_at,
    put_point,
    signed,
    unsigned,
)
from cases.routes.field import SHORTEST, needs_python, sample_compiled
from solvers.common.passes import (
    Place,
    Stage,
    each_in,
    sample_route,
)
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
            each_in(_WholeRuns(), _ask_again, mesh.vertices.runs, setting, mesh)


class _WholeRuns(NamedTuple):
    """For a stage that takes a run's two ends."""

    def along(
        self, stage: Stage, first: Place, length: int, setting: Setting, arguments: tuple[Any, ...]
    ) -> int:
        stage((signed(first.k), signed(first.k) + length), setting, *arguments)
        return 0


@inlined
def _ask_again(ends: tuple[int, int], setting: Setting, mesh: FittedMesh) -> None:
    start, last = ends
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
