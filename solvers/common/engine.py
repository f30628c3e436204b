"""The Python around a mesh."""

from abc import ABC, abstractmethod
from typing import Any

from cases.compiling import Floats
from cases.compiling.dispatch import kinds_of
from cases.routes.quickest import Crowding
from solvers.common.setting import Setting
from solvers.field import Field


class Engine(ABC):
    """Builds one family's mesh, in the open or between walls, and reads it."""

    scheme: Any
    setting: Setting
    mesh: Any

    @abstractmethod
    def stable_step(self, densest: float) -> float:
        """For all the densities up to this one."""

    @abstractmethod
    def cells(self) -> tuple[Floats, Floats | float]: ...

    @abstractmethod
    def field(self) -> Field: ...

    def kinds(self) -> bytes:
        """What settles the types for which its time loop is compiled."""
        return kinds_of(self.scheme, self.setting, self.mesh)

    def adopt(self, mesh: Any) -> None:
        self.mesh = mesh

    def left_and_waiting(self) -> tuple[float, float]:
        return 0.0, 0.0

    def crowding(self) -> Crowding:
        """Only between walls, as is the next."""
        raise NotImplementedError

    def reroute(self) -> None:
        """Ask again for all that is kept of a steady route."""
        raise NotImplementedError
