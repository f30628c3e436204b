"""The two parts that depend on where the mesh is: what walls add, and what it is remeshed onto.

Each takes its own kind of mesh.
"""

from typing import Any, NamedTuple, Protocol

from cases.compiling import expose_kernel, expose_method
from solvers.common.loop import Remaps
from solvers.common.setting import Setting, Span
from solvers.lagrangian.mesh import Mesh
from solvers.lagrangian.parts.triggers import SOUND


class Remeshing(Protocol):
    @expose_kernel
    def renewed(self, setting: Setting, mesh: Any, time: float) -> tuple[Any, Remaps]:
        """A sound mesh with the same people. The cells given have their slopes."""


class Walls(Protocol):
    @expose_method
    def before_step(self, setting: Setting, mesh: Any) -> None: ...

    @expose_method
    def before_move(self, setting: Setting, mesh: Any, span: Span) -> None: ...

    @expose_method
    def after_move(self, setting: Setting, mesh: Any, span: Span) -> None: ...

    @expose_method
    def of_mesh(self, setting: Setting, mesh: Any) -> int:
        """A cause for a remesh that the scheme's own triggers would not find."""

    @expose_method
    def after_remesh(self) -> None: ...


class NoWalls(NamedTuple):
    def before_step(self, setting: Setting, mesh: Mesh) -> None:
        pass

    def before_move(self, setting: Setting, mesh: Mesh, span: Span) -> None:
        pass

    def after_move(self, setting: Setting, mesh: Mesh, span: Span) -> None:
        pass

    def of_mesh(self, setting: Setting, mesh: Mesh) -> int:
        return SOUND

    def after_remesh(self) -> None:
        pass
