"""`run`."""

import json
import tomllib
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from tabulate import tabulate

from cases import Case, InputError, load_case
from cases.compiling.cache import before_compiling
from cases.exact import exact_solution
from cases.reading.extras import require
from cases.routes.shortest import shortest_paths
from compare.api import score
from compare.exports.folder import OutputFolder
from compare.exports.frames import Frames
from compare.exports.netcdf import density_netcdf, fitting_spacing
from compare.exports.tracers import TracerRecorder
from compare.measures.evacuation import Evacuation, measured_evacuation
from compare.measures.solution import Seconds, Solution, audited
from compare.measures.timing import timed, warm_up
from compare.provenance import provenance
from compare.report.exit_table import evacuation_table
from compare.report.latex import table_files
from compare.report.results import slug
from compare.report.table import csv_text
from compare.studies.job import Job
from compare.studies.limits import check_grid, check_work
from compare.studies.progress import Progress
from compare.studies.study import split_settings
from compare.studies.workers import COMPILING
from solvers import Solver, Unsupported
from solvers.interface import checked_h
from solvers.placement import Placement

FORMAT = 1

_WORTH_REPEATING = 2.0  # seconds; in a longer run, stepping from Python costs next to nothing
_OPTIONAL_FILES = [
    "figures/density.*",
    "figures/trajectories.*",
    "figures/evacuation.*",
    "evacuation*",
    "tables/evacuation.*",
    "density.gif",
    "tracers.txt",
    "vtk/*",
]


class Wanted(NamedTuple):
    grid: float
    figures: bool
    gif: bool
    vtk: bool
    tracers: bool


def job_from(
    case: str, solver: str, h: float, settings: Sequence[str], threads: int, angle: float
) -> Job:
    values, options = split_settings(dict(map(_setting, settings)), [solver])
    with Progress().if_slow("Reading the case"):
        job = Job(load_case(case, values), solver, h, options, threads, Placement(angle))
    job.check()
    return job


