"""Building the grid between walls, and reading its field."""

from functools import cached_property

import numpy as np
import shapely

from cases import Case
from cases.compiling import Flags, Floats, kernel, put_point
from cases.crowds.quadrature import triangle_areas
from cases.routes.kinds import ToExits
from cases.routes.quickest import Crowding
from solvers.common.counts import total_of
from solvers.common.draining import drain, drains_of
from solvers.common.engine import Engine
from solvers.common.faces import widened_range
from solvers.common.passes import sample_now
from solvers.common.setting import Setting
from solvers.eulerian.step import Scheme
from solvers.eulerian.walled.building import grid_of
from solvers.eulerian.walled.cut_cells import cut_cells
from solvers.eulerian.walled.grid import Cells, CutGrid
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
        self.mesh, self._slots = grid_of(case, cut, areas, self._centres, setting.h)
        pairs, middles, normals, lengths = cut.faces
        self._middles = middles.T.copy()
        self._drains = drains_of(pairs, normals, lengths, areas, self.mesh.cells.exit_width)
        if isinstance(case.route, ToExits):
            self.reroute()
        self._boundary = plan.region.boundary

    @cached_property
    def _on_wall(self) -> Flags:
        """(triangles, 3)."""
        shapely.prepare(self._boundary)
        return shapely.dwithin(self._boundary, shapely.points(self._cut.triangles), 1e-7)

    def stable_step(self, densest: float) -> float:
        return self.scheme.step_length.stable(self.setting, densest, self.mesh.crossing)

    def left_and_waiting(self) -> tuple[float, float]:
        return total_of(self.mesh.left), total_of(self.mesh.inflows.waiting)

    def cells(self) -> tuple[Floats, Floats]:
        return self.mesh.cells.people / self.mesh.cells.area, self.mesh.cells.area

    def crowding(self) -> Crowding:
        return Crowding(self._centres.T.copy(), self.mesh.cells.area, self.mesh.cells.people)

    def reroute(self) -> None:
        routes = np.empty_like(self._middles)
        sample_now(self.setting, self._middles, routes)
        drain(self._drains, routes, np.zeros(len(self._slots)))
        for stored, own in zip(self.mesh.faces.routes, routes, strict=True):
            stored[self._slots] = own  # three times as fast as both rows at once

    def field(self) -> Field:
        """In triangles, with each cell's slope scaled down where a corner would overshoot."""
        (triangles, owners, *_), cells = self._cut, self.mesh.cells
        share = _measure(self.scheme, self.setting, self.mesh)
        density = self.cells()[0][owners]
        slopes = share * cells.gradients.T[owners] * (density > self.setting.negligible)[:, None]
        rises = np.einsum("nkx,nx->nk", triangles - self._centres[owners, None], slopes)
        low, high = np.where(
            self._on_wall,
            _wall_ranges(self.setting, cells)[:, owners, None],
            cells.ranges[:, owners, None],
        )
        rooms = np.abs(np.where(rises > 0, high, low) - density[:, None])
        limits = np.ones(len(cells.area))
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
