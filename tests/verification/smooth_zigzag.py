"""A smooth crowd so thin that it walks the zig-zag at the free speed, and its exact density."""

import numpy as np
import shapely

from cases import CrowdFunction, Model, Zigzag
from tests.support import small_case

ROUTE, PEAK, RADIUS, TIME = Zigzag(), 1e-9, 12, 10


def _start(x, y):
    return PEAK * np.cos(np.minimum(np.hypot(x, y) / RADIUS, 1) * np.pi / 2) ** 4


CASE = small_case(
    crowd=[CrowdFunction(wkt=shapely.box(-RADIUS, -RADIUS, RADIUS, RADIUS).wkt, function=_start)],
    route=ROUTE,
    model=Model(beta=0),
    times=[TIME],
)


def exact_density(points):
    """The route depends on x alone, so ρ times the speed along x stays the same on a path."""
    (x, y), a, b = np.moveaxis(points, -1, 0), ROUTE.a, ROUTE.b

    def slowness(x):
        return np.hypot(a, np.sin(b * x)) / (a * CASE.model.free_speed)

    places, spacing = np.linspace(-60, 60, 120_001, retstep=True)
    arrivals = np.cumsum(slowness(places - spacing / 2)) * spacing
    foot = np.interp(np.interp(x, places, arrivals) - TIME, arrivals, places)
    rise = (np.cos(b * foot) - np.cos(b * x)) / (a * b)
    return _start(foot, y - rise) * slowness(x) / slowness(foot)


def error_of_cell_averages(field):
    """L1, over the number of people. The midpoints of a triangle's edges integrate a quadratic."""
    parts = field.in_triangles()
    exact = exact_density((parts.corners + np.roll(parts.corners, 1, axis=1)) / 2).mean(axis=1)
    gaps = (parts.density - exact) * parts.areas()
    by_cell = gaps if parts.owners is None else np.bincount(parts.owners, gaps)
    return np.abs(by_cell).sum() / field.people()
