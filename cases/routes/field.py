"""Routes as kernels evaluate them: the paper's three formulas, an atlas, or Python."""

import math
import weakref
from collections.abc import Callable
from typing import NamedTuple

import numba

from cases.compiling import (
    Floats,
    at,
    calls_python,
    inlined,
    point_at,
    put_point,
    sine,
    unit,
    vector_kernel,
)
from cases.reading.schema import Point
from cases.routes.atlas import Atlas
from cases.routes.quickest import sample_quickest
from cases.routes.shortest import sample_shortest

STRAIGHT, ZIGZAG, SPIRAL, SHORTEST, QUICKEST, _CALLBACK = range(6)

Callback = Callable[[Floats, float], Floats]
_callbacks: dict[int, weakref.WeakMethod[Callback]] = {}


class RouteField(NamedTuple):
    """One type for every route, so that each solver is compiled once."""

    formula: int
    p: float = 0.0
    q: float = 0.0
    r: float = 0.0
    callback: int = 0
    steady: bool = True
    axis_x: float = 1.0  # along which a zig-zag runs
    axis_y: float = 0.0
    atlas: Atlas | None = None  # in the open None, which leaves its code out


def calling_back(method: Callback, steady: bool) -> RouteField:
    """A field that asks this bound method, for as long as the method's object lives."""
    handle = id(method.__self__)  # type: ignore[attr-defined]
    _callbacks[handle] = weakref.WeakMethod(method, lambda _: _callbacks.pop(handle, None))
    return RouteField(_CALLBACK, callback=handle, steady=steady)


@inlined
def needs_python(route: RouteField) -> bool:
    """If so, it is asked for all points at once, and never from a thread."""
    return route.formula == _CALLBACK


@calls_python
def ask_python(handle: int, points: Floats, time: float, directions: Floats) -> None:
    """Fill (2, n) `directions` with e at the (2, n) `points`."""
    with numba.objmode():
        _call_back(handle, points, time, directions)


@inlined
def sample_compiled(
    route: RouteField,
    atlas: Atlas | None,
    points: Floats,
    directions: Floats,
    span: tuple[int, int],
) -> None:
    """`atlas` is the route's own; numba drops a test for None only if it is of an argument."""
    if atlas is not None:
        if route.formula == SHORTEST:
            return sample_shortest(atlas, points, directions, span[0], span[1])
        if route.formula == QUICKEST:
            return sample_quickest(atlas, points, directions, span[0], span[1])
    return sample_formula(route, points, directions, span[0], span[1])


@vector_kernel
def sample_formula(
    route: RouteField, points: Floats, directions: Floats, first: int, last: int
) -> None:
    p, q, r, axis = route.p, route.q, route.r, (route.axis_x, route.axis_y)
    if route.formula == ZIGZAG:
        for k in range(first, last):
            put_point(directions, k, _zigzag(p, q, r, axis, point_at(points, k)))
    elif route.formula == SPIRAL:
        for k in range(first, last):
            put_point(directions, k, _spiral(r, at(points, 0, k) - p, at(points, 1, k) - q))
    else:
        for k in range(first, last):
            put_point(directions, k, (p, q))


def _call_back(handle: int, points: Floats, time: float, directions: Floats) -> None:
    method = _callbacks[handle]()
    assert method is not None
    directions[:] = method(points.T, time).T


@inlined
def _zigzag(a: float, b: float, start: float, axis: Point, point: Point) -> tuple[float, float]:
    """The paper's x runs along the axis, from `start` on."""
    x = axis[0] * point[0] + axis[1] * point[1] - start
    along, across = unit(a, sine(b * x))
    return along * axis[0] - across * axis[1], along * axis[1] + across * axis[0]


@inlined
def _spiral(b: float, x: float, y: float) -> tuple[float, float]:
    """Inward, as the paper's text and streamlines go; its printed formula points outward."""
    radius = math.sqrt(x * x + y * y)
    return unit(-b * x - radius * y, -b * y + radius * x)
