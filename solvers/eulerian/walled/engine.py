"""Building the grid between walls, and reading its field."""

import math
from functools import cached_property

import numpy as np
import shapely

from cases import Case
from cases.compiling import Flags, Floats, Ints, kernel, put_point
from cases.crowds.quadrature import triangle_areas
from cases.routes.kinds import ToExits
from cases.routes.quickest import Crowding
from cases.walls.plan import EXIT
from solvers.common.draining import drain, drains_of
from solvers.common.faces import widened_range
from solvers.common.inflow import inflows_of
from solvers.common.passes import plain_runs, sample_now
from solvers.common.setting import Setting
from solvers.common.solver import Engine
from solvers.eulerian.step import Scheme
from solvers.eulerian.walled.cut_cells import CutCells, cut_cells
from solvers.eulerian.walled.grid import Cells, CutGrid, Faces, Sides
from solvers.field import Field


class WalledEngine(Engine):
    def __init__(self, case: Case, scheme: Scheme, setting: Setting) -> None:
        plan, self.scheme, self.setting = case.plan(), scheme, setting
        assert plan
        self._cut = cut = cut_cells(plan, setting.h)
        tiles, middles = triangle_areas(cut.triangles), cut.triangles.mean(axis=1)
        areas = np.bincount(cut.owners, tiles).astype(np.float64)
        base = middles[0]  # far from the origin, a weighted sum of positions would lose digits
        moments = [np.bincount(cut.owners, tiles * along) for along in (middles - base).T]
        self._centres = base + np.column_stack(moments) / areas[:, None]
        self.mesh = _grid(case, cut, areas, self._centres, setting.h)
        pairs, _, normals, lengths = cut.faces
        self._drains = drains_of(pairs, normals, lengths, areas, self.mesh.cells.exit_width)
        if isinstance(case.route, ToExits):
            self.reroute()
        self._has_inflow, self._boundary = bool(case.inflow), plan.region.boundary

    @cached_property
    def _on_wall(self) -> Flags:
        """(triangles, 3)."""
        shapely.prepare(self._boundary)
        return shapely.dwithin(self._boundary, shapely.points(self._cut.triangles), 1e-7)

    def stable_step(self) -> float:
        peak = self.setting.diagram.jam_density if self._has_inflow else self.cells()[0].max()
        return self.scheme.step_length.stable(self.setting, peak, self.mesh.crossing)

    def left_and_waiting(self) -> tuple[float, float]:
        return self.mesh.left.item(), sum(self.mesh.inflows.waiting.tolist(), 0.0)

    def cells(self) -> tuple[Floats, Floats]:
        return self.mesh.cells.people / self.mesh.cells.area, self.mesh.cells.area

    def crowding(self) -> Crowding:
        return Crowding(self._centres.T.copy(), self.mesh.cells.area, self.mesh.cells.people)

    def reroute(self) -> None:
        routes = self.mesh.faces.routes
        sample_now(self.setting, self.mesh.middles, routes)
        drain(self._drains, routes, np.zeros(routes.shape[1]))

    def field(self) -> Field:
        """In triangles, with each cell's slope scaled down where a corner would overshoot."""
        (triangles, owners, *_), cells = self._cut, self.mesh.cells
        share = _measure(self.scheme, self.setting, self.mesh)
        slopes, density = share * cells.gradients.T[owners], cells.density[owners]
        rises = np.einsum("nkx,nx->nk", triangles - self._centres[owners, None], slopes)
        low, high = np.where(
            self._on_wall,
            _wall_ranges(self.setting, cells)[:, owners, None],
            cells.ranges[:, owners, None],
        )
        rooms, limits = (
            np.abs(np.where(rises > 0, high, low) - density[:, None]),
            np.ones(len(cells.area)),
        )
        shares = rooms / np.maximum(np.abs(rises), np.maximum(rooms, 1e-300))
        np.minimum.at(limits, owners, shares.min(axis=1))
        limits = limits[owners]
        return Field(
            triangles, density + limits * rises.mean(axis=1), slopes * limits[:, None], owners
        )


@kernel
def _measure(scheme: Scheme, setting: Setting, grid: CutGrid) -> float:
    """Gives the share of a smooth slope that the scheme keeps."""
    grid.densities(setting)
    return scheme.limiter.difference(1.0, 1.0)