def run_job(job: Job, out: Path | None, wanted: Wanted, no_limits: bool) -> int:
    """Gives the exit status."""
    checked_h(wanted.grid, "grid")
    if not no_limits:
        check_work(job)
    check_grid(job.case, wanted.grid, no_limits)
    if wanted.vtk:
        require("meshio", "vtk", "--vtk")
    if wanted.tracers and not job.solver_class().moving_mesh:
        raise InputError("--tracers: needs a solver with a moving mesh")
    if wanted.tracers and not job.case.crowd:
        raise InputError("--tracers: needs a crowd at the start; people from an inflow get none")
    name = f"{slug(job.case.name)}-{slug(job.solver_name())}-{job.h:g}"
    turned = f"-at-{job.placement.angle:g}" * bool(job.placement.angle)
    folder = OutputFolder(out or Path("results", name + turned))
    folder.claim(["density.nc", "summary.json"] + ["evacuation.csv"] * job.case.has_exits())
    frames, progress = Frames(job.case.times if wanted.gif or wanted.vtk else ()), Progress()
    tracers = TracerRecorder()
    before_compiling(lambda: progress.say(COMPILING))
    try:
        solution, seconds = _solved(
            job, [frames.watch] + [tracers.watch] * wanted.tracers, progress
        )
    except InputError:
        raise
    except Unsupported as reason:
        raise InputError(f"{job.solver_name()} cannot do {job.case.name}: {reason}") from None
    except Exception as error:
        progress.say(f"error: {job} failed: {type(error).__name__}: {error}")
        return 1

    if (grid := fitting_spacing(solution, wanted.grid)) != wanted.grid:
        remark = f"the crowd spread too far for density.nc at {wanted.grid:g} m; it has {grid:g} m"
        solution.warnings.append(remark)
        progress.say(f"warning: {remark}")
    summary = _summary(job, solution, seconds)
    files = {
        "density.nc": density_netcdf(solution, grid),
        "summary.json": (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode(),
    }
    files |= {"tracers.txt": tracers.text()} if wanted.tracers else {}
    evacuation = evacuation_table(job.case.name, [(solution.solver, solution)])
    if solution.evacuation:
        files["evacuation.csv"] = _evacuation_csv(
            job.case, solution.evacuation, solution.evacuations
        )
        files |= table_files(evacuation)
    folder.publish(files, replacing=_OPTIONAL_FILES)  # first, so that no drawing can lose them
    folder.publish(_optional_files(solution, frames, wanted))
    rows = [
        [key, f"{value:.6g}" if isinstance(value, float) else f"{value:d}"]
        for key, value in summary.items()
        if isinstance(value, int | float) and key != "format"
    ]
    rows += [[f"l1 at t = {one['time']:g}", f"{one['l1']:.3g}"] for one in summary["errors"]]
    print(tabulate(rows, disable_numparse=True))
    if evacuation.rows:
        print(evacuation.plain())
    print(f"Results: {folder.path}")
    return 0


def _setting(text: str) -> tuple[str, Any]:
    """A value is read as TOML; a bare word is a name."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set {text}: write KEY=VALUE")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        if value.replace(",", "", 1).lstrip("-").isdecimal() and "," in value:
            raise InputError(
                f"--set {text}: has a decimal comma; write a point, or [a, list]"
            ) from None
    try:
        return key, float(value)  # such as .5, which TOML refuses
    except ValueError:
        return key, value


def _solved(
    job: Job, watchers: Sequence[Callable[[Solver], None]], progress: Progress
) -> tuple[Solution, Seconds]:
    with progress.bar() as bar:
        line = bar.add_task("Solving", total=job.case.times[-1], last="starting")

        def watch(solver: Solver) -> None:
            bar.update(line, completed=solver.time, last="simulated seconds")
            for watcher in watchers:
                watcher(solver)

        with warnings.catch_warnings(action="ignore"):  # the run itself reports them
            if plan := job.case.plan():
                with progress.if_slow(f"Finding the routes among {len(plan.kinds)} vertices"):
                    shortest_paths(plan)
            with progress.if_slow("Building the mesh"):
                solver = job.start()
            warm_up(solver)
            del solver  # or two would be in memory
        solution, seconds = audited(job, watch, lambda warning: progress.say(f"warning: {warning}"))
    # Tracers move within the steps, so a run with them is no measure of the solver.
    if seconds.steps < _WORTH_REPEATING or len(watchers) > 1:
        timing = timed(job)
        return solution, Seconds(timing.setup() or 0.0, timing.median(), timing.route_share())
    return solution, seconds


def _evacuation_csv(case: Case, curve: Evacuation, groups: Sequence[Evacuation]) -> bytes:
    columns = curve._asdict()
    if not case.inflow:
        del columns["waiting"]
    if measured := measured_evacuation(case, curve.time):
        columns["measured_left"] = measured.left
    columns |= {f"left_{k}": own.left for k, own in enumerate(groups, start=1)}
    return csv_text([columns, *np.column_stack(list(columns.values())).tolist()]).encode()


def _summary(job: Job, solution: Solution, seconds: Seconds) -> dict[str, Any]:
    scores = score(solution) if exact_solution(job.case) else []
    return {
        "format": FORMAT,
        "solver": solution.solver,
        "h": solution.h,
        "angle": solution.angle,
        "solve_seconds": seconds.steps,
        "setup_seconds": seconds.setup,
        **({"route_share": seconds.route_share} if seconds.route_share else {}),
        **{
            key: getattr(solution, key)
            for key in ("people", "mass_error", "min_density", "max_density")
        },
        "steps": solution.counters.steps,
        "remeshes": sum(solution.counters.remeshes.values()),
        "remesh_causes": solution.counters.remeshes,
        "cells_remapped": solution.counters.cells_remapped,
        "fallbacks": solution.counters.fallbacks,
        "errors": [vars(one) for one in scores],
        "warnings": solution.warnings,
        "case": job.case.model_dump(mode="json", exclude_none=True),
        "options": solution.options,
        "provenance": provenance(job.threads),
    }


def _optional_files(solution: Solution, frames: Frames, wanted: Wanted) -> dict[str, bytes]:
    """matplotlib and meshio are slow to import, so each is loaded only when asked for."""
    files: dict[str, bytes] = {}
    if wanted.figures:
        from compare.report.case_report import pictures_of
        from compare.report.style import styled

        with styled():
            for picture in pictures_of(solution):
                files |= picture.files()
    if wanted.gif:
        from compare.exports.animation import density_gif

        files["density.gif"] = density_gif(solution, frames.fields)
    if wanted.vtk:
        from compare.exports.vtk import vtk_series

        files |= vtk_series(frames.fields)
    return files
