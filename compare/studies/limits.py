"""Refusing, before it starts, a run that would eat the machine."""

import math

import numpy as np

from cases import Case, InputError
from cases.compiling import Floats
from compare.studies.job import Job

MOST_CELLS = 3e7
MOST_WALLED_CELLS = 3e6  # making the mesh takes 1.8 kB for each
MOST_STEPS = 1e7
MOST_UPDATES = 1e12
MOST_FILE_BYTES = 4e9
MOST_SLICE_BYTES = 2**31 - 2**10
"""Of one time in density.nc, as scipy writes and reads it. No flag lifts this one."""

_SPREADING = 2  # the area that a crowd comes to cover, over that of its first bounding box


def estimated_work(job: Job) -> tuple[float, float]:
    """Cells and steps, roughly, for a solver that skips empty space."""
    groups, per_h = job.case.by_group(), 1 / job.h
    model = max((own.model for own in groups), key=lambda model: model.free_speed)
    area = sum(map(_area_stepped, groups))
    rate = (
        math.sqrt(2) * model.fastest_wave() + 4 * model.beta * model.greatest_flow() * per_h
    ) * per_h
    if isinstance(dt := job.options.get("dt"), int | float) and dt > 0:
        rate = 1 / dt
    return area * per_h * per_h, job.case.times[-1] * rate


def _area_stepped(group: Case) -> float:
    if plan := group.plan():
        return float(plan.region.area)
    return _SPREADING * sum((right - left) * (top - low) for left, low, right, top in group.boxes())


def estimated_updates(job: Job) -> float:
    return math.prod(estimated_work(job))


def check_work(job: Job) -> None:
    cells, steps = estimated_work(job)
    _refuse_above(MOST_WALLED_CELLS if job.case.geometry else MOST_CELLS, cells, "cells", str(job))
    _refuse_above(MOST_STEPS, steps, "steps", str(job))
    _refuse_above(MOST_UPDATES, cells * steps, "cell updates", str(job))


def check_grid(case: Case, spacing: float, no_limits: bool) -> None:
    """The output grid spans everyone at all times; free walkers show how far that is."""
    extent = np.ptp([_span(own) for own in case.by_group()], axis=(0, 1))
    size, what = 8 * float(np.prod(extent)) / spacing / spacing, f"--grid {spacing:g}"
    if not no_limits:
        layers = len(case.times) * (1 + len(case.group))
        _refuse_above(MOST_FILE_BYTES, size * layers, "bytes", f"density.nc with {what}")
    if not size <= MOST_SLICE_BYTES:
        raise InputError(
            f"density.nc with {what}: one time would take about {size:.1e} bytes, and the format "
            f"holds {MOST_SLICE_BYTES:.1e}; choose a coarser --grid"
        )


def _span(case: Case) -> tuple[Floats, Floats]:
    points = np.array(case.boxes())[:, [[0, 1], [2, 1], [2, 3], [0, 3]]].reshape(-1, 2)
    low, high = points.min(axis=0), points.max(axis=0)
    times, dt = np.linspace(0, case.times[-1], 200, endpoint=False, retstep=True)
    for time in () if case.geometry else times:
        points = points + dt * case.model.free_speed * case.directions(points, time)
        low, high = np.minimum(low, points.min(axis=0)), np.maximum(high, points.max(axis=0))
    return low, high


def _refuse_above(limit: float, estimate: float, unit: str, what: str) -> None:
    if not estimate <= limit:
        raise InputError(
            f"{what}: would take about {estimate:.1e} {unit}, and the limit is {limit:.0e}; "
            "--no-limits lifts it"
        )
