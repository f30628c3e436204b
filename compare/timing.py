"""How long a job takes: stepping only, warmed up and repeated."""

import copy
import ctypes
import functools
import gc
import platform
import statistics
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from compare.job import Job
from compare.provenance import machine
from compare.store import Record
from solvers import Solver

_LEAST_REPEATS, _MOST_REPEATS = 3, 5
_ENOUGH_SECONDS = 0.15


class Timing(NamedTuple):
    seconds: list[list[float]]
    remap_seconds: list[float]
    machine: dict[str, Any]

    def median(self, output: int = -1) -> float:
        return statistics.median(repeat[output] for repeat in self.seconds)

    def spread(self, output: int = -1) -> tuple[float, float]:
        """The fastest and the slowest repeat."""
        repeats = [repeat[output] for repeat in self.seconds]
        return min(repeats), max(repeats)


def timed(job: Job) -> Record:
    """For each repeat, the seconds to reach each of the case's times and those spent remeshing."""
    repeats: list[tuple[list[float], float]] = []
    with warnings.catch_warnings(action="ignore"):  # the audited run has reported them
        start = _starter(job)
        warm_up(start())
        while len(repeats) < _MOST_REPEATS:
            repeats.append(_once(start()))
            spent = sum(seconds[-1] for seconds, _ in repeats)
            if len(repeats) >= _LEAST_REPEATS and spent > _ENOUGH_SECONDS:
                break
    seconds, remap_seconds = zip(*repeats, strict=True)
    host = machine() | {"threads": job.threads}
    return Record(Timing(list(seconds), list(remap_seconds), host)._asdict(), {})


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


def _starter(job: Job) -> Callable[[], Solver]:
    """Setting up can take longer than solving. Only our own solvers are known to copy whole."""
    if job.solver_class().__module__.startswith("solvers."):
        return functools.partial(copy.deepcopy, job.start())
    return job.start


def _once(solver: Solver) -> tuple[list[float], float]:
    seconds = []
    gc.disable()
    try:
        started = time.perf_counter()
        for until in solver.case.times:
            solver.advance(until)
            seconds.append(time.perf_counter() - started)
    finally:
        gc.enable()
    return seconds, solver.counters.remap_seconds
