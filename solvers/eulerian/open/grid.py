"""The stages of a step on whole squares."""

from typing import NamedTuple

from cases.compiling import Floats, at, greater, inlined, kernel, point_at, put_point
from cases.model.velocity import walking_direction
from cases.reading.schema import Point
from solvers.common.passes import Place, beside, each, size_of
from solvers.common.setting import Setting, Span
from solvers.eulerian.flux import caps_of, demand_or_supply, face_flux
from solvers.eulerian.open.laying import EAST, NORTH, Cells, laid_around, sample_all_faces
from solvers.eulerian.step import Scheme

_WEST_SIDE, _EAST_SIDE, _SOUTH_SIDE, _NORTH_SIDE = range(4)


class OpenGrid(NamedTuple):
    cells: Cells
    peak: Floats  # one value: the greatest density
    crossing: float

    def densities(self, setting: Setting) -> float:
        return self.peak[0]

    def directions(self, setting: Setting, span: Span, least_wish: float) -> None:
        cells = self.cells
        if not setting.route.steady:
            sample_all_faces(setting, cells, span.middle, False)
        if setting.beta > 0.0:  # or d is e itself
            each(_turn, cells.table, setting, cells, least_wish)

    def demands_and_supplies(self, setting: Setting, scheme: Scheme, dt: float) -> None:
        each(_demands_and_supplies, self.cells.table, setting, self.cells, scheme, dt / setting.h)

    def exchange(self, setting: Setting, span: Span) -> int:
        self.peak[0] = each(_exchange, self.cells.table, setting, self.cells, span.dt / setting.h)
        return size_of(self.cells.table)

    def is_outgrown(self, setting: Setting) -> bool:
        reached = False
        for cell in self.cells.edge:
            reached |= self.cells.density[cell] > setting.negligible
        return reached

    def relaid(self, setting: Setting) -> "OpenGrid":
        return grid_around(setting, self)


@kernel
def grid_around(setting: Setting, old: OpenGrid) -> OpenGrid:
    cells, crossing = laid_around(setting, old.cells)
    if setting.beta > 0.0 or not setting.route.steady:
        return OpenGrid(cells, old.peak, 2.0**0.5)
    # With a margin on an oblique route, where a shock frays if the step is near its limit.
    return OpenGrid(cells, old.peak, greater(old.crossing, 2.0 * crossing - 1.0))


@inlined
def _turn(cell: Place, setting: Setting, cells: Cells, least_wish: float) -> None:
    """At its east and its north face, each in coordinates along and across the face's normal."""
    beta, (east, north) = setting.beta / setting.h, point_at(cells.headings, cell.k)
    route = point_at(cells.east_routes, cell.k)
    rises = _rises_at_face(cells.density, cell, 1, cell.up, cell.down)
    east = walking_direction(beta, route, rises, least_wish, (east, 0.0))[0]
    route = point_at(cells.north_routes, cell.k)
    rises = _rises_at_face(cells.density, cell, cell.up, 1, -1)
    north = walking_direction(beta, route, rises, least_wish, (north, 0.0))[0]
    put_point(cells.headings, cell.k, (east, north))


@inlined
def _rises_at_face(density: Floats, cell: Place, along: int, left: int, right: int) -> Point:
    """h∇ρ between a cell and the next one along."""
    one_side = density[beside(cell, left)] + density[beside(cell, along + left)]
    other_side = density[beside(cell, right)] + density[beside(cell, along + right)]
    return density[beside(cell, along)] - density[cell.k], 0.25 * (one_side - other_side)


@inlined
def rises_across(scheme: Scheme, density: Floats, cell: Place) -> Point:
    """h times a cell's limited slope."""
    own, limiter = density[cell.k], scheme.limiter
    return (
        limiter.difference(own - density[beside(cell, -1)], density[beside(cell, 1)] - own),
        limiter.difference(
            own - density[beside(cell, cell.down)], density[beside(cell, cell.up)] - own
        ),
    )


@inlined
def _demands_and_supplies(
    cell: Place, setting: Setting, cells: Cells, scheme: Scheme, dt_over_h: float
) -> None:
    diagram, density, flows = setting.diagram, cells.density[cell.k], cells.flows
    east, north = point_at(cells.headings, cell.k)  # all four point outward
    west = -at(cells.headings, EAST, beside(cell, -1))
    south = -at(cells.headings, NORTH, beside(cell, cell.down))
    leaving = _positive_sum(west, east, south, north)
    entering = _positive_sum(-west, -east, -south, -north)
    caps = caps_of(setting, density, dt_over_h * leaving, dt_over_h * entering)
    x, y = rises_across(scheme, cells.density, cell)
    x, y = 0.5 * x, 0.5 * y
    along_d = dt_over_h * ((east - west) * x + (north - south) * y)
    middle = scheme.predictor.at_mid_step(
        diagram, density, along_d, dt_over_h * (leaving - entering)
    )
    flows[_WEST_SIDE, cell.k] = demand_or_supply(diagram, middle - x, west, caps)
    flows[_EAST_SIDE, cell.k] = demand_or_supply(diagram, middle + x, east, caps)
    flows[_SOUTH_SIDE, cell.k] = demand_or_supply(diagram, middle - y, south, caps)
    flows[_NORTH_SIDE, cell.k] = demand_or_supply(diagram, middle + y, north, caps)


@inlined
def _exchange(cell: Place, setting: Setting, cells: Cells, dt_over_h: float) -> float:
    d, flows, k = cells.headings, cells.flows, cell.k
    west, east = beside(cell, -1), beside(cell, 1)
    south, north = beside(cell, cell.down), beside(cell, cell.up)
    outflow = face_flux(d[EAST, k], flows[_EAST_SIDE, k], flows[_WEST_SIDE, east])
    outflow -= face_flux(d[EAST, west], flows[_EAST_SIDE, west], flows[_WEST_SIDE, k])
    outflow += face_flux(d[NORTH, k], flows[_NORTH_SIDE, k], flows[_SOUTH_SIDE, north])
    outflow -= face_flux(d[NORTH, south], flows[_NORTH_SIDE, south], flows[_SOUTH_SIDE, k])
    cells.density[k] -= dt_over_h * outflow
    return cells.density[k]


@inlined
def _positive_sum(a: float, b: float, c: float, d: float) -> float:
    return (greater(a, 0.0) + greater(b, 0.0)) + (greater(c, 0.0) + greater(d, 0.0))
