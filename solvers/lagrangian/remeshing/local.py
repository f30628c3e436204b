"""Local remeshing: only the patches around worn cells are renewed."""

from typing import Any, NamedTuple, Protocol

from cases.compiling import Floats, expose_method, vector_kernel
from solvers.common.passes import FIRST, LENGTH, size_of
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.parts.surroundings import Remeshing, Renewal
from solvers.lagrangian.parts.triggers import is_jammed
from solvers.lagrangian.remeshing.patch import (
    CELLS,
    VERTICES,
    Patch,
    adopt,
    empty_patch,
)
from solvers.lagrangian.remeshing.remap import remapped_people


class Repair(Protocol):
    """Each takes its own kind of mesh."""

    @expose_method
    def is_worn(self, setting: Setting, mesh: Any, points: Floats, cell: int) -> bool:
        """Well before the cell would set off a remesh, so that one repair lasts some steps."""

    @expose_method
    def include(self, mesh: Any, patch: Patch, cell: int) -> None:
        """Set free those corners of a worn cell that have to move."""

    @expose_method
    def place(self, setting: Setting, mesh: Any, patch: Patch) -> bool:
        """Move the patch's vertices. False if that is no use."""


class InPatches(NamedTuple):
    repair: Repair
    largest: float  # the share of all cells beyond which a global remesh is the better one
    whole: Remeshing

    def renewed(self, setting: Setting, mesh: Mesh, time: float) -> tuple[Mesh, Renewal]:
        patch, most = empty_patch(mesh), self.largest * size_of(mesh.cells.runs)
        _start(self.repair, setting, mesh, patch)
        while 0 < patch.counts[CELLS] <= most and self.repair.place(setting, mesh, patch):
            size = patch.counts[VERTICES]
            fit = _grow(self.repair, setting, mesh, patch)
            if patch.counts[VERTICES] == size:
                if not fit:
                    break
                people, covered = remapped_people(setting, mesh, patch)
                if not covered:
                    break
                adopt(mesh, patch, people)
                return mesh, Renewal(patch.counts[CELLS], 0)
        fresh, renewal = self.whole.renewed(setting, mesh, time)
        return fresh, Renewal(renewal.cells, 1)


@vector_kernel
def _start(repair: Repair, setting: Setting, mesh: Mesh, patch: Patch) -> None:
    for run in mesh.cells.runs:
        for cell in range(run[FIRST], run[FIRST] + run[LENGTH]):
            jammed = is_jammed(setting, mesh.cells.density[cell])
            if jammed or repair.is_worn(setting, mesh, patch.points, cell):
                repair.include(mesh, patch, cell)


@vector_kernel
def _grow(repair: Repair, setting: Setting, mesh: Mesh, patch: Patch) -> bool:
    """Around the cells that the repair leaves worn. Says whether there were none."""
    fit = True
    for cell in patch.cells[: patch.counts[CELLS]]:
        if repair.is_worn(setting, mesh, patch.points, cell):
            repair.include(mesh, patch, cell)
            fit = False
    return fit
