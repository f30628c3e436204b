"""The time loop on cut cells. A wall is a face that is not there."""

from typing import NamedTuple

from cases.diagrams import Diagram, supply
from cases.jit import Flags, Floats, Ints, greater, inlined, kernel, lesser, unsigned, vector_kernel
from cases.model import walking_direction
from cases.route_field import RouteField, sample_route
from cases.walls.throats import through_door
from solvers.clock import next_time
from solvers.eulerian.flux import caps_of, face_flux, half_step, offer
from solvers.eulerian.scheme import Scheme, stable_step
from solvers.faces import gradient_between
from solvers.inflow import admit

DENSITY, GRADIENT_X, GRADIENT_Y, LOW, HIGH = range(5)
_LEAVING, _ENTERING, _DRIFT_X, _DRIFT_Y, _LIMIT = range(5, 10)
_MIDDLE, _MOST_OUT, _MOST_IN = range(10, 13)
COLUMNS = 13


class Layout(NamedTuple):
    areas: Floats
    sides: Ints  # (faces, 2): the normal points from the first cell to the second
    normals: Floats  # (faces, 2)
    lengths: Floats
    middles: Floats  # (2, faces)
    offsets: Floats  # (faces, side, 2): from the side's centre to the middle of the face
    weights: Floats  # (faces, side, 2): what the rise across the face adds to the side's gradient
    stiffness: Floats  # by face: how much faster than whole squares its cells diffuse
    in_door: Flags  # by face
    steepest: Floats  # by cell: the share of its slope that it may keep
    crossing: float


class Openings(NamedTuple):
    outlets: Ints  # the cell of each part of an exit
    outlet_widths: Floats
    inlets: Ints
    inlet_widths: Floats
    schedule: Floats


class State(NamedTuple):
    people: Floats
    cells: Floats  # (cells, COLUMNS)
    routes: Floats  # (2, faces)
    headings: Floats  # d·n
    ledger: Floats


@kernel
def march(
    diagram: Diagram,
    scheme: Scheme,
    route: RouteField,
    layout: Layout,
    openings: Openings,
    state: State,
    time: float,
    until: float,
    most_steps: int,
) -> tuple[float, int]:
    people, cells, routes, headings, ledger = state
    steps, supplies = 0, openings.inlet_widths.copy()
    while time < until and steps < most_steps:
        peak = survey(layout, people, cells)
        stable, threshold = stable_step(diagram, scheme, peak, layout.crossing)
        later = next_time(time, scheme.dt or stable, until)
        if not route.steady:
            sample_route(route, layout.middles, 0.5 * (time + later), routes)
        _turn(scheme, threshold, layout, routes, cells, headings)
        ledger[-1] += _exchange(
            diagram, scheme, later - time, layout, openings, headings, cells, people
        )
        for k, cell in enumerate(openings.inlets[:, 0]):
            supplies[k] = openings.inlet_widths[k] * supply(diagram, cells[cell, DENSITY])
        admit(
            diagram.jam_density,
            openings.schedule,
            (time, later),
            openings.inlets,
            supplies,
            layout.areas,
            people,
            ledger,
        )
        time, steps = later, steps + 1
    return time, steps


@vector_kernel
def survey(layout: Layout, people: Floats, cells: Floats) -> float:
    """Each cell's density, least-squares gradient and neighbours' range. Gives the peak."""
    peak = 0.0
    for cell in range(len(people)):
        density = people[cell] / layout.areas[cell]
        cells[cell, DENSITY] = cells[cell, LOW] = cells[cell, HIGH] = density
        cells[cell, GRADIENT_X] = cells[cell, GRADIENT_Y] = 0.0
        cells[cell, _LEAVING] = cells[cell, _ENTERING] = cells[cell, _DRIFT_X] = cells[
            cell, _DRIFT_Y
        ] = 0.0
        cells[cell, _LIMIT], peak = layout.steepest[cell], greater(peak, density)
    for face in range(len(layout.sides)):
        pair = _sides(layout, face)
        rise = cells[pair[1], DENSITY] - cells[pair[0], DENSITY]
        for side in range(2):
            cell, beyond = pair[side], cells[pair[1 - side], DENSITY]
            cells[cell, GRADIENT_X] += layout.weights[face, side, 0] * rise
            cells[cell, GRADIENT_Y] += layout.weights[face, side, 1] * rise
            cells[cell, LOW], cells[cell, HIGH] = (
                lesser(cells[cell, LOW], beyond),
                greater(cells[cell, HIGH], beyond),
            )
    return peak


