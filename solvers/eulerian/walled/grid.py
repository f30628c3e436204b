"""The stages of a step on cut cells. A wall is a face that is not there."""

from typing import NamedTuple

from cases.compiling import (
    Flags,
    Floats,
    Ints,
    greater,
    inlined,
    lesser,
    point_at,
    put_point,
    unsigned,
)
from cases.model.diagrams import supply
from cases.model.velocity import walking_direction
from cases.reading.schema import Point
from cases.walls.throats import through_door
from solvers.common.faces import gradient_across, gradient_between
from solvers.common.inflow import Inflows, admit
from solvers.common.passes import Place, each, sample_route
from solvers.common.setting import Setting, Span
from solvers.eulerian.flux import Caps, caps_of, demand_or_supply, face_flux
from solvers.eulerian.step import Scheme


class Cells(NamedTuple):
    runs: Ints
    area: Floats
    steepest: Floats  # the share of its slope that it may keep
    exit_width: Floats
    people: Floats
    density: Floats
    gradients: Floats  # (2, cells)
    ranges: Floats  # (2, cells): the least and the greatest density of itself and its neighbours
    caps: Floats  # (2, cells)
    middle: Floats  # the density halfway through the step


class Faces(NamedTuple):
    runs: Ints
    cells: Ints  # (2, faces): the normal points from the first to the second
    sides: Ints  # (2, faces): the face as a side of each
    normals: Floats  # (2, faces)
    between: Floats  # (2, faces): from the first cell's centre to the second's
    stiffness: Floats  # how much faster than whole squares its cells diffuse
    in_door: Flags
    routes: Floats  # (2, faces)
    heading: Floats  # d·n


class Sides(NamedTuple):
    """Each face as each of its two cells sees it, cell after cell."""

    starts: Ints  # by cell
    face: Ints
    beyond: Ints  # the cell on the other side
    outward: Floats  # the face's length, negative if its normal points in
    offsets: Floats  # (2, sides): from the cell's centre to the middle of the face
    weights: Floats  # (2, sides): what the rise to the cell beyond adds to the gradient
    flow: Floats  # the cell's demand or supply there


class CutGrid(NamedTuple):
    cells: Cells
    faces: Faces
    sides: Sides
    middles: Floats  # (2, faces)
    crossing: float
    outlets: Ints  # the cells at an exit
    left: Floats  # one value: the people who have left
    inflows: Inflows
    inlet_widths: Floats

    def densities(self, setting: Setting) -> float:
        peak = each(_density, self.cells.runs, setting, self.cells)
        each(_gradient, self.cells.runs, setting, self.cells, self.sides)
        return peak

    def sweeps(self, setting: Setting, span: Span) -> tuple[int, ...]:
        """One over all the faces: a sweep along an axis would pile people up at a slanting wall."""
        if not setting.route.steady:
            sample_route(setting, self.middles, span.middle, self.faces.routes)
        return (0,)

    def directions(self, setting: Setting, sweep: int, least_wish: float) -> None:
        each(_turn, self.faces.runs, setting, self.cells, self.faces, least_wish)

    def demands_and_supplies(self, setting: Setting, sweep: int, scheme: Scheme, dt: float) -> None:
        cells, heading = self.cells, self.faces.heading
        each(_demands_and_supplies, cells.runs, setting, cells, self.sides, heading, scheme, dt)

    def exchange(self, setting: Setting, sweep: int, span: Span) -> None:
        cells, diagram, inflows = self.cells, setting.diagram, self.inflows
        each(_exchange, cells.runs, setting, cells.people, self.sides, self.faces, span.dt)
        for cell in self.outlets:
            flow = demand_or_supply(
                diagram, cells.middle[cell], 1.0, Caps(*point_at(cells.caps, cell))
            )
            leaving = span.dt * cells.exit_width[cell] * flow
            cells.people[cell] -= leaving
            self.left[0] += leaving
        for k, cell in enumerate(inflows.cell):
            inflows.supply[k] = self.inlet_widths[k] * supply(diagram, cells.density[cell])
        admit(inflows, diagram.jam_density, span, cells.area, cells.people)

    def size(self) -> int:
        return len(self.cells.people)

    def is_outgrown(self, setting: Setting) -> bool:
        return False

    def relaid(self, setting: Setting) -> "CutGrid":
        return self


@inlined
def _density(cell: Place, setting: Setting, cells: Cells) -> float:
    cells.density[cell.k] = cells.people[cell.k] / cells.area[cell.k]
    return cells.density[cell.k]


@inlined
def _gradient(cell: Place, setting: Setting, cells: Cells, sides: Sides) -> None:
    """By least squares; and the range of the neighbours."""
    x = y = 0.0
    low = high = own = cells.density[cell.k]
    for side in _sides_of(sides, cell):
        beyond, weight = cells.density[unsigned(sides.beyond[side])], point_at(sides.weights, side)
        x, y = x + weight[0] * (beyond - own), y + weight[1] * (beyond - own)
        low, high = lesser(low, beyond), greater(high, beyond)
    put_point(cells.gradients, cell.k, (x, y))
    put_point(cells.ranges, cell.k, (low, high))


