"""The fixed grid on the open plane."""

import numpy as np

from cases import Case
from cases.jit import Floats, Ints, kernel
from cases.quadrature import square_corners
from solvers.compiled import Engine
from solvers.eulerian.flux import limited_difference
from solvers.eulerian.grid import DENSITY, bare_grid
from solvers.eulerian.scheme import Scheme, stable_step
from solvers.eulerian.stepping import State, begin, march
from solvers.field import Field
from solvers.interface import Counters
from solvers.runs import keys_in, runs_of
from solvers.sparse import in_batches, keys_covering, places_of


class OpenGrid(Engine):
    def __init__(self, case: Case, scheme: Scheme) -> None:
        h, diagram = scheme.h, case.model.compiled_diagram()
        self.scheme, self.setting = scheme, (diagram, scheme, case.compiled_route())
        keys = keys_covering(np.array(case.boxes()) / h)
        people = [case.people_in(square_corners(places_of(some), h)) for some in in_batches(keys)]
        density = np.minimum(np.concatenate(people) / h**2, diagram.jam_density)  # round-off
        self.state = begin(
            *self.setting, State(bare_grid(runs_of(keys), density), density.max(), 1.0)
        )
        self.stable_step, _ = stable_step(diagram, scheme, self.state.peak, self.state.crossing)

    def march(self, time: float, until: float, most_steps: int, counters: Counters) -> float:
        self.state, time, steps, updates = march(*self.setting, self.state, time, until, most_steps)
        counters.steps += steps
        counters.cell_updates += updates
        return time

    def cells(self) -> tuple[Floats, float]:
        return self.state.grid.values[DENSITY], self.scheme.h**2

    def field(self) -> Field:
        grid, h = self.state.grid, self.scheme.h
        found = _densities_and_rises(grid.table, grid.values[DENSITY])
        held = found[:, 0] != 0
        corners = square_corners(places_of(keys_in(grid.runs)[held]), h)
        return Field(corners, found[held, 0], found[held, 1:] * (self.scheme.second_order / h))


@kernel
def _densities_and_rises(table: Ints, density: Floats) -> Floats:
    """For each active cell. The scheme's slopes are scaled down where a corner would overshoot."""
    found, cell = np.empty((table[:, 1].sum(), 3)), 0
    for first, count, up, down in table:
        for k in range(first, first + count):
            low = high = own = density[k]
            for row in (k + down, k, k + up):
                for near in density[row - 1 : row + 2]:
                    low, high = min(low, near), max(high, near)
            x = limited_difference(own - density[k - 1], density[k + 1] - own)
            y = limited_difference(own - density[k + down], density[k + up] - own)
            reach, room = 0.5 * (abs(x) + abs(y)), min(own - low, high - own)
            scale = room / reach if reach > room else 1.0
            found[cell, 0], found[cell, 1], found[cell, 2] = own, scale * x, scale * y
            cell += 1
    return found
