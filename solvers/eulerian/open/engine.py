"""Building the open grid, and reading its field."""

import numpy as np

from cases import Case
from cases.compiling import Floats, greater, inlined, kernel, lesser, put_point
from cases.crowds.quadrature import square_corners
from cases.routes.field import STRAIGHT
from solvers.common.engine import Engine
from solvers.common.passes import Place, beside, each
from solvers.common.runs import indices_in, keys_in, runs_of
from solvers.common.setting import Setting
from solvers.common.sparse import in_batches, keys_covering, places_of
from solvers.eulerian.open.grid import OpenGrid, grid_around, rise_along
from solvers.eulerian.open.laying import EAST, NORTH, Cells, bare_cells
from solvers.eulerian.step import Scheme
from solvers.field import Field


class OpenEngine(Engine):
    def __init__(self, case: Case, scheme: Scheme, setting: Setting) -> None:
        h, self.scheme, self.setting = setting.h, scheme, setting
        keys = keys_covering(np.array(case.boxes()) / h)
        people = [case.people_in(square_corners(places_of(some), h)) for some in in_batches(keys)]
        density = np.minimum(np.concatenate(people) / h**2, case.model.jam_density)  # round-off
        bare, peak = bare_cells(runs_of(keys), density), density.max(keepdims=True)
        self.mesh = grid_around(setting, OpenGrid(bare, peak, np.array([EAST]), 0.5))

    def stable_step(self, densest: float) -> float:
        """A route that bends may come to run along an axis."""
        crossing = self.mesh.crossing if self.setting.route.formula == STRAIGHT else 1.0
        return self.scheme.step_length.stable(self.setting, densest, crossing)

    def cells(self) -> tuple[Floats, float]:
        return self.mesh.cells.density, self.setting.h**2

    def field(self) -> Field:
        cells, h = self.mesh.cells, self.setting.h
        stored = indices_in(cells.table)
        held = cells.density[stored] != 0
        corners, stored = square_corners(places_of(keys_in(cells.runs)[held]), h), stored[held]
        rises = bounded_rises(self.scheme, self.setting, cells)
        return Field(corners, cells.density[stored], rises.T[stored] * (1 / h))


@kernel
def bounded_rises(scheme: Scheme, setting: Setting, cells: Cells) -> Floats:
    """h times the scheme's slopes, scaled down where a corner would overshoot."""
    rises = np.empty((2, len(cells.density)))
    each(_bounded_rise, cells.table, setting, scheme, cells.density, rises)
    return rises


@inlined
def _bounded_rise(
    cell: Place, setting: Setting, scheme: Scheme, density: Floats, rises: Floats
) -> None:
    low = high = own = density[cell.k]
    for row in (cell.down, 0, cell.up):
        for column in range(-1, 2):
            near = density[beside(cell, row + column)]
            low, high = lesser(low, near), greater(high, near)
    x, y = rise_along(scheme, density, cell, EAST), rise_along(scheme, density, cell, NORTH)
    reach, room = 0.5 * (abs(x) + abs(y)), lesser(own - low, high - own)
    scale = room / reach if reach > room else 1.0
    put_point(rises, cell.k, (scale * x, scale * y))
