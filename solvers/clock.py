"""Simulated time and wall time, as kernels need them."""

import time

import numba

from cases.jit import inlined, kernel

WORTH_FREEING = 50_000
"""A time loop returns once it has replaced a mesh of more cells, so that Python lets go of it."""


@inlined
def next_time(now: float, dt: float, until: float) -> float:
    """now + dt, but landing exactly on `until`, and leaving no step of mere round-off."""
    if not now + dt > now:
        raise FloatingPointError("the time step is NaN or has vanished")
    return until if now + dt * (1 + 1e-9) >= until else now + dt


@kernel
def wall_seconds() -> float:
    with numba.objmode(seconds="float64"):
        seconds = time.perf_counter()
    return seconds  # noqa: RET504 (objmode cannot return)
