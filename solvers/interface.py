"""What the harness asks of a solver."""

import math
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from pydantic import Field as Option

from cases import Case, InputError
from cases.jit import Floats
from cases.schema import Positive, Table
from cases.validation import validated
from solvers.field import Field


class Unsupported(Exception):
    """Raised by a solver's constructor for a case that it cannot do. The run is skipped."""


@dataclass
class Counters:
    """The work done so far."""

    steps: int = 0
    cell_updates: int = 0
    """Cells that the steps went over, empty or not."""
    remeshes: dict[str, int] = field(default_factory=dict)
    """By cause."""
    remap_seconds: float = 0.0


class Solver(ABC):
    """One case at one resolution h, the square root of a cell's area in metres.

    A subclass's first docstring line describes it in listings. Only `advance` is timed.
    """

    class Options(Table):
        """A subclass replaces this with the options that it takes."""

    moving_mesh: ClassVar[bool] = False
    """Whether its cells walk with the crowd."""

    def __init__(self, case: Case, h: float, **options: Any) -> None:
        self.case = case
        self.h = checked_h(h)
        self.options: Any = validated(self.Options, options)
        self.time = 0.0
        self.counters = Counters()

    @abstractmethod
    def step(self, until: float) -> None:
        """Take one time step, which ends at `until` at the latest, and set `time`."""

    @abstractmethod
    def field(self) -> Field:
        """The density now."""

    def advance(self, until: float) -> None:
        """Step to exactly this time."""
        while self.time < until:
            self.step(until)

    def cells(self) -> tuple[Floats, Floats | float]:
        """Each cell's density and area. The harness reads these after every step."""
        now = self.field()
        return now.density, now.areas()

    def paths(self) -> Floats | None:
        """Where cell centres went during calls of `step`, if the cells move.

        A row for each straight piece: start x, start y, end x, end y, end time, head count.
        """
        return None


class CompiledSolver(Solver):
    """A solver whose time loop is a kernel, so that Python costs nothing per step."""

    class Options(Table):
        dt: Positive | None = Option(None, description="time step in s; a stable one if not given")

    _STEPS_PER_CALL = 500  # Ctrl-C is heard between calls

    @abstractmethod
    def _march(self, until: float, most_steps: int) -> None: ...

    def step(self, until: float) -> None:
        self._march(float(until), 1)

    def advance(self, until: float) -> None:
        while self.time < until:
            self._march(float(until), self._STEPS_PER_CALL)

    def _warn_above(self, stable_step: float) -> None:
        if self.options.dt and self.options.dt > stable_step:
            warnings.warn(
                f"dt = {self.options.dt:g} s is above the stable limit of {stable_step:.3g} s "
                f"at h = {self.h:g} m, so the result may be wrong",
                stacklevel=3,
            )


def checked_h(h: float, name: str = "h") -> float:
    if not (math.isfinite(h) and h > 0):
        raise InputError(f"{name}: should be a positive number of metres, not {h!r}")
    return float(h)
