"""How sharp a shock stays: sections across it, along the route."""

from typing import NamedTuple

import numpy as np
import shapely

from cases import Case, Straight
from cases.compiling import Floats
from cases.exact.solution import ExactSolution
from compare.measures.metrics import Lattice, cells_near
from solvers import Field

_LINES, _POINTS = 9, 1501


class Sections(NamedTuple):
    """Parallel lines, each centred on the exact shock.

    There are several so that it does not matter how one of them falls on a mesh.
    """

    points: Floats  # (lines, points, 2)
    exact: Floats  # (lines, points)

    def distances(self) -> Floats:
        """Of the points along a line, from the exact shock."""
        length = np.linalg.norm(self.points[0, -1] - self.points[0, 0])
        return np.linspace(-length / 2, length / 2, self.points.shape[1])

    def through(self, field: Field) -> Floats:
        hull = shapely.MultiPoint(self.points[:, [0, -1]].reshape(-1, 2)).convex_hull
        lattice = Lattice.for_area(hull.area, self.points[0, 0])
        return lattice.sample(cells_near(field, hull)).at(lattice.nearest(self.points))

    def width(self, profiles: Floats) -> float | None:
        """The mean distance from 10 % to 90 % of the exact jump, if every line spans both."""
        behind = self.exact[:, :1]
        risen = (profiles - behind) / (self.exact.max(axis=1, keepdims=True) - behind)
        if (risen[:, 0] >= 0.1).any() or (risen.max(axis=1) < 0.9).any():
            return None
        start, end = (self.distances()[(risen >= level).argmax(axis=1)] for level in (0.1, 0.9))
        return float(np.mean(end - start))


def shock_sections(
    case: Case, exact: ExactSolution, time: float, occupied: Floats
) -> Sections | None:
    """None unless the route is straight and the density rises steeply along it."""
    if case.geometry or not isinstance(case.route, Straight):
        return None
    along = np.array(case.route.direction)
    across, centre = np.array([-along[1], along[0]]), occupied.mean(axis=0)
    length = np.ptp(occupied @ along)
    breadth = min(np.ptp(occupied @ across), 2 * length)
    middles = centre + np.linspace(-0.08, 0.08, _LINES)[:, None] * breadth * across

    def on_lines(middles: Floats, half_length: float) -> Sections:
        points = middles[:, None] + np.linspace(-1, 1, _POINTS)[:, None] * half_length * along
        return Sections(points, exact.density(points.reshape(-1, 2), time).reshape(_LINES, -1))

    search = on_lines(middles, length * (0.25 if exact.windowed else 1))
    stride = _POINTS // 12
    rises = search.exact[:, stride:] - search.exact[:, :-stride]
    if (rises.max(axis=1) <= 0.2 * search.exact.max()).any():
        return None
    half_way = (search.exact[:, :1] + search.exact.max(axis=1, keepdims=True)) / 2
    shocks = search.points[np.arange(_LINES), (search.exact > half_way).argmax(axis=1)]
    return on_lines(shocks, 0.25 * length)