@vector_kernel
def _turn(
    scheme: Scheme,
    threshold: float,
    layout: Layout,
    routes: Floats,
    cells: Floats,
    headings: Floats,
) -> None:
    """Update d·n on each face, and add up what each cell needs of its faces."""
    for face in range(len(layout.sides)):
        pair, (x, y) = _sides(layout, face), (layout.normals[face, 0], layout.normals[face, 1])
        route, last = (routes[0, face], routes[1, face]), (headings[face] * x, headings[face] * y)
        gradient, least = _face_gradient(layout, cells, face), threshold * layout.stiffness[face]
        if layout.in_door[face]:
            across = route[0] * x + route[1] * y, gradient[0] * x + gradient[1] * y
            headings[face] = through_door(scheme.beta, across[0], across[1], least)
        else:
            d = walking_direction(scheme.beta, route, gradient, least, last)
            headings[face] = d[0] * x + d[1] * y
        for side in range(2):
            cell, outward = pair[side], (1 - 2 * side) * headings[face] * layout.lengths[face]
            cells[cell, _LEAVING] += greater(outward, 0.0)
            cells[cell, _ENTERING] += greater(-outward, 0.0)
            cells[cell, _DRIFT_X] += outward * layout.offsets[face, side, 0]
            cells[cell, _DRIFT_Y] += outward * layout.offsets[face, side, 1]
            rise = _rise(layout, cells, face, side)
            room = abs(cells[cell, HIGH if rise > 0.0 else LOW] - cells[cell, DENSITY])
            if room < cells[cell, _LIMIT] * abs(rise):  # Barth and Jespersen's limiter
                cells[cell, _LIMIT] = room / abs(rise)


@vector_kernel
def _exchange(
    diagram: Diagram,
    scheme: Scheme,
    dt: float,
    layout: Layout,
    openings: Openings,
    headings: Floats,
    cells: Floats,
    people: Floats,
) -> float:
    """Gives the people who leave by the exits."""
    for k, cell in enumerate(openings.outlets):
        cells[cell, _LEAVING] += openings.outlet_widths[k]
    for cell in range(len(people)):
        _prepare(diagram, scheme, dt / layout.areas[cell], cells, cell)
    for face in range(len(layout.sides)):
        one, other = _sides(layout, face)
        near = _offer(diagram, cells, one, _rise(layout, cells, face, 0), headings[face])
        far = _offer(diagram, cells, other, _rise(layout, cells, face, 1), -headings[face])
        passing = dt * layout.lengths[face] * face_flux(headings[face], near, far)
        people[one] -= passing
        people[other] += passing
    left = 0.0
    for k, cell in enumerate(openings.outlets):
        passing = dt * openings.outlet_widths[k] * _offer(diagram, cells, cell, 0.0, 1.0)
        people[cell] -= passing
        left += passing
    return left


@inlined
def _prepare(diagram: Diagram, scheme: Scheme, ratio: float, cells: Floats, cell: int) -> None:
    """Turn a cell's gradient into its slope, and find its mid-step density and its caps."""
    density, leaving, entering = (
        cells[cell, DENSITY],
        ratio * cells[cell, _LEAVING],
        ratio * cells[cell, _ENTERING],
    )
    cells[cell, GRADIENT_X] *= cells[cell, _LIMIT] * scheme.second_order
    cells[cell, GRADIENT_Y] *= cells[cell, _LIMIT] * scheme.second_order
    along_d = (
        cells[cell, _DRIFT_X] * cells[cell, GRADIENT_X]
        + cells[cell, _DRIFT_Y] * cells[cell, GRADIENT_Y]
    )
    middle = half_step(diagram, density, ratio * along_d, leaving - entering)
    cells[cell, _MIDDLE] = middle if scheme.second_order else density
    cells[cell, _MOST_OUT], cells[cell, _MOST_IN] = caps_of(
        diagram, scheme.crumb, density, leaving, entering
    )


@inlined
def _offer(diagram: Diagram, cells: Floats, cell: int, rise: float, outward: float) -> float:
    return offer(
        diagram,
        cells[cell, _MIDDLE] + rise,
        outward,
        (cells[cell, _MOST_OUT], cells[cell, _MOST_IN]),
    )


@inlined
def _face_gradient(layout: Layout, cells: Floats, face: int) -> tuple[float, float]:
    one, other = _sides(layout, face)
    dx = layout.offsets[face, 0, 0] - layout.offsets[face, 1, 0]
    dy = layout.offsets[face, 0, 1] - layout.offsets[face, 1, 1]
    near = cells[one, GRADIENT_X], cells[one, GRADIENT_Y]
    far = cells[other, GRADIENT_X], cells[other, GRADIENT_Y]
    return gradient_between(near, far, (dx, dy), cells[other, DENSITY] - cells[one, DENSITY])


@inlined
def _rise(layout: Layout, cells: Floats, face: int, side: int) -> float:
    """From a cell's centre to the middle of its face."""
    cell = _sides(layout, face)[side]
    return (
        cells[cell, GRADIENT_X] * layout.offsets[face, side, 0]
        + cells[cell, GRADIENT_Y] * layout.offsets[face, side, 1]
    )


@inlined
def _sides(layout: Layout, face: int) -> tuple[int, int]:
    return unsigned(layout.sides[face, 0]), unsigned(layout.sides[face, 1])
