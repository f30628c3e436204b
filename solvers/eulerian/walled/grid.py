"""The stages of a step on cut cells. A wall is a face that is not there."""

from typing import NamedTuple

from cases.compiling import (
    Floats,
    Ints,
    by_reference,
    dot,
    expose_method,
    greater,
    inlined,
    lesser,
    point_at,
    put_point,
)
from cases.model.diagrams import Diagram
from cases.model.velocity import walking_direction
from cases.reading.schema import Point
from cases.walls.throats import through_door
from solvers.common.counts import Counts, add_to
from solvers.common.faces import gradient_across, gradient_between
from solvers.common.inflow import Inflows, admit
from solvers.common.passes import Place, each, sample_route, size_of
from solvers.common.setting import Setting, Span
from solvers.common.waking import Runs, Waking, is_due, trim, wake
from solvers.eulerian.flux import caps_of, demand_or_supply, face_flux
from solvers.eulerian.step import Scheme
from solvers.eulerian.walled.sides import (
    FaceSet,
    ListedFaces,
    ListedSides,
    Sides,
    SquareFaces,
    SquareSides,
    each_face,
)

LEAST_AT_FACE = 0.2
"""Of a cell's density, at an exit too. A slope or a half step that fell to nothing at its way out
could keep people for ever."""


@by_reference
class Cells(NamedTuple):
    area: Floats
    exit_width: Floats
    inflow_width: Floats  # across which its own flow would bring those who come in
    people: Floats
    density: Floats
    gradients: Floats  # (2, cells)
    ranges: Floats  # (2, cells): the least and the greatest density of itself and its neighbours
    demand: Floats  # at its exit


@by_reference
class Faces(NamedTuple):
    east: SquareFaces
    north: SquareFaces
    others: ListedFaces
    doors: ListedFaces
    routes: Floats  # (2, faces), as is the next
    flows: Floats  # the demand or supply of each of its cells
    stiffness: Floats  # how much faster than whole squares its cells diffuse
    heading: Floats  # d·n

    @expose_method
    def all_runs(self) -> tuple[Runs, ...]:
        return self.east.runs, self.north.runs, self.others.runs, self.doors.runs


@by_reference
class CutGrid(NamedTuple):
    cells: Cells
    faces: Faces
    squares: SquareSides
    others: ListedSides
    waking: Waking
    middles: Floats  # (2, faces)
    crossing: float
    outlets: Ints  # the cells at an exit
    left: Counts
    inflows: Inflows

    def densities(self, setting: Setting) -> float:
        squares, others, cells = self.squares, self.others, self.cells
        peak = greater(
            each(_density, squares.runs.awake, setting, cells),
            each(_density, others.runs.awake, setting, cells),
        )
        each(_gradient, squares.runs.awake, setting, squares, cells)
        each(_gradient, others.runs.awake, setting, others, cells)
        return peak

    def sweeps(self, setting: Setting, span: Span) -> tuple[int, ...]:
        """One over all the faces: a sweep along an axis would pile people up at a slanting wall."""
        if not setting.route.steady:
            sample_route(setting, self.middles, span.middle, self.faces.routes)
        return (0,)

    def directions(self, setting: Setting, sweep: int, least_wish: float) -> None:
        cells, faces = self.cells, self.faces
        for squares in (faces.east, faces.north):
            each_face(_turn, squares, setting, cells, faces, least_wish)
        each_face(_turn, faces.others, setting, cells, faces, least_wish)
        each_face(_turn_in_door, faces.doors, setting, cells, faces, least_wish)

    def demands_and_supplies(self, setting: Setting, sweep: int, scheme: Scheme, dt: float) -> None:
        squares, others, cells, faces = self.squares, self.others, self.cells, self.faces
        each(_demands_and_supplies, squares.runs.awake, setting, squares, cells, faces, scheme, dt)
        each(_demands_and_supplies, others.runs.awake, setting, others, cells, faces, scheme, dt)

    def exchange(self, setting: Setting, sweep: int, span: Span) -> None:
        squares, others, cells = self.squares, self.others, self.cells
        each(_exchange, squares.runs.awake, setting, squares, cells.people, self.faces, span.dt)
        each(_exchange, others.runs.awake, setting, others, cells.people, self.faces, span.dt)
        for cell in self.outlets:
            leaving = span.dt * cells.exit_width[cell] * cells.demand[cell]
            cells.people[cell], cells.demand[cell] = cells.people[cell] - leaving, 0.0
            add_to(self.left, 0, leaving)

    def let_in(self, setting: Setting, span: Span) -> None:
        cells, inflows = self.cells, self.inflows
        admit(inflows, setting.diagram, span, cells.density, cells.area, cells.people)
        _note_inflow_widths(setting.diagram, inflows, cells)
        if is_due(self.waking, cells.people, cells.area, setting.negligible):
            _wake(self, setting)

    def size(self) -> int:
        return size_of(self.squares.runs.awake) + size_of(self.others.runs.awake)

    def is_outgrown(self, setting: Setting) -> bool:
        return False

    def relaid(self, setting: Setting) -> "CutGrid":
        return self


