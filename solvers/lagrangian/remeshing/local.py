"""Local remeshing: only the patches around worn cells are renewed."""

from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from cases.compiling import Floats, Ints, expose_method, inlined, kernel, signed, vector_kernel
from solvers.common.loop import Remaps
from solvers.common.marks import queue_marked
from solvers.common.passes import Place, each_in, size_of
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.parts.surroundings import Remeshing
from solvers.lagrangian.parts.triggers import is_jammed
from solvers.lagrangian.polygons import Corners
from solvers.lagrangian.remeshing.patch import (
    CELLS,
    VERTICES,
    Patch,
    adopt,
    empty_patch,
)
from solvers.lagrangian.remeshing.remap import remapped_people

_GAP, _SINCE = range(2)
_LONGEST_GAP = 8


class Repair(Protocol):
    """Each takes its own kind of mesh."""

    @expose_method
    def is_worn(
        self, setting: Setting, mesh: Any, points: Floats, cell: int, corners: Corners
    ) -> bool:
        """Well before the cell would set off a remesh, so that one repair lasts some steps."""

    @expose_method
    def include(self, setting: Setting, mesh: Any, patch: Patch, cell: int, turn: int) -> None:
        """Set free those corners of a worn cell that have to move. The first turn is zero."""

    @expose_method
    def place(self, setting: Setting, mesh: Any, patch: Patch, new: int) -> int:
        """Move the patch's vertices, of which those from `new` on have just been set free.

        Gives the first that it moved, or -1 if that is no use.
        """


class InPatches(NamedTuple):
    repair: Repair
    largest: float  # the share of all cells beyond which a global remesh is the better one
    whole: Remeshing
    wait: Ints  # the remeshes from one attempt to the next, and those since the last

    @classmethod
    def of(cls, repair: Repair, largest: float, whole: Remeshing) -> Self:
        return cls(repair, largest, whole, np.zeros(2, np.int64))

    def renewed(self, setting: Setting, mesh: Mesh, time: float) -> tuple[Mesh, Remaps]:
        """Patches that have spread over the mesh will do so again, so attempts become rarer."""
        wait = self.wait
        wait[_SINCE] += 1
        if wait[_SINCE] >= wait[_GAP]:
            cells = _repaired(self, setting, mesh)
            wait[_GAP] = 0 if cells else min(max(2 * wait[_GAP], 1), _LONGEST_GAP)
            wait[_SINCE] = 0
            if cells:
                return mesh, Remaps(cells, 0, 0.0)
        fresh, remaps = self.whole.renewed(setting, mesh, time)
        return fresh, Remaps(remaps.cells, 1, 0.0)


@kernel
def _repaired(patches: InPatches, setting: Setting, mesh: Mesh) -> int:
    """Gives the cells remapped, or zero if it leaves the mesh as it was."""
    patch, most = empty_patch(mesh), patches.largest * size_of(mesh.cells.runs)
    each_in(mesh.storage(), _mark_worn, mesh.cells.runs, setting, patches.repair, mesh)
    _start(patches.repair, setting, mesh, patch)
    if _settles(patches.repair, setting, mesh, patch, most):
        people, covered = remapped_people(setting, mesh, patch)
        if covered:
            adopt(setting, mesh, patch, people)
            return int(patch.counts[CELLS])
    return 0


@inlined
def _mark_worn(cell: Place, setting: Setting, repair: Repair, mesh: Mesh) -> None:
    worn = repair.is_worn(setting, mesh, mesh.vertices.points, cell.k, mesh.corners_in_run(cell))
    mesh.cells.marks.flags[cell.k] = worn | is_jammed(setting, mesh.cells.density[cell.k])


@vector_kernel
def _start(repair: Repair, setting: Setting, mesh: Mesh, patch: Patch) -> None:
    marks = mesh.cells.marks
    for cell in marks.queue[: queue_marked(marks)]:
        marks.flags[cell] = 0
        repair.include(setting, mesh, patch, signed(cell), 0)


@vector_kernel
def _settles(repair: Repair, setting: Setting, mesh: Mesh, patch: Patch, most: float) -> bool:
    """Place and grow the patch in turn. Says whether it came to rest with no cell worn."""
    placed, checked = 0, patch.checked
    for turn in range(1, len(patch.vertices) + 1):
        size, fit = patch.counts[VERTICES], True
        if not 0 < patch.counts[CELLS] <= most or size == len(patch.vertices):
            break
        first, placed = repair.place(setting, mesh, patch, placed), size
        if first < 0:
            break
        for vertex in patch.vertices[first:size]:
            for k in range(mesh.fan_size(vertex)):
                cell = mesh.cell_at(vertex, k)
                if cell >= 0 and checked[cell] < turn:
                    checked[cell] = turn
                    if repair.is_worn(
                        setting, mesh, patch.points, cell, mesh.corners_of_cell(cell)
                    ):
                        repair.include(setting, mesh, patch, cell, turn)
                        fit = False
        if patch.counts[VERTICES] == size:
            return fit
    return False
