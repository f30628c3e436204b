"""How long jobs take. Rivals take turns, in rounds, so that a slow spell hits them all alike."""

import collections
import copy
import ctypes
import platform
import statistics
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from cases import Case
from cases.compiling import working_seconds
from cases.garbage import collector_paused
from compare.provenance import machine
from compare.studies.job import Job
from compare.studies.store import Record
from compare.studies.workers import Failure, failure_from
from solvers import Counters, Solver

_LEAST_ROUNDS, _MOST_ROUNDS = 3, 5
_ENOUGH_SECONDS = 0.05  # of a job's stepping, after which it sits out the rounds beyond the least
_TRUSTED_SECONDS = 0.002  # a shorter run is repeated within its turn
_PATIENCE = 0.004  # seconds spent on one turn's repeats, or on repeating one job's set-up
_HICCUP = 0.005  # seconds; in a shorter rough timing one would look like a defeat
_loaded: collections.deque[tuple[type, Mapping[str, Any], Case]] = collections.deque(maxlen=100)


class Timing(NamedTuple):
    seconds: list[list[float]]
    """For each round, to reach each of the case's times."""
    remap_seconds: list[float]
    machine: dict[str, Any]
    setup_seconds: Sequence[float] = ()
    route_seconds: Sequence[float] = ()

    def rounds(self, output: int = -1) -> list[float]:
        return [turn[output] for turn in self.seconds]

    def median(self, output: int = -1) -> float:
        return statistics.median(self.rounds(output))

    def spread(self, output: int = -1) -> tuple[float, float]:
        return min(self.rounds(output)), max(self.rounds(output))

    def route_share(self) -> float:
        """Of the stepping, what went into new fields for the route."""
        return sum(self.route_seconds) / (sum(self.rounds()) or 1.0)

    def setup(self) -> float | None:
        """None in results of format 1."""
        return statistics.median_low(self.setup_seconds) if self.setup_seconds else None


def timed_in_turn(*jobs: Job) -> list[Record | Failure]:
    """A Timing for each. Every other round runs backwards, which cancels a steady drift."""
    clocks, failures = list(map(Stopwatch, jobs)), dict[Stopwatch, Failure]()
    for number in range(_MOST_ROUNDS):
        for clock in reversed(clocks) if number % 2 else clocks:
            if clock not in failures and clock.wants_turn():
                try:
                    clock.take_turn()
                except Exception as error:
                    failures[clock] = failure_from(error)
    return [failures.get(clock) or Record(clock.timing()._asdict(), {}) for clock in clocks]


def timed(job: Job) -> Timing:
    clock = Stopwatch(job)
    while clock.wants_turn():
        clock.take_turn()
    return clock.timing()


def rough_seconds(fresh: Callable[[], Solver], output: int) -> float:
    """To one of the case's times, for code that has run before. A short run gets further tries."""

    def seconds() -> float:
        return _once(fresh(), output + 1)[0][-1]

    keep_freed_memory()
    with warnings.catch_warnings(action="ignore"):
        best = seconds()
        for tries in range(1, _LEAST_ROUNDS):
            if tries * best < _HICCUP:
                best = min(best, seconds())
    return best


def copies_whole(job: Job) -> bool:
    """Only our own solvers are known to."""
    return job.solver_class().__module__.startswith("solvers.")


class Stopwatch:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._turns: list[tuple[list[float], Counters]] = []
        self._setups: list[float] = []
        self._unstarted: Solver | None = None

    def take_turn(self) -> None:
        """The middle one of its repeats counts."""
        with warnings.catch_warnings(action="ignore"):  # the audited run has reported them
            if not self._turns:
                _load_code(self._job)
                warm_up(self._fresh())
            repeats, spent = [_once(self._fresh())], -working_seconds()
            while (
                sum(seconds[-1] for seconds, _ in repeats) < _TRUSTED_SECONDS
                and spent + working_seconds() < _PATIENCE
            ):
                repeats.append(_once(self._fresh()))
        repeats.sort(key=lambda repeat: repeat[0][-1])
        self._turns.append(repeats[(len(repeats) - 1) // 2])
        # Keeping a solver saves a slow set-up. Keeping every rival's could fill the memory.
        if sum(self._setups) < _PATIENCE or self._setups[-1] < repeats[0][0][-1] / 10:
            self._unstarted = None

    def wants_turn(self) -> bool:
        short = sum(seconds[-1] for seconds, _ in self._turns) < _ENOUGH_SECONDS
        rounds = _MOST_ROUNDS if short else _LEAST_ROUNDS
        return len(self._turns) < (rounds if self._job.quoted else 1)

    def timing(self) -> Timing:
        seconds, counters = zip(*self._turns, strict=True)
        host = machine() | {"threads": self._job.threads}
        remaps = [one.remap_seconds for one in counters]
        routes = [one.route_seconds for one in counters]
        return Timing(list(seconds), remaps, host, self._setups, routes)

    def _fresh(self) -> Solver:
        if self._unstarted is None:
            solver, seconds = self._job.timed_start()
            self._setups.append(seconds)
            if not copies_whole(self._job):
                return solver
            self._unstarted = solver
        return copy.deepcopy(self._unstarted)


def _load_code(job: Job) -> None:
    """The first set-up in a process loads libraries and kernels, and is no measure of the rest."""
    if (kind := (job.solver_class(), job.options, job.case)) not in _loaded:
        _loaded.append(kind)
        job.start()


def warm_up(solver: Solver) -> None:
    """Have its code compiled, loaded and run."""
    keep_freed_memory()
    solver.advance(0.02 * solver.case.times[-1])


def keep_freed_memory() -> None:
    """Stop glibc from handing large arrays back to the system, which clears them on their return.

    Whether it does depends on what the process ran before, and changes a time by up to a third.
    """
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_max = -1, -4  # from malloc.h
        ctypes.CDLL(None).mallopt(trim_threshold, 2**31 - 1)
        ctypes.CDLL(None).mallopt(mmap_max, 0)


def return_freed_memory() -> None:
    """Between tasks. Dask would count it as used, and stop giving its worker any work."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def _once(solver: Solver, outputs: int | None = None) -> tuple[list[float], Counters]:
    seconds = []
    with collector_paused():
        started = working_seconds()
        for until in solver.case.times[:outputs]:
            solver.advance(until)
            seconds.append(working_seconds() - started)
    return seconds, solver.counters
