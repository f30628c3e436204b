"""The two fixed-grid solvers."""

from typing import Any, ClassVar

import numpy as np

from cases import Case
from cases.jit import Floats, Ints, kernel
from cases.quadrature import square_corners
from solvers.crumbs import crumb_density
from solvers.eulerian.flux import Scheme, limited_difference
from solvers.eulerian.grid import HALO, PADDED, TILE, WIDTH, Grid, bare_grid, gather, retiled
from solvers.eulerian.stepping import march, stable_step
from solvers.field import Field
from solvers.interface import CompiledSolver
from solvers.sparse import keys_covering, places_of


class Godunov(CompiledSolver):
    """Fixed grid, Godunov's demand and supply flux, first order."""

    _second_order: ClassVar[bool] = False

    def __init__(self, case: Case, h: float, **options: Any) -> None:
        super().__init__(case, h, **options)
        h, jam, crumb = self.h, case.model.jam_density, crumb_density(case)
        self._diagram, self._route = case.model.compiled_diagram(), case.route.compiled()
        self._scheme = Scheme(h, case.model.beta, crumb, self.options.dt or 0.0, self._second_order)
        keys = keys_covering(np.array([crowd.bounds() for crowd in case.crowd]) / (TILE * h))
        people = case.people_in(square_corners(_cell_places(keys), h))
        density = np.minimum(people / h**2, jam).reshape(-1, TILE, TILE)  # above it by round-off
        self._grid = retiled(bare_grid(keys, density), self._route, h, crumb, jam)
        if self.options.dt:
            self._warn_above(stable_step(self._diagram, self._scheme, self._route, self._grid))

    def _march(self, until: float, most_steps: int) -> None:
        self._grid, self.time, steps, updates = march(
            self._diagram, self._scheme, self._route, self._grid, self.time, until, most_steps
        )
        self.counters.steps += steps
        self.counters.cell_updates += updates

    def cells(self) -> tuple[Floats, float]:
        return self._grid.density[:-1].reshape(-1), self.h**2

    def field(self) -> Field:
        density, _ = self.cells()
        held = density != 0
        slope = np.zeros((len(density), 2))
        if self._second_order:
            slope = _rises(self._grid, self.case.model.jam_density).reshape(-1, 2) / self.h
        corners = square_corners(_cell_places(self._grid.keys)[held], self.h)
        return Field(corners, density[held], slope[held])


class GodunovMuscl(Godunov):
    """Fixed grid, the same flux with limited slopes (MUSCL–Hancock), second order."""

    _second_order = True


def _cell_places(tile_keys: Ints) -> Ints:
    rows, columns = np.divmod(np.arange(TILE * TILE), TILE)
    return (places_of(tile_keys)[:, None] * TILE + np.column_stack([columns, rows])).reshape(-1, 2)


@kernel
def _rises(grid: Grid, jam: float) -> Floats:
    """The scheme's own slopes times h, scaled down where a corner would leave [0, jam]."""
    rises, padded = np.zeros((len(grid.keys), TILE * TILE, 2)), np.empty(PADDED)
    for tile in range(len(grid.keys)):
        gather(grid, tile, padded)
        for cell in range(TILE * TILE):
            k = (cell // TILE + HALO) * WIDTH + cell % TILE + HALO
            x, y = limited_difference(padded, k, 1), limited_difference(padded, k, WIDTH)
            reach, room = 0.5 * (abs(x) + abs(y)), max(min(padded[k], jam - padded[k]), 0.0)
            scale = room / reach if reach > room else 1.0
            rises[tile, cell, 0], rises[tile, cell, 1] = scale * x, scale * y
    return rises
