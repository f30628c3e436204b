"""What the harness asks of a solver."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from cases import Case, InputError, Quickest
from cases.compiling import Floats, Ints
from cases.reading.schema import Table
from cases.reading.validation import validated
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
    cells_remapped: int = 0
    """Cells that the remeshes went over, empty or not."""
    fallbacks: int = 0
    """Local remeshes that gave way to a global one, in any group."""
    route_seconds: float = 0.0
    """Of the stepping, what went into new fields for the route `quickest`."""


class Census(NamedTuple):
    """Of a case with groups."""

    people: Floats
    """(groups, 3): those inside, those who have left, and those who are waiting."""
    peak: float
    """The greatest total density."""


class Solver(ABC):
    """One case at one resolution h, the square root of a cell's area in metres.

    A subclass's first docstring line describes it in listings. Only `advance` is timed.
    """

    class Options(Table):
        """A subclass replaces this with the options that it takes."""

    moving_mesh: ClassVar[bool] = False
    """Whether its cells walk with the crowd."""

    handles_walls: ClassVar[bool] = False
    """If so it keeps `left` and `waiting` up to date; if not, a case with walls is skipped."""

    handles_quickest: ClassVar[bool] = False
    """`case.directions` knows nothing of the crowd, so without this such a case is skipped."""

    handles_groups: ClassVar[bool] = False
    """If so its field has `groups`, and it takes a `census`; if not, such a case is skipped."""

    def __init__(self, case: Case, h: float, **options: Any) -> None:
        if case.group and not self.handles_groups:
            raise Unsupported("it solves one group of people, and the case has [[group]]")
        if case.geometry and not self.handles_walls:
            raise Unsupported("it does not handle walls")
        if isinstance(case.route, Quickest) and not self.handles_quickest:
            raise Unsupported("it does not follow the route quickest")
        self.case = case
        self.h = checked_h(h)
        self.options: Any = validated(self.Options, options)
        self.time = 0.0
        self.counters = Counters()
        self.left = 0.0
        """The people who have passed an exit."""
        self.waiting = 0.0
        """The people who have arrived at an inflow and not got in yet."""
        self.tracers: Floats | None = None
        """(n, 2) points that a moving mesh carries along in `step`; NaN once they have left."""
        self.tracer_groups: Ints | None = None
        """The group of each, if the case has groups."""
        self.records_paths = True
        """Whether anybody will ask for `paths`."""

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

    def census(self) -> Census:
        raise NotImplementedError

    def paths(self) -> Floats | None:
        """Where the first cells' centres went during calls of `step`, if the cells move.

        A row for each straight piece: start x, start y, end x, end y, end time, head count.
        """
        return None


def checked_h(h: float, name: str = "h") -> float:
    if not (math.isfinite(h) and h > 0):
        raise InputError(f"{name}: should be a positive number of metres, not {h!r}")
    return float(h)
