"""The two fixed-grid solvers."""

from typing import Any, ClassVar

import numba
import numpy as np

from cases import Case
from cases.jit import Floats, Ints, kernel
from cases.quadrature import square_corners
from solvers.crumbs import crumb_density
from solvers.eulerian.flux import limited_difference
from solvers.eulerian.grid import DENSITY, bare_grid
from solvers.eulerian.passes import Scheme
from solvers.eulerian.stepping import State, begin, march, stable_step
from solvers.field import Field
from solvers.interface import CompiledSolver
from solvers.runs import keys_in, runs_of
from solvers.sparse import in_batches, keys_covering, places_of


class Godunov(CompiledSolver):
    """Fixed grid, Godunov's demand and supply flux, first order."""

    _second_order: ClassVar[bool] = False

    def __init__(self, case: Case, h: float, **options: Any) -> None:
        super().__init__(case, h, **options)
        h, dt, diagram = self.h, self.options.dt or 0.0, case.model.compiled_diagram()
        scheme = Scheme(
            h, case.model.beta, crumb_density(case), dt, self._second_order, numba.get_num_threads()
        )
        self._setting = diagram, scheme, case.route.compiled()
        keys = keys_covering(np.array([crowd.bounds() for crowd in case.crowd]) / h)
        people = np.concatenate(
            [case.people_in(square_corners(places_of(some), h)) for some in in_batches(keys)]
        )
        density = np.minimum(people / h**2, diagram.jam_density)  # above it only by round-off
        self._state = begin(
            *self._setting, State(bare_grid(runs_of(keys), density), density.max(), 1.0)
        )
        self._warn_above(stable_step(diagram, scheme, self._state.peak, self._state.crossing)[0])

    def _march(self, until: float, most_steps: int) -> None:
        self._state, self.time, steps, updates = march(
            *self._setting, self._state, self.time, until, most_steps
        )
        self.counters.steps += steps
        self.counters.cell_updates += updates

    def cells(self) -> tuple[Floats, float]:
        return self._state.grid.values[DENSITY], self.h**2

    def field(self) -> Field:
        grid = self._state.grid
        found = _densities_and_rises(grid.table, grid.values[DENSITY])
        held = found[:, 0] != 0
        corners = square_corners(places_of(keys_in(grid.runs)[held]), self.h)
        return Field(corners, found[held, 0], found[held, 1:] * (self._second_order / self.h))


class GodunovMuscl(Godunov):
    """Fixed grid, the same flux with limited slopes (MUSCL–Hancock), second order."""

    _second_order = True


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
