"""The fixed grid between walls."""

import math

import numpy as np

from cases import Case
from cases.jit import Floats
from cases.quadrature import triangle_areas
from cases.walls.plan import EXIT
from solvers.compiled import Engine
from solvers.eulerian.scheme import Scheme, stable_step
from solvers.eulerian.walled.cut_cells import CutCells, cut_cells
from solvers.eulerian.walled.stepping import (
    COLUMNS,
    DENSITY,
    GRADIENT_X,
    GRADIENT_Y,
    HIGH,
    LOW,
    Layout,
    Openings,
    State,
    march,
    survey,
)
from solvers.field import Field
from solvers.inflow import schedule_of
from solvers.interface import Counters


class CutGrid(Engine):
    def __init__(self, case: Case, scheme: Scheme) -> None:
        plan, diagram = case.plan(), case.model.compiled_diagram()
        assert plan
        self._cut = cut = cut_cells(plan, scheme.h)
        tiles, middles = triangle_areas(cut.triangles), cut.triangles.mean(axis=1)
        areas = np.bincount(cut.owners, tiles).astype(np.float64)
        base = middles[0]  # far from the origin, a weighted sum of positions would lose digits
        moments = [np.bincount(cut.owners, tiles * along) for along in (middles - base).T]
        self._centres = base + np.column_stack(moments) / areas[:, None]
        self._layout = layout = _layout(cut, areas, self._centres, scheme.h)

        is_exit, (cells, _, _, widths) = cut.openings.cells[:, 1] == EXIT, cut.openings
        openings = Openings(
            cells[is_exit, 0], widths[is_exit], cells[~is_exit], widths[~is_exit], schedule_of(case)
        )
        people = np.bincount(cut.owners, case.people_in(cut.triangles)).astype(np.float64)
        people = np.minimum(people, diagram.jam_density * areas)  # above it only by round-off
        routes = case.directions(cut.faces.middles)
        self.ledger = np.zeros(len(case.inflow) + 1)
        headings = (routes * cut.faces.normals).sum(axis=1)
        self._state = State(
            people, np.zeros((len(areas), COLUMNS)), routes.T.copy(), headings, self.ledger
        )
        self._scheme, self._setting = (
            scheme,
            (diagram, scheme, case.compiled_route(), layout, openings),
        )
        peak = diagram.jam_density if case.inflow else (people / areas).max()
        self.stable_step, _ = stable_step(diagram, scheme, peak, layout.crossing)

    def march(self, time: float, until: float, most_steps: int, counters: Counters) -> float:
        time, steps = march(*self._setting, self._state, time, until, most_steps)
        counters.steps += steps
        counters.cell_updates += steps * len(self._state.people)
        return time

    def cells(self) -> tuple[Floats, Floats]:
        return self._state.people / self._layout.areas, self._layout.areas

    def field(self) -> Field:
        """In triangles, with each cell's slope scaled down where a corner would overshoot."""
        (triangles, owners, *_), cells = self._cut, self._state.cells
        survey(self._layout, self._state.people, cells)
        own = cells[owners]
        slopes = own[:, [GRADIENT_X, GRADIENT_Y]] * self._scheme.second_order
        rises = np.einsum("nkx,nx->nk", triangles - self._centres[owners, None], slopes)
        rooms = np.abs(np.where(rises > 0, own[:, [HIGH]], own[:, [LOW]]) - own[:, [DENSITY]])
        limits = np.ones(len(cells))
        np.minimum.at(
            limits,
            owners,
            (rooms / np.maximum(np.abs(rises), np.maximum(rooms, 1e-300))).min(axis=1),
        )
        return Field(
            triangles,
            own[:, DENSITY] + limits[owners] * rises.mean(axis=1),
            slopes * limits[owners, None],
            owners,
        )


def _layout(cut: CutCells, areas: Floats, centres: Floats, h: float) -> Layout:
    sides, middles, normals, lengths = cut.faces
    offsets = middles[:, None] - centres[sides]
    across = offsets[:, 0] - offsets[:, 1]
    distances = np.linalg.norm(across, axis=1)

    def by_cell(values: Floats) -> Floats:
        sums = np.zeros((len(areas), *values.shape[1:]))
        np.add.at(sums, sides, values[:, None])
        return sums

    weighted = across * (lengths / distances**2)[:, None]
    # In a passage one cell wide there is no gradient across to be had.
    inverses = np.linalg.pinv(
        by_cell(weighted[:, :, None] * across[:, None]), rcond=0.03, hermitian=True
    )
    weights = np.einsum("fsij,fj->fsi", inverses[sides], weighted)
    stiffness = np.maximum(by_cell(lengths / distances) * h * h / (4 * areas), 1.0)[sides].max(
        axis=1
    )
    exposure = (by_cell(lengths) * h / (4 * areas)).max()
    crossing = math.sqrt(2) * max(exposure, 1.25)  # with the open grid's margin for oblique shocks
    # The density falls through a door in one leap. Read as a slope, that would throttle it.
    steepest = np.where(np.isin(np.arange(len(areas)), sides[cut.in_door]), 0.0, 1.0)
    return Layout(
        areas,
        sides,
        normals,
        lengths,
        middles.T.copy(),
        offsets,
        weights,
        stiffness,
        cut.in_door,
        steepest,
        crossing,
    )
