"""tracers.txt: paths that the moving mesh carries through every remesh, in PedPy's format."""

import numpy as np

from cases import Case, Trajectories
from cases.compiling import Floats, Ints
from compare.exports.detours import Detours
from solvers import Field, Solver

_FRAME_RATE = 10
_MOST_TRACERS = 2000


class TracerRecorder:
    def __init__(self) -> None:
        self._frames: list[Floats] = []
        self._last, self._time = np.empty((0, 2)), 0.0
        self._groups: Ints | None = None

    def watch(self, solver: Solver) -> None:
        if solver.tracers is None:
            self._release(solver)
            return
        # One who has left stays where they were last seen, just past the exit, for one frame.
        gone = np.isnan(solver.tracers)
        now = np.where(gone, self._last, solver.tracers)
        longest = self._fastest * (solver.time - self._time)
        detours = self._detours.among(self._last, now, longest) if self._detours else {}
        while (due := len(self._frames) / _FRAME_RATE) <= solver.time + 1e-9:
            share = (due - self._time) / (solver.time - self._time)
            self._frames.append(self._last + share * (now - self._last))
            for tracer, way in detours.items():
                self._frames[-1][tracer] = way.interpolate(share, normalized=True).coords[0]
            self._last[gone] = now[gone] = np.nan
        self._last, self._time = now, solver.time

    def _release(self, solver: Solver) -> None:
        field, groups = solver.field(), solver.case.by_group()
        starts = [_starts(own, field.of_group(k)) for k, own in enumerate(groups)]
        solver.tracers = np.concatenate(starts)
        if solver.case.group:
            self._groups = np.arange(len(groups)).repeat(list(map(len, starts)))
            solver.tracer_groups = self._groups
        plan = groups[0].plan()
        self._detours = Detours(plan.everybodys()) if plan else None
        self._fastest = max(own.model.free_speed for own in groups)
        self._last = solver.tracers.copy()
        self._frames.append(self._last.copy())

    def text(self) -> bytes:
        paths = _with_one_more_stride(np.stack(self._frames, axis=1))
        columns = "# id frame x/m y/m z/m" + " group" * (self._groups is not None)
        lines = ["# Simulated tracers", f"# framerate: {_FRAME_RATE} fps", columns]
        for tracer, frame in np.argwhere(~np.isnan(paths[..., 0])).tolist():
            x, y = paths[tracer, frame]
            group = "" if self._groups is None else f"\t{self._groups[tracer] + 1}"
            lines.append(f"{tracer + 1}\t{frame}\t{x:.5f}\t{y:.5f}\t0{group}")
        return "\n".join([*lines, ""]).encode()


def _with_one_more_stride(paths: Floats) -> Floats:
    """For those who have left, since PedPy sees no crossing in the last stride of a track."""
    ends = np.isnan(paths[..., 0]).argmax(axis=1)
    left, ends = np.flatnonzero(ends), ends[ends > 0]
    paths[left, ends] = 2 * paths[left, ends - 1] - paths[left, ends - 2]
    return paths


def _starts(case: Case, field: Field) -> Floats:
    """Measured people start where they stood. Otherwise there is about one for each person."""
    if not case.crowd:
        return np.empty((0, 2))
    measured = [
        crowd.measured().positions for crowd in case.crowd if isinstance(crowd, Trajectories)
    ]
    if measured and len(measured) == len(case.crowd):
        return np.concatenate(measured)
    count = min(max(round(field.people()), 1), _MOST_TRACERS)
    field = field.in_triangles()
    shares = np.cumsum(field.density * field.areas()) / field.people()
    cells = np.searchsorted(shares, (np.arange(count) + 0.5) / count)
    weights = np.random.default_rng(0).dirichlet(np.ones(3), count)
    return np.einsum("nk,nkx->nx", weights, field.corners[cells])
