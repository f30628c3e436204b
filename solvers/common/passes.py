"""The one loop over cells, vertices or faces. It vectorises, and is shared out among threads.

What it visits is a table of runs: stretches of adjacent indices, within which the neighbours in
the rows above and below are a constant offset away. No result depends on the threads.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from cases.compiling import (
    Floats,
    Ints,
    as_bits,
    expose_method,
    from_bits,
    inlined,
    kernel,
    lean_kernel,
    on_threads,
    signed,
    unsigned,
    vector_piece,
)
from cases.routes.field import RouteField, ask_python, needs_python, sample_compiled
from solvers.common.setting import Setting

FIRST, LENGTH, UP, DOWN = range(4)
"""The columns of a table of runs."""

VECTOR = 8  # items
_WORTH_A_THREAD = 1000  # items
_RUN = 128  # items, where they have no rows of their own


class Place(NamedTuple):
    k: int  # unsigned, so that it indexes an array at full speed
    up: int
    down: int


Stage = Callable[..., float | None]


class Storage(Protocol):
    """How an item finds its neighbours."""

    @expose_method
    def along(
        self, stage: Stage, first: Place, length: int, setting: Setting, arguments: tuple[Any, ...]
    ) -> int:
        """Visit one run. Gives the greatest result, `as_bits`."""


class InRows(NamedTuple):
    def along(
        self, stage: Stage, first: Place, length: int, setting: Setting, arguments: tuple[Any, ...]
    ) -> int:
        greatest = 0
        for k in range(signed(first.k), signed(first.k) + length):
            found = stage(Place(unsigned(k), first.up, first.down), setting, *arguments)
            greatest = max(greatest, _ordered(found))
        return greatest


class InVectors(NamedTuple):
    """For runs that are whole vectors long, whose loops then need no masks."""

    def along(
        self, stage: Stage, first: Place, length: int, setting: Setting, arguments: tuple[Any, ...]
    ) -> int:
        return InRows().along(stage, first, length & -VECTOR, setting, arguments)


class Scattered(NamedTuple):
    """For items that look their neighbours up. Such a loop vectorises only without masks."""

    def along(
        self, stage: Stage, first: Place, length: int, setting: Setting, arguments: tuple[Any, ...]
    ) -> int:
        rest = Place(beside(first, length & -VECTOR), first.up, first.down)
        return max(
            InVectors().along(stage, first, length, setting, arguments),
            InRows().along(stage, rest, length & (VECTOR - 1), setting, arguments),
        )


@inlined
def each(stage: Stage, runs: Ints, setting: Setting, *arguments: Any) -> float:
    """Call stage(place, setting, *arguments) on every item; give the greatest result, or zero.

    A stage writes only to its own item, and reads nothing that it writes for another.
    """
    return on_threads(_visit, _threads(setting, runs), (InRows(), runs, stage, setting, arguments))


@inlined
def each_in(storage: Storage, stage: Stage, runs: Ints, setting: Setting, *arguments: Any) -> float:
    """The same for a stage that asks a mesh for neighbours."""
    return on_threads(_visit, _threads(setting, runs), (storage, runs, stage, setting, arguments))


@inlined
def beside(place: Place, offset: int) -> int:
    return unsigned(signed(place.k) + offset)


@inlined
def first_of(runs: Ints, run: int) -> Place:
    return Place(unsigned(runs[run, FIRST]), runs[run, UP], runs[run, DOWN])


@inlined
def items_of(runs: Ints, run: int) -> range:
    """For a loop that cannot be a stage, since it writes to other items."""
    return range(unsigned(runs[run, FIRST]), unsigned(runs[run, FIRST] + runs[run, LENGTH]))


@lean_kernel
def size_of(runs: Ints) -> int:
    size = 0
    for run in range(len(runs)):
        size += runs[run, LENGTH]
    return size


@kernel
def plain_runs(size: int) -> Ints:
    """For all the indices below `size`."""
    runs = np.zeros((-(-size // _RUN), 4), np.int64)
    for run in range(len(runs)):
        runs[run, FIRST], runs[run, LENGTH] = run * _RUN, min(_RUN, size - run * _RUN)
    return runs


@inlined
def share_of(size: int, part: int, parts: int) -> tuple[int, int]:
    return size * part // parts, size * (part + 1) // parts


@inlined
def sample_route(setting: Setting, points: Floats, time: float, routes: Floats) -> None:
    """Fill (2, n) `routes` with e at the (2, n) `points`."""
    if needs_python(setting.route):
        ask_python(setting.route.callback, points, time, routes)
    else:
        on_threads(_sample, threads_for(setting, points.shape[1]), (setting.route, points, routes))


@kernel
def sample_now(setting: Setting, points: Floats, routes: Floats) -> None:
    """The same from Python, for a steady route."""
    sample_route(setting, points, 0.0, routes)


@inlined
def threads_for(setting: Setting, size: int) -> int:
    return max(min(setting.threads, size // _WORTH_A_THREAD), 1)


@inlined
def _threads(setting: Setting, runs: Ints) -> int:
    return threads_for(setting, size_of(runs)) if setting.threads > 1 else 1


@vector_piece
def _visit(
    part: int,
    parts: int,
    storage: Storage,
    runs: Ints,
    stage: Stage,
    setting: Setting,
    arguments: tuple[Any, ...],
) -> float:
    low, high = share_of(size_of(runs), part, parts)
    greatest = passed = 0
    for run in range(len(runs)):
        first = first_of(runs, run)
        length = runs[run, LENGTH] * (low <= passed < high)
        greatest = max(greatest, storage.along(stage, first, length, setting, arguments))
        passed += runs[run, LENGTH]
        if passed >= high:
            break
    return from_bits(greatest)


@inlined
def _ordered(value: float | None) -> int:
    if value is None:
        return 0
    return as_bits(value)


@inlined
def _sample(part: int, parts: int, route: RouteField, points: Floats, routes: Floats) -> float:
    sample_compiled(route, route.atlas, points, routes, share_of(points.shape[1], part, parts))
    return 0.0
