"""What the moving mesh's two engines share."""

from abc import abstractmethod
from contextlib import AbstractContextManager
from typing import Protocol

import numpy as np

from cases.compiling import Floats
from solvers.common.engine import Engine
from solvers.lagrangian.mesh import density_of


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

    def stable_step(self, densest: float) -> float:
        """Without the limit on the stride, which is there for accuracy."""
        setting, lattice, step_length = self.setting, self.scheme.lattice, self.scheme.step_length
        densities = np.linspace(0, densest, 100).tolist()
        rates = [step_length.rate_when_fresh(setting, lattice, one) for one in densities]
        lowest = step_length.least_height or 1.0  # squeezed cells shorten the step down to this
        return lowest / max([*rates, 1e-100])

    def cells(self) -> tuple[Floats, Floats]:
        cells = self.mesh.cells
        return np.asarray(density_of(cells.people, cells.area)), cells.area
