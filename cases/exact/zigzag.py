"""β = 0 on the zig-zag route: a very fine one-dimensional solve along each streamline.

The coordinates (x, y₀), with y₀ = y − (1 − cos bx)/(ab), keep area, and in them
ρ_t + ∂ₓ(eₓ(x) q(ρ)) = 0 on each line of constant y₀.
"""

import functools
import math

import numpy as np
import shapely

from cases.case import Case
from cases.compiling import Floats, kernel, lesser
from cases.exact.solution import Density, ExactSolution
from cases.routes.kinds import Zigzag

_LINES, _CELLS = 1200, 2400


def zigzag_by_streamlines(case: Case) -> ExactSolution | None:
    route = case.route
    if case.model.beta > 0 or not isinstance(route, Zigzag) or len(case.crowd) > 1:
        return None
    from scipy.ndimage import map_coordinates  # slow to import, and seldom needed

    left, bottom, right, top = case.crowd[0].bounds()
    rises = _rise(route, np.linspace(left, right, 2001))
    low, high = bottom - rises.max(), top - rises.min()
    end = right + 1.05 * case.model.free_speed * case.times[-1]

    def solved_on(lines: int, cells: int) -> Density:
        dx, dy = (end - left) / cells, (high - low) / lines

        @functools.cache
        def table(time: float) -> Floats:
            x, y0 = np.meshgrid(
                left + dx * (np.arange(cells) + 0.5), low + dy * (np.arange(lines) + 0.5)
            )
            start = case.density_at(np.stack([x, y0 + _rise(route, x)], axis=-1))
            forward = route.a / np.hypot(
                route.a, np.sin(route.b * (left + dx * np.arange(cells + 1)))
            )
            _march(start, forward, case.model.free_speed * time / dx, case.model.jam_density)
            return start

        def density(points: Floats, time: float) -> Floats:
            x, y = points.T
            places = [(y - _rise(route, x) - low) / dy - 0.5, (x - left) / dx - 0.5]
            return map_coordinates(table(time), places, order=1, mode="grid-constant")

        return density

    def region(time: float) -> shapely.Geometry:
        swing = _rise(route, np.linspace(left, end, _CELLS))
        return shapely.box(left, low + swing.min(), end, high + swing.max())

    fine, coarse = solved_on(_LINES, _CELLS), solved_on(_LINES // 2, _CELLS // 2)
    return ExactSolution("1-D solve along streamlines", fine, region, rival=coarse)


def _rise(route: Zigzag, x: Floats) -> Floats:
    return (1 - np.cos(route.b * x)) / (route.a * route.b)


@kernel
def _march(lines: Floats, forward: Floats, cells_walked: float, jam: float) -> None:
    """The cell transmission model on each line, in place."""
    steps = math.ceil(cells_walked)
    flux, courant = np.zeros(len(forward)), cells_walked / max(steps, 1)
    for row in range(len(lines)):
        line = lines[row]
        for _ in range(steps):
            for k in range(len(line) - 1):
                # The flow is symmetric about half the jam density, so supply is a demand too.
                sent = lesser(lesser(line[k], jam - line[k + 1]), 0.5 * jam)
                sent = sent if sent > 1e-14 else 0.0
                flux[k + 1] = forward[k + 1] * sent * (1 - sent * (1 / jam))
            for k in range(len(line)):
                line[k] -= courant * (flux[k + 1] - flux[k])