@inlined
def _note_inflow_widths(diagram: Diagram, inflows: Inflows, cells: Cells) -> None:
    """The half step would otherwise take an inflow for a wall, and people would heap up at it."""
    for cell in inflows.cell:
        cells.inflow_width[cell] = 0.0
    for k, cell in enumerate(inflows.cell):
        own = cells.people[cell] / cells.area[cell]
        flow = greater(own * diagram.speed(own + inflows.others[k]), 1e-100)
        cells.inflow_width[cell] += lesser(inflows.rate[k] / flow, inflows.width[k])


@inlined
def _wake(grid: CutGrid, setting: Setting) -> None:
    wake(grid.waking, grid.cells.people, grid.cells.area, setting.negligible)
    all_runs = grid.squares.runs, grid.others.runs, *grid.faces.all_runs()
    for runs in all_runs:  # named, or Python 3.14 would build a list
        trim(runs, grid.waking)
    # So that a cell that sleeps is empty to the others, and nobody passes to or from it.
    grid.cells.density[:], grid.faces.flows[:] = 0.0, 0.0


@inlined
def _density(cell: Place, setting: Setting, cells: Cells) -> float:
    cells.density[cell.k] = cells.people[cell.k] / cells.area[cell.k]
    return cells.density[cell.k]


@inlined
def _gradient(cell: Place, setting: Setting, sides: Sides, cells: Cells) -> None:
    """By least squares; and the range of the neighbours."""
    x = y = 0.0
    low = high = own = cells.density[cell.k]
    for k in range(sides.side_count(cell)):
        side = sides.side(cell, k)
        beyond = cells.density[side.beyond]
        x, y = x + side.weight[0] * (beyond - own), y + side.weight[1] * (beyond - own)
        low, high = lesser(low, beyond), greater(high, beyond)
    put_point(cells.gradients, cell.k, (x, y))
    put_point(cells.ranges, cell.k, (low, high))


@inlined
def _turn(
    face: Place, setting: Setting, among: FaceSet, cells: Cells, faces: Faces, least_wish: float
) -> None:
    one, other = among.cells_at(face)
    normal, offset = among.normal_and_offset(face)
    rise = cells.density[other] - cells.density[one]
    gradients = point_at(cells.gradients, one), point_at(cells.gradients, other)
    x, y = gradient_between(gradients[0], gradients[1], offset, rise)
    # Between cells that lie askew it can point against the rise, and would pen a heap in.
    across = dot((x, y), normal)
    against = across if across * rise < 0.0 else 0.0
    gradient, last = (x - against * normal[0], y - against * normal[1]), faces.heading[face.k]
    route, least = point_at(faces.routes, face.k), least_wish * faces.stiffness[face.k]
    d = walking_direction(
        setting.beta, route, gradient, least, (last * normal[0], last * normal[1])
    )
    faces.heading[face.k] = dot(d, normal)


