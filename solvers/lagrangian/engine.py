"""What the moving mesh's two engines share."""

from abc import abstractmethod
from contextlib import AbstractContextManager
from typing import Any, Protocol

import numpy as np

from cases.compiling import Floats
from solvers.common.engine import Engine
from solvers.lagrangian.mesh import density_of
from solvers.lagrangian.step import measure


class Carried(Protocol):
    """A solver, or one group's part of it."""

    @property
    def time(self) -> float: ...

    @property
    def records_paths(self) -> bool: ...

    tracers: Floats | None


class MeshEngine(Engine):
    @abstractmethod
    def carrying(self, solver: Carried) -> AbstractContextManager[None]:
        """Around one step, in which the solver's tracers move in place with the mesh."""

    def paths(self) -> Floats | None:
        return None

    def boldest_scheme(self) -> Any:
        """The limit on the stride is there for accuracy."""
        return self.scheme._replace(step_length=self.scheme.step_length._replace(stride=np.inf))

    def stable_step(self) -> float:
        return measure(self.boldest_scheme(), self.setting, self.mesh)

    def cells(self) -> tuple[Floats, Floats]:
        cells = self.mesh.cells
        return np.asarray(density_of(cells.people, cells.area)), cells.area
