"""The time loop on the fixed grid."""

import math

import numpy as np
from numba import prange

from cases.diagrams import Diagram, flow
from cases.jit import Floats, greater, inlined, kernel, lesser, parallel_kernel
from cases.route_field import RouteField
from solvers.clock import next_time
from solvers.eulerian.flux import Scheme, new_workspace, step_tile
from solvers.eulerian.grid import TILE, Grid, at_edge, gather, retiled, sample_routes
from solvers.threads import chunk_count, chunk_range

_COURANT = 0.95


@kernel
def march(
    diagram: Diagram,
    scheme: Scheme,
    route: RouteField,
    grid: Grid,
    time: float,
    until: float,
    most_steps: int,
) -> tuple[Grid, float, int, int]:
    """The grid and time after the steps, their number, and the cell updates that they took."""
    steps = updates = 0
    new = np.zeros(grid.density.shape)
    peak, crossing = _peak(grid.density.reshape(-1)), _crossing(scheme, route, grid)
    while time < until and steps < most_steps:
        later = next_time(time, scheme.dt or _stable_step(diagram, scheme, peak, crossing), until)
        if not route.steady:
            sample_routes(route, scheme.h, grid, np.arange(len(grid.keys)), 0.5 * (time + later))
        peak, needs_tiles = _step(diagram, scheme, grid, later - time, new)
        grid, new = Grid(grid.keys, new, grid.neighbours, grid.route), grid.density
        time, steps, updates = later, steps + 1, updates + len(grid.keys) * TILE**2
        if needs_tiles:
            grid = retiled(grid, route, scheme.h, scheme.crumb, diagram.jam_density)
            new = np.zeros(grid.density.shape)
            peak, crossing = _peak(grid.density.reshape(-1)), _crossing(scheme, route, grid)
    return grid, time, steps, updates


@kernel
def stable_step(diagram: Diagram, scheme: Scheme, route: RouteField, grid: Grid) -> float:
    peak = _peak(grid.density.reshape(-1))
    return _stable_step(diagram, scheme, peak, _crossing(scheme, route, grid))


@inlined
def _stable_step(diagram: Diagram, scheme: Scheme, peak: float, crossing: float) -> float:
    """Within the advective limit and the diffusive one, h²/(4 β q_max), taken together."""
    advective = diagram.fastest_wave() * crossing / (_COURANT * scheme.h)
    greatest_flow = flow(diagram, lesser(peak, diagram.critical_density()))
    return 1.0 / (advective + 4.0 * scheme.beta * greatest_flow / scheme.h**2)


@inlined
def _crossing(scheme: Scheme, route: RouteField, grid: Grid) -> float:
    """A bound on |d·x̂| + |d·ŷ|."""
    if scheme.beta > 0.0 or not route.steady:
        return math.sqrt(2.0)
    bound = 1.0
    for tile in range(len(grid.keys)):
        for k in range(grid.route.shape[2]):
            bound = greater(bound, abs(grid.route[tile, 0, k]) + abs(grid.route[tile, 1, k]))
    return bound


@parallel_kernel
def _step(
    diagram: Diagram, scheme: Scheme, grid: Grid, dt: float, new: Floats
) -> tuple[float, bool]:
    """Fill `new`; give its peak, and whether anyone has reached the edge of the tiles."""
    keys, density, neighbours, route = grid  # threads cannot share a tuple of arrays
    chunks = chunk_count(len(keys), 4)
    peak, edges = 0.0, 0
    for chunk in prange(chunks):
        first, last = chunk_range(len(keys), chunks, np.int64(chunk))
        tiles = Grid(keys, density, neighbours, route)
        chunk_peak, chunk_edges = _step_tiles(diagram, scheme, tiles, dt, new, first, last)
        peak = max(peak, chunk_peak)
        edges += chunk_edges
    return peak, edges > 0


@kernel
def _step_tiles(
    diagram: Diagram, scheme: Scheme, grid: Grid, dt: float, new: Floats, first: int, last: int
) -> tuple[float, int]:
    work = new_workspace()
    peaks, edges = np.zeros(TILE), 0
    for tile in range(first, last):
        gather(grid, tile, work.density)
        step_tile(diagram, scheme, grid.route[tile], dt, work, new[tile])
        edges += at_edge(grid, tile, new[tile], scheme.crumb)
        for row in range(TILE):  # by column, since one running maximum does not vectorise
            for column in range(TILE):
                peaks[column] = greater(peaks[column], new[tile, row, column])
    return _peak(peaks), edges


@inlined
def _peak(values: Floats) -> float:
    peak = 0.0
    for value in values:
        peak = greater(peak, value)
    return peak
