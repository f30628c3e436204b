"""The time loop on the fixed grid."""

import math
from typing import NamedTuple

from numba import prange

from cases.diagrams import Diagram
from cases.jit import Floats, Ints, integer, kernel, parallel_kernel, spliced
from cases.route_field import RouteField
from solvers.clock import WORTH_FREEING, next_time
from solvers.eulerian.grid import (
    DENSITY,
    EASTWARD,
    NORTHWARD,
    Grid,
    at_edge,
    relaid,
    sample_routes,
)
from solvers.eulerian.passes import exchange, make_offers, turn_directions
from solvers.eulerian.scheme import Scheme, stable_step
from solvers.runs import split_by
from solvers.threads import band_count, share_of, threads_for

_TURN, _OFFER, _EXCHANGE = range(3)


class State(NamedTuple):
    grid: Grid
    peak: float
    crossing: float  # a bound on |d·x̂| + |d·ŷ|


@kernel
def begin(diagram: Diagram, scheme: Scheme, route: RouteField, old: State) -> State:
    """Lay the grid anew."""
    grid, crossing = relaid(old.grid, route, scheme.h, scheme.crumb, diagram.jam_density)
    if scheme.beta > 0.0 or not route.steady:
        return State(grid, old.peak, math.sqrt(2.0))
    # With a margin on an oblique route, where a shock frays if the step is near its limit.
    return State(grid, old.peak, max(old.crossing, 2.0 * crossing - 1.0))


@kernel
def march(
    diagram: Diagram,
    scheme: Scheme,
    route: RouteField,
    state: State,
    time: float,
    until: float,
    most_steps: int,
) -> tuple[State, float, int, int]:
    """The state and time after the steps, their number, and the cell updates that they took."""
    steps = updates = 0
    while time < until and steps < most_steps:
        grid, peak, crossing = state
        stable, threshold = stable_step(diagram, scheme, peak, crossing)
        later = next_time(time, scheme.dt or stable, until)
        if not route.steady:
            sample_routes(
                route,
                scheme.h,
                grid,
                split_by(grid.runs, grid.runs)[0],
                0.5 * (time + later),
            )
        peak = _step(diagram, scheme, threshold, later - time, grid)
        time, steps, updates = later, steps + 1, updates + grid.table[:, 1].sum()
        state = State(grid, peak, crossing)
        if at_edge(grid, scheme.crumb):
            state = begin(diagram, scheme, route, state)
            if grid.values.shape[1] > WORTH_FREEING:
                break
    return state, time, steps, updates


@spliced
def _step(diagram: Diagram, scheme: Scheme, threshold: float, dt: float, grid: Grid) -> float:
    """Gives the new peak density."""
    _, table, _, values, offers = grid
    threads, peak = threads_for(values.shape[1], scheme.threads), 0.0
    bands = band_count(table, values.shape[1]) if threads == 1 else 1
    for front in range(bands + _EXCHANGE):
        for task in range(_TURN if scheme.beta > 0.0 else _OFFER, _EXCHANGE + 1):
            if threads > 1 and front == task:
                peak = _shared(task, diagram, scheme, threshold, dt, table, values, offers, threads)
            elif 0 <= front - task < bands:
                first, last = share_of(table, values.shape[1], bands, front - task)
                peak = max(
                    peak,
                    _do(task, diagram, scheme, threshold, dt, table[first:last], values, offers),
                )
    return peak


@parallel_kernel
def _shared(
    task: int,
    diagram: Diagram,
    scheme: Scheme,
    threshold: float,
    dt: float,
    table: Ints,
    values: Floats,
    offers: Floats,
    threads: int,
) -> float:
    peak = 0.0
    for thread in prange(threads):
        first, last = share_of(table, values.shape[1], threads, integer(thread))
        peak = max(
            peak, _do(task, diagram, scheme, threshold, dt, table[first:last], values, offers)
        )
    return peak


@kernel
def _do(
    task: int,
    diagram: Diagram,
    scheme: Scheme,
    threshold: float,
    dt: float,
    table: Ints,
    values: Floats,
    offers: Floats,
) -> float:
    if task == _TURN:
        turn_directions(scheme, threshold, table, values, values[EASTWARD:], values[NORTHWARD:])
    elif task == _OFFER:
        make_offers(diagram, scheme, dt, table, values, offers)
    else:
        return exchange(scheme, dt, table, values, offers, values[DENSITY:])
    return 0.0
