"""The stages of a step on whole squares: one sweep along each axis, in alternating order.

The second sweep moves on what the first has brought, which carries waves across corners. So each
axis limits the step alone, and the alternation cancels the first-order error of the splitting.
"""

import math
from typing import Any, NamedTuple

from cases.compiling import (
    Floats,
    Ints,
    at,
    by_reference,
    greater,
    inlined,
    kernel,
    point_at,
    put,
    put_point,
)
from cases.model.velocity import walking_direction
from cases.reading.schema import Point
from solvers.common.passes import InVectors, Place, Stage, beside, each_in, size_of
from solvers.common.setting import Setting, Span
from solvers.eulerian.flux import caps_of, demand_or_supply, face_flux
from solvers.eulerian.open.laying import EAST, NORTH, Cells, laid_around, sample_all_faces
from solvers.eulerian.step import Scheme

BACK, FRONT = range(2)


@by_reference
class OpenGrid(NamedTuple):
    cells: Cells
    peak: Floats  # one value: the greatest density
    first_axis: Ints  # one value
    crossing: float

    def densities(self, setting: Setting) -> float:
        return self.peak[0]

    def sweeps(self, setting: Setting, span: Span) -> tuple[int, ...]:
        if not setting.route.steady:
            sample_all_faces(setting, self.cells, span.middle, False)
        self.first_axis[0] = 1 - self.first_axis[0]
        return self.first_axis[0], 1 - self.first_axis[0]

    def directions(self, setting: Setting, sweep: int, least_wish: float) -> None:
        if not setting.swerves:
            return
        if sweep == self.first_axis[0]:
            each_cell(_turn, setting, self.cells, least_wish)
        else:
            each_cell(_catch_up, setting, self.cells, sweep, least_wish)

    def demands_and_supplies(self, setting: Setting, sweep: int, scheme: Scheme, dt: float) -> None:
        each_cell(_demands_and_supplies, setting, self.cells, sweep, scheme, dt / setting.h)

    def exchange(self, setting: Setting, sweep: int, span: Span) -> None:
        self.peak[0] = each_cell(_exchange, setting, self.cells, sweep, span.dt / setting.h)

    def let_in(self, setting: Setting, span: Span) -> None:
        pass

    def size(self) -> int:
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
    if setting.swerves or not setting.route.steady:
        crossing = 1.0
    return OpenGrid(cells, old.peak, old.first_axis, greater(old.crossing, crossing))


@inlined
def each_cell(stage: Stage, setting: Setting, cells: Cells, *arguments: Any) -> float:
    return each_in(InVectors(), stage, cells.table, setting, cells, *arguments)


@inlined
def offsets_along(cell: Place, axis: int) -> tuple[int, int]:
    """To the cells behind and ahead."""
    return (cell.down, cell.up) if axis == NORTH else (-1, 1)


@inlined
def _turn(cell: Place, setting: Setting, cells: Cells, least_wish: float) -> None:
    east, north = point_at(cells.headings, cell.k)
    east = _direction(cell, setting, cells, EAST, least_wish, east)[0]
    north = _direction(cell, setting, cells, NORTH, least_wish, north)[0]
    put_point(cells.headings, cell.k, (east, north))


@inlined
def _catch_up(cell: Place, setting: Setting, cells: Cells, axis: int, least_wish: float) -> None:
    """With what the first sweep has changed, but only as far as the wish is strong.

    Where it vanishes d swings about its mean, and turning at uneven intervals would pump that up.
    A lower power of the strength still does, on a ramp that lies at an angle.
    """
    along, across = _direction(cell, setting, cells, axis, least_wish, 0.0)
    strength, heading = math.sqrt(along * along + across * across), at(cells.headings, axis, cell.k)
    put(cells.headings, axis, cell.k, heading + strength**3 * (along - strength * heading))


@inlined
def _direction(
    cell: Place, setting: Setting, cells: Cells, axis: int, least_wish: float, last: float
) -> Point:
    """At the face ahead, in coordinates along and across the axis."""
    (right, left), k = offsets_along(cell, 1 - axis), cell.k
    rises = _rises_at_face(cells.density, cell, offsets_along(cell, axis)[1], left, right)
    route = at(cells.routes, 2 * axis, k), at(cells.routes, 2 * axis + 1, k)
    return walking_direction(setting.beta / setting.h, route, rises, least_wish, (last, 0.0))


@inlined
def _rises_at_face(density: Floats, cell: Place, along: int, left: int, right: int) -> Point:
    """h∇ρ between a cell and the next one along."""
    one_side = density[beside(cell, left)] + density[beside(cell, along + left)]
    other_side = density[beside(cell, right)] + density[beside(cell, along + right)]
    return density[beside(cell, along)] - density[cell.k], 0.25 * (one_side - other_side)


@inlined
def rise_along(scheme: Scheme, density: Floats, cell: Place, axis: int) -> float:
    """h times a cell's limited slope."""
    own, (behind, ahead) = density[cell.k], offsets_along(cell, axis)
    return scheme.limiter.difference(
        own - density[beside(cell, behind)], density[beside(cell, ahead)] - own
    )


@inlined
def _demands_and_supplies(
    cell: Place, setting: Setting, cells: Cells, axis: int, scheme: Scheme, dt_over_h: float
) -> None:
    diagram, density = setting.diagram, cells.density[cell.k]
    front = at(cells.headings, axis, cell.k)  # both point outward
    back = -at(cells.headings, axis, beside(cell, offsets_along(cell, axis)[0]))
    leaving = greater(front, 0.0) + greater(back, 0.0)
    entering = greater(-front, 0.0) + greater(-back, 0.0)
    caps = caps_of(setting, density, dt_over_h * leaving, dt_over_h * entering)
    half = 0.5 * rise_along(scheme, cells.density, cell, axis)
    along_d, spread = dt_over_h * (front - back) * half, dt_over_h * (front + back)
    middle = scheme.predictor.at_mid_step(diagram, density, along_d, spread)
    at_back = demand_or_supply(diagram, middle - half, back, caps)
    put_point(cells.flows, cell.k, (at_back, demand_or_supply(diagram, middle + half, front, caps)))


@inlined
def _exchange(cell: Place, setting: Setting, cells: Cells, axis: int, dt_over_h: float) -> float:
    d, flows, k = cells.headings, cells.flows, cell.k
    back, forth = offsets_along(cell, axis)
    behind, ahead = beside(cell, back), beside(cell, forth)
    outflow = face_flux(at(d, axis, k), flows[FRONT, k], flows[BACK, ahead])
    outflow -= face_flux(at(d, axis, behind), flows[FRONT, behind], flows[BACK, k])
    cells.density[k] -= dt_over_h * outflow
    return cells.density[k]