@inlined
def _turn_in_door(
    face: Place, setting: Setting, doors: FaceSet, cells: Cells, faces: Faces, least_wish: float
) -> None:
    one, other = doors.cells_at(face)
    normal, offset = doors.normal_and_offset(face)
    rise = cells.density[other] - cells.density[one]
    gradient, least = gradient_across(offset, normal, rise), least_wish * faces.stiffness[face.k]
    route = dot(point_at(faces.routes, face.k), normal)
    faces.heading[face.k] = through_door(
        setting.beta, route, gradient, least, faces.heading[face.k]
    )


@inlined
def _demands_and_supplies(
    cell: Place,
    setting: Setting,
    sides: Sides,
    cells: Cells,
    faces: Faces,
    scheme: Scheme,
    dt: float,
) -> None:
    leaving, entering, drift = passage(cell, sides, cells, faces, dt)
    density, slope = cells.density[cell.k], limited_slope(cell, sides, cells, scheme)
    along_d = dot(drift, slope)
    middle = scheme.predictor.at_mid_step(setting.diagram, density, along_d, leaving - entering)
    diagram, caps = setting.diagram, caps_of(setting, density, leaving, entering)
    if not sides.are_whole():
        at_exit = seen_at_face(diagram, density, middle)
        cells.demand[cell.k] = demand_or_supply(diagram, at_exit, 1.0, caps)
    for k in range(sides.side_count(cell)):
        side = sides.side(cell, k)
        at_face = seen_at_face(diagram, density, middle + dot(slope, side.offset))
        outward = faces.heading[side.face] * side.outward
        faces.flows[side.end, side.face] = demand_or_supply(diagram, at_face, outward, caps)


@inlined
def seen_at_face(diagram: Diagram, mean: float, extrapolated: float) -> float:
    """No further from the cell's mean than the critical density is.

    A queue that sloped to below that density could stand in a funnel, and pass less than it can.
    """
    reach = abs(mean - diagram.critical_density())
    return lesser(greater(extrapolated, greater(mean - reach, LEAST_AT_FACE * mean)), mean + reach)


@inlined
def passage(
    cell: Place, sides: Sides, cells: Cells, faces: Faces, dt: float
) -> tuple[float, float, Point]:
    """Σ |d·n| × length × Δt / area over its ways out and over its ways in; and its mean d Δt."""
    leaving = entering = drift_x = drift_y = 0.0
    for k in range(sides.side_count(cell)):
        side = sides.side(cell, k)
        outward = faces.heading[side.face] * side.outward
        leaving, entering = leaving + greater(outward, 0.0), entering + greater(-outward, 0.0)
        drift_x, drift_y = drift_x + outward * side.offset[0], drift_y + outward * side.offset[1]
    if not sides.are_whole():
        leaving += cells.exit_width[cell.k]
        entering += cells.inflow_width[cell.k]
    per_area = dt / cells.area[cell.k]
    return per_area * leaving, per_area * entering, (per_area * drift_x, per_area * drift_y)


@inlined
def limited_slope(cell: Place, sides: Sides, cells: Cells, scheme: Scheme) -> Point:
    """To the limiter, the room at a face is one difference, and the gradient the mean of two.

    A monotonised central limiter then becomes that of Barth and Jespersen.
    """
    gradient, (low, high) = point_at(cells.gradients, cell.k), point_at(cells.ranges, cell.k)
    own, limiter, rise, fall = cells.density[cell.k], scheme.limiter, 0.0, 0.0
    for k in range(sides.side_count(cell)):
        across = 2.0 * dot(gradient, sides.side(cell, k).offset)
        rise, fall = greater(rise, across), greater(fall, -across)
    share = limiter.difference(1.0, 1.0)
    for room, across in ((high - own, rise), (own - low, fall)):
        allowed = limiter.difference(room, 2.0 * across - room) if room < across else across
        share = allowed / across if allowed < share * across else share
    return share * gradient[0], share * gradient[1]


@inlined
def _exchange(
    cell: Place, setting: Setting, sides: Sides, people: Floats, faces: Faces, dt: float
) -> None:
    held = people[cell.k]
    for k in range(sides.side_count(cell)):
        side = sides.side(cell, k)
        near, far = point_at(faces.flows, side.face)
        held -= dt * side.outward * face_flux(faces.heading[side.face], near, far)
    people[cell.k] = held
