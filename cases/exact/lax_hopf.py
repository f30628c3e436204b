"""β = 0 and a straight route: every line along the route is a road, solved by Lax–Hopf.

With s along the line and N₀(s) the people behind s at the start, the density at (s, t) is that of
the characteristic from the foot f that maximises

    N₀(f) − t max_ρ (q(ρ) − ρ u),    u = (s − f)/t.

For the parabolic q that characteristic carries ρ*(u) = ρ_jam (1 − u/v_free)/2, and the inner
maximum is v_free ρ*²/ρ_jam. The best foot is one where ρ₀(f) − ρ* turns negative.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from cases.case import Case
from cases.compiling import Floats, inlined, kernel
from cases.crowds.shapes import Cone, Disc, Polygon
from cases.exact.solution import ExactSolution
from cases.motion import Motion
from cases.routes.kinds import Straight

_PROBES = 12  # between two kinks of the initial density


class _Round(NamedTuple):
    """A cone or a disc."""

    s: float
    n: float
    radius: float
    density: float
    taper: float


class _Edge(NamedTuple):
    """Of a polygon, which lies to its left."""

    start_s: float
    start_n: float
    end_s: float
    end_n: float
    density: float


class _Crowds(NamedTuple):
    """With a row for each of those."""

    rounds: Floats
    edges: Floats


def lax_hopf(case: Case) -> ExactSolution | None:
    if case.model.beta > 0 or not isinstance(case.route, Straight):
        return None
    return along_lines(case, case.route.direction)


def along_lines(case: Case, direction: tuple[float, float]) -> ExactSolution | None:
    """The solution on the open plane if everyone walks in this direction."""
    if not all(isinstance(crowd, Cone | Disc | Polygon) for crowd in case.crowd):
        return None
    frame = _frame(case, direction)
    crowds = _tables(case, frame)
    speed, jam = case.model.free_speed, case.model.jam_density

    def density(points: Floats, time: float) -> Floats:
        if time == 0:
            return case.density_at(points)
        return _solve(frame.points(points), crowds, speed * time, jam)[0]

    def region(time: float) -> shapely.Geometry:
        boxes = [shapely.get_coordinates(shapely.box(*crowd.bounds())) for crowd in case.crowd]
        walk = speed * time * np.array(direction)
        swept = [shapely.MultiPoint(np.vstack([box, box + walk])).convex_hull for box in boxes]
        return shapely.union_all(swept)

    return ExactSolution("Lax–Hopf formula", density, region)


def starting_places(case: Case, points: Floats, time: float) -> Floats:
    """Of the people who are now at these points, on a straight route."""
    assert isinstance(case.route, Straight)
    frame, reach = _frame(case, case.route.direction), case.model.free_speed * time
    if time == 0:
        return points
    crowds, places = _tables(case, frame), frame.points(points)
    behind = _solve(places, crowds, reach, case.model.jam_density)[1]
    return frame.inverse().points(_with_so_many_behind(places, crowds, reach, behind))


def _frame(case: Case, direction: tuple[float, float]) -> Motion:
    """Gives (s, n) from a corner of the crowd, since map coordinates leave too few digits."""
    return Motion(math.atan2(direction[1], direction[0]), case.crowd[0].bounds()[:2]).inverse()


def _tables(case: Case, frame: Motion) -> _Crowds:
    rounds, edges = [np.empty((0, 5))], [np.empty((0, 5))]
    for crowd in case.crowd:
        if isinstance(crowd, Cone | Disc):
            rounds.append(
                np.array([[*frame.point(crowd.centre), crowd.radius, crowd.density, crowd.taper]])
            )
        elif isinstance(crowd, Polygon):
            for ring in shapely.get_rings(shapely.get_parts(crowd.region())):
                ends = frame.points(shapely.get_coordinates(ring))
                edges.append(
                    np.column_stack([ends[:-1], ends[1:], [crowd.density] * len(ends[1:])])
                )
    return _Crowds(np.vstack(rounds), np.vstack(edges))


@kernel
def _with_so_many_behind(points: Floats, crowds: _Crowds, reach: float, behind: Floats) -> Floats:
    starts = points.copy()
    for k in range(len(points)):
        low, high = points[k, 0] - reach, points[k, 0]
        for _ in range(30):
            starts[k, 0] = middle = 0.5 * (low + high)
            too_few = _behind(crowds, middle, points[k, 1]) < behind[k]
            low, high = (middle, high) if too_few else (low, middle)
    return starts


@kernel
def _solve(points: Floats, crowds: _Crowds, reach: float, jam: float) -> Floats:
    """The density and N at each point (s, n); `reach` is v_free t."""
    found = np.zeros((2, len(points)))
    kinks = np.empty(3 * len(crowds.rounds) + len(crowds.edges) + 2)
    for k in range(len(points)):
        s, n = points[k, 0], points[k, 1]
        count = _find_kinks(crowds, n, s - reach, s + reach, kinks)
        # The rearmost foot carries no density; it wins where nobody has arrived or all have left.
        best, last, was_above = _behind(crowds, s - reach, n), s - reach, False
        for probe in range((count - 1) * (_PROBES + 1)):
            piece, share = probe // (_PROBES + 1), probe % (_PROBES + 1) / _PROBES
            foot = kinks[piece] + (kinks[piece + 1] - kinks[piece]) * (1e-9 + share * (1 - 2e-9))
            above = _initial(crowds, foot, n) > _carried(s - foot, reach, jam)
            if was_above and not above:
                low, high = last, foot
                while high - low > 1e-11 * (reach + abs(s)):
                    middle = 0.5 * (low + high)
                    rises = _initial(crowds, middle, n) > _carried(s - middle, reach, jam)
                    low, high = (middle, high) if rises else (low, middle)
                density = _carried(s - low, reach, jam)
                value = _behind(crowds, low, n) - reach * density**2 / jam
                if value > best:
                    best, found[0, k] = value, density
            last, was_above = foot, above
        if was_above and _behind(crowds, last, n) - reach * jam > best:
            best, found[0, k] = _behind(crowds, last, n) - reach * jam, jam
        found[1, k] = best
    return found


@inlined
def _carried(distance: float, reach: float, jam: float) -> float:
    return 0.5 * jam * (1 - distance / reach)


@inlined
def _find_kinks(crowds: _Crowds, n: float, first: float, last: float, kinks: Floats) -> int:
    """Fill `kinks`, in order, with both ends and the places between where ρ₀ is not smooth."""
    rounds, edges = crowds
    kinks[0], kinks[1], count = first, last, 2
    for k in range(3 * len(rounds) + len(edges)):
        if k < len(edges):
            place, _ = _crossing(edges, k, n)
        else:
            row, side = divmod(k - len(edges), 3)
            one = _Round(*_row(rounds, row))
            square = one.radius**2 - (n - one.n) ** 2
            place = one.s + (side - 1) * math.sqrt(square) if square > 0 else math.inf
        if first < place < last:
            slot, count = count, count + 1
            while kinks[slot - 1] > place:
                kinks[slot], slot = kinks[slot - 1], slot - 1
            kinks[slot] = place
    return count


@inlined
def _initial(crowds: _Crowds, s: float, n: float) -> float:
    """ρ₀."""
    density = 0.0
    for k in range(len(crowds.rounds)):
        one = _Round(*_row(crowds.rounds, k))
        distance = math.sqrt((s - one.s) ** 2 + (n - one.n) ** 2) / one.radius
        density += one.density * (1 - one.taper * distance) if distance < 1 else 0.0
    for k in range(len(crowds.edges)):
        place, jump = _crossing(crowds.edges, k, n)
        density += jump if s > place else 0.0
    return density


@inlined
def _behind(crowds: _Crowds, s: float, n: float) -> float:
    """N₀, up to a constant on each line."""
    people = 0.0
    for k in range(len(crowds.rounds)):
        one = _Round(*_row(crowds.rounds, k))
        aside = abs(n - one.n) + 1e-100
        half_chord = math.sqrt(max(one.radius**2 - aside**2, 0.0))
        x = min(max(s - one.s, -half_chord), half_chord)
        integral_of_r = 0.5 * (x * math.hypot(x, aside) + aside**2 * math.asinh(x / aside))
        people += one.density * (x - one.taper * integral_of_r / one.radius)
    for k in range(len(crowds.edges)):
        place, jump = _crossing(crowds.edges, k, n)
        people += jump * max(s - place, 0.0)
    return people


@inlined
def _crossing(edges: Floats, k: int, n: float) -> tuple[float, float]:
    """Where the line meets an edge, and the jump in density there."""
    edge = _Edge(*_row(edges, k))
    start, end = edge.start_n, edge.end_n
    if (start > n) == (end > n):
        return math.inf, 0.0
    place = edge.start_s + (edge.end_s - edge.start_s) * (n - start) / (end - start)
    return place, edge.density if start > end else -edge.density


@inlined
def _row(table: Floats, k: int) -> tuple[float, float, float, float, float]:
    return table[k, 0], table[k, 1], table[k, 2], table[k, 3], table[k, 4]
