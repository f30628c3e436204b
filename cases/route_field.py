"""Routes as kernels evaluate them: the paper's three formulas, or a call back into Python."""

import math
import weakref
from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np

from cases.jit import Floats, inlined, kernel

STRAIGHT, ZIGZAG, SPIRAL, _CALLBACK = range(4)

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


def calling_back(method: Callback, steady: bool) -> RouteField:
    """A field that asks this bound method, for as long as the method's object lives."""
    handle = id(method.__self__)  # type: ignore[attr-defined]
    _callbacks[handle] = weakref.WeakMethod(method, lambda _: _callbacks.pop(handle, None))
    return RouteField(_CALLBACK, callback=handle, steady=steady)


@inlined
def needs_python(route: RouteField) -> bool:
    """If so, it is asked for all points at once, and never from a thread."""
    return route.formula == _CALLBACK


@kernel
def sample_route(route: RouteField, points: Floats, time: float, directions: Floats) -> None:
    """Fill (n, 2) `directions` with e at the (n, 2) `points`."""
    if needs_python(route):
        handle = route.callback
        with numba.objmode():
            _call_back(handle, points, time, directions)
    else:
        sample_formula(route, points, directions)


@kernel
def sample_formula(route: RouteField, points: Floats, directions: Floats) -> None:
    p, q, r = route.p, route.q, route.r
    if route.formula == ZIGZAG:
        for k in range(len(points)):
            directions[k, 0], directions[k, 1] = _zigzag(p, q, points[k, 0])
    elif route.formula == SPIRAL:
        for k in range(len(points)):
            directions[k, 0], directions[k, 1] = _spiral(r, points[k, 0] - p, points[k, 1] - q)
    else:
        for k in range(len(points)):
            directions[k, 0], directions[k, 1] = p, q


def _call_back(handle: int, points: Floats, time: float, directions: Floats) -> None:
    method = _callbacks[handle]()
    assert method is not None
    directions[:] = method(points, time)


@inlined
def _zigzag(a: float, b: float, x: float) -> tuple[float, float]:
    return _unit(a, np.sin(b * x))


@inlined
def _spiral(b: float, x: float, y: float) -> tuple[float, float]:
    """Inward, as the paper's text and streamlines go; its printed formula points outward."""
    radius = math.sqrt(x * x + y * y)
    return _unit(-b * x - radius * y, -b * y + radius * x)


@inlined
def _unit(x: float, y: float) -> tuple[float, float]:
    scale = 1.0 / math.sqrt(x * x + y * y + 1e-300)
    return x * scale, y * scale
