"""Our solvers against themselves: threads, size, distance and memory."""

import math
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numba

from cases import Cone, Disc, load_case
from compare.measures.timing import keep_freed_memory
from compare.provenance import cores
from tests.benchmarks.peers.stopwatch import Solving, row, side_by_side
from tests.support import MOVING_MESHES, advanced, small_case

SOLVERS = ["godunov-muscl", *MOVING_MESHES]


def disc_of(cells):
    """At h = 1. Its sharp edge has the mesh replaced as often at one size as at another."""
    return small_case(
        crowd=[Disc(centre=(0, 0), radius=math.sqrt(cells / math.pi), density=2)], times=[30]
    )


def per_update(*contestants, rounds):
    seconds = side_by_side(*contestants, rounds=rounds)
    return [
        1e9 * time / one.solver.counters.cell_updates
        for time, one in zip(seconds, contestants, strict=True)
    ]


def bytes_per_cell(name):
    """The rise in this process's peak resident memory, set-up included."""

    def status(key):
        return 1024 * int(re.search(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[1])

    numba.set_num_threads(1)
    keep_freed_memory()
    advanced(name, disc_of(1000), 1)
    before, counters = status("VmRSS"), advanced(name, disc_of(1e6), 1).counters
    return (status("VmHWM") - before) * counters.steps / counters.cell_updates


def rows():
    straight = load_case("straight")
    contestants = [Solving(name, straight, 0.5) for name in SOLVERS]
    fixed, *moving = per_update(*contestants, rounds=5)
    for one, cost in zip(contestants[1:], moving, strict=True):
        remap = 1e9 * one.solver.counters.remap_seconds / one.solver.counters.cell_updates
        detail = f"{cost:.1f} ns, of which remeshing {remap:.1f}, against {fixed:.1f} ns"
        yield row(
            f"cell updates a second, {one.name} over godunov-muscl",
            f"1/{cost / fixed:.1f}",
            "",
            detail,
        )

    for name in SOLVERS if cores() > 1 else ():
        one, two = side_by_side(*(Solving(name, straight, 0.25, threads) for threads in (1, 2)))
        yield row(
            f"two threads over one, {name}",
            f"{one / two:.2f}×",
            "1.5×",
            f"{one:.2f} s, {two:.2f} s",
        )

    for name in SOLVERS:
        small, large = per_update(
            *(Solving(name, disc_of(cells), 1) for cells in (1e5, 1e6)), rounds=3
        )
        detail = f"{large:.1f} ns, {small:.1f} ns"
        yield row(
            f"an update at 1e6 cells over 1e5, {name}", f"{large / small:.2f}×", "≤ 1.5×", detail
        )

    for name in SOLVERS:
        pairs = [
            [Cone(centre=(x, 0.7 * x), radius=20, density=4) for x in (0, far)]
            for far in (70, 4096)
        ]
        near, far = side_by_side(
            *(Solving(name, small_case(crowd=pair, times=[20]), 0.5) for pair in pairs)
        )
        yield row(f"crowds 5 km apart over side by side, {name}", f"{far / near:.2f}×")

    for name in SOLVERS if Path("/proc/self/status").exists() else ():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            size = fresh.submit(bytes_per_cell, name).result()
        yield row(
            f"memory a cell at 1e6, {name}",
            f"{size:.0f} B",
            "≤ 200 B" if "godunov" in name else "≤ 500 B",
        )