@kernel
def _wall_ranges(setting: Setting, cells: Cells) -> Floats:
    ranges, jam = np.empty_like(cells.ranges), setting.diagram.jam_density
    for cell in range(ranges.shape[1]):
        low, high = cells.ranges[0, cell], cells.ranges[1, cell]
        put_point(ranges, cell, widened_range(low, high, high - low, jam))
    return ranges


def _grid(case: Case, cut: CutCells, areas: Floats, centres: Floats, h: float) -> CutGrid:
    pairs, middles, normals, lengths = cut.faces
    offsets = middles[:, None] - centres[pairs]
    between = offsets[:, 0] - offsets[:, 1]
    distances = np.linalg.norm(between, axis=1)

    def by_cell(values: Floats) -> Floats:
        sums = np.zeros((len(areas), *values.shape[1:]))
        np.add.at(sums, pairs, values[:, None])
        return sums

    weighted = between * (lengths / distances**2)[:, None]
    # In a passage one cell wide there is no gradient across to be had.
    inverses = np.linalg.pinv(
        by_cell(weighted[:, :, None] * between[:, None]), rcond=0.03, hermitian=True
    )
    weights = np.einsum("fsij,fj->fsi", inverses[pairs], weighted)
    sides, places = _sides(pairs, lengths, offsets, weights, len(areas))
    routes = case.directions(middles)
    faces = Faces(
        runs=plain_runs(len(pairs)),
        cells=pairs.T.copy(),
        sides=places.T.copy(),
        normals=normals.T.copy(),
        between=between.T.copy(),
        stiffness=np.maximum(by_cell(lengths / distances) * h * h / (4 * areas), 1.0)[pairs].max(
            axis=1
        ),
        in_door=cut.in_door,
        routes=routes.T.copy(),
        heading=(routes * normals).sum(axis=1),
    )
    exposure = (by_cell(lengths) * h / (4 * areas)).max()
    (cell, kind), widths = cut.openings.cells.T, cut.openings.lengths
    cells = _cells(
        case, cut, areas, np.bincount(cell, widths * (kind == EXIT), len(areas)).astype(float)
    )
    return CutGrid(
        cells,
        faces,
        sides,
        middles.T.copy(),
        crossing=math.sqrt(2) * max(exposure, 1.25),  # the open grid's margin for oblique shocks
        outlets=np.flatnonzero(cells.exit_width),
        left=np.zeros(1),
        inflows=inflows_of(case, kind[kind != EXIT], cell[kind != EXIT]),
        inlet_widths=widths[kind != EXIT],
    )


def _cells(case: Case, cut: CutCells, areas: Floats, exit_widths: Floats) -> Cells:
    count, people = len(areas), np.bincount(cut.owners, case.people_in(cut.triangles))
    return Cells(
        runs=plain_runs(count),
        area=areas,
        # The density falls through a door in one leap. Read as a slope, that would throttle it.
        steepest=np.where(np.isin(np.arange(count), cut.faces.cells[cut.in_door]), 0.0, 1.0),
        exit_width=exit_widths,
        people=np.minimum(people, case.model.jam_density * areas),  # above it only by round-off
        density=np.zeros(count),
        gradients=np.zeros((2, count)),
        ranges=np.zeros((2, count)),
        caps=np.zeros((2, count)),
        middle=np.zeros(count),
    )


def _sides(
    pairs: Ints, lengths: Floats, offsets: Floats, weights: Floats, cells: int
) -> tuple[Sides, Ints]:
    """From arrays by face and side. Also gives where each face's two sides have gone."""
    order = np.argsort(pairs.ravel(), kind="stable")
    face, side = np.divmod(order, 2)
    sides = Sides(
        starts=np.searchsorted(pairs[face, side], np.arange(cells + 1)),
        face=face,
        beyond=pairs[face, 1 - side],
        outward=lengths[face] * (1 - 2 * side),
        offsets=offsets[face, side].T.copy(),
        weights=weights[face, side].T.copy() * (1 - 2 * side),
        flow=np.zeros(len(order)),
    )
    return sides, np.argsort(order).reshape(-1, 2)
