"""Remeshing between walls. Both meshes tile the same floor, so nobody can pass through a wall."""

from typing import NamedTuple

from solvers.common.loop import Remaps
from solvers.common.setting import Setting
from solvers.lagrangian.remeshing.patch import adopt, whole_patch
from solvers.lagrangian.remeshing.remap import remapped_people
from solvers.lagrangian.walled.mesh import FittedMesh


class OntoLayout(NamedTuple):
    """All vertices return to where they started."""

    def renewed(self, setting: Setting, mesh: FittedMesh, time: float) -> tuple[FittedMesh, Remaps]:
        patch = whole_patch(mesh, mesh.fresh_points)
        adopt(setting, mesh, patch, remapped_people(setting, mesh, patch)[0])
        return mesh, Remaps(len(mesh.corners), 0, 0.0)