@inlined
def _turn(face: Place, setting: Setting, cells: Cells, faces: Faces, least_wish: float) -> None:
    one, other = unsigned(faces.cells[0, face.k]), unsigned(faces.cells[1, face.k])
    between, rise = point_at(faces.between, face.k), cells.density[other] - cells.density[one]
    normal, route = point_at(faces.normals, face.k), point_at(faces.routes, face.k)
    least, last = least_wish * faces.stiffness[face.k], faces.heading[face.k]
    if faces.in_door[face.k]:
        across = gradient_across(between, normal, rise)
        heading = through_door(setting.beta, _dot(route, normal), across, least)
    else:
        x, y = gradient_between(
            point_at(cells.gradients, one), point_at(cells.gradients, other), between, rise
        )
        # Between cells that lie askew it can point against the rise, and would pen a heap in.
        against = _dot((x, y), normal) * (_dot((x, y), normal) * rise < 0.0)
        gradient = x - against * normal[0], y - against * normal[1]
        before = last * normal[0], last * normal[1]
        heading = _dot(walking_direction(setting.beta, route, gradient, least, before), normal)
    faces.heading[face.k] = heading


@inlined
def _demands_and_supplies(
    cell: Place,
    setting: Setting,
    cells: Cells,
    sides: Sides,
    heading: Floats,
    scheme: Scheme,
    dt: float,
) -> None:
    leaving = entering = drift_x = drift_y = 0.0
    for side in _sides_of(sides, cell):
        outward = heading[unsigned(sides.face[side])] * sides.outward[side]
        leaving, entering = leaving + greater(outward, 0.0), entering + greater(-outward, 0.0)
        offset = point_at(sides.offsets, side)
        drift_x, drift_y = drift_x + outward * offset[0], drift_y + outward * offset[1]
    density, per_area = cells.density[cell.k], dt / cells.area[cell.k]
    leaving, entering = per_area * (leaving + cells.exit_width[cell.k]), per_area * entering
    slope = _limited_slope(cell, cells, sides, scheme)
    along_d = per_area * _dot((drift_x, drift_y), slope)
    middle = scheme.predictor.at_mid_step(setting.diagram, density, along_d, leaving - entering)
    caps = caps_of(setting, density, leaving, entering)
    cells.middle[cell.k] = middle
    put_point(cells.caps, cell.k, (caps.demand, caps.supply))
    # In a dead end no cell behind limits the slope, which could fall to nothing at the way out.
    least = 0.5 * density * greater(leaving - 2.0 * entering, 0.0) / (leaving + 1e-100)
    for side in _sides_of(sides, cell):
        at_face = greater(middle + _dot(slope, point_at(sides.offsets, side)), least)
        outward = heading[unsigned(sides.face[side])] * sides.outward[side]
        sides.flow[side] = demand_or_supply(setting.diagram, at_face, outward, caps)


@inlined
def _limited_slope(cell: Place, cells: Cells, sides: Sides, scheme: Scheme) -> Point:
    """To the limiter, the room at a face is one difference, and the gradient the mean of two.

    A monotonised central limiter then becomes that of Barth and Jespersen.
    """
    gradient, (low, high) = point_at(cells.gradients, cell.k), point_at(cells.ranges, cell.k)
    own, limiter = cells.density[cell.k], scheme.limiter
    share = cells.steepest[cell.k] * limiter.difference(1.0, 1.0)
    for side in _sides_of(sides, cell):
        across = 2.0 * _dot(gradient, point_at(sides.offsets, side))
        room, across = high - own if across > 0.0 else own - low, abs(across)
        allowed = limiter.difference(room, 2.0 * across - room) if room < across else across
        if allowed < share * across:
            share = allowed / across
    return share * gradient[0], share * gradient[1]


@inlined
def _exchange(
    cell: Place, setting: Setting, people: Floats, sides: Sides, faces: Faces, dt: float
) -> None:
    held = people[cell.k]
    for side in _sides_of(sides, cell):
        face = unsigned(sides.face[side])
        near, far = (
            sides.flow[unsigned(faces.sides[0, face])],
            sides.flow[unsigned(faces.sides[1, face])],
        )
        held -= dt * sides.outward[side] * face_flux(faces.heading[face], near, far)
    people[cell.k] = held


@inlined
def _sides_of(sides: Sides, cell: Place) -> range:
    return range(unsigned(sides.starts[cell.k]), unsigned(sides.starts[cell.k + unsigned(1)]))


@inlined
def _dot(one: Point, other: Point) -> float:
    return one[0] * other[0] + one[1] * other[1]
