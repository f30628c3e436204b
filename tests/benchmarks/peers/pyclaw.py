"""`godunov-muscl` against PyClaw, on the case that its Burgers solver can do."""

import contextlib
import functools
import math
import tempfile

import numpy as np

from cases import load_case
from cases.exact import exact_solution
from compare.measures.truth import computed_truths, truths_of
from compare.measures.verdict.need import crossing
from solvers import Field, find_solver
from solvers.eulerian.open.engine import bounded_rises
from tests.benchmarks.peers.stopwatch import Solving, row, side_by_side

with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # it opens a log file
    from clawpack import pyclaw, riemann

H = 0.25
CASE = load_case("diagonal")
SPEED, JAM = CASE.model.free_speed / math.sqrt(2), CASE.model.jam_density


class PyClaw:
    """Classic, MC limiter, on the tightest box, with u = (v_free/√2)(1 − 2ρ/ρ_jam)."""

    def __init__(self, split):
        self.split = split

    def __call__(self):
        start, self.origin = CASE.grid_averages(H, 4 * H)  # or its boundary would let people in
        start = np.pad(start, (0, math.ceil(SPEED * CASE.times[-1] / H)))
        axes = [
            pyclaw.Dimension(low, low + H * len(start), len(start), name=name)
            for low, name in zip(self.origin, "xy", strict=True)
        ]
        domain = pyclaw.Domain(axes)
        self.state = pyclaw.State(domain, 1)
        self.state.q[0] = SPEED * (1 - 2 * start.T / JAM)
        solver = pyclaw.ClawSolver2D(riemann.burgers_2D)
        solver.dimensional_split, solver.transverse_waves = self.split, 2
        solver.limiters, solver.all_bcs = pyclaw.limiters.tvd.MC, pyclaw.BC.extrap
        solver.num_eqn = solver.num_waves = 1
        solver.dt = 0.9 * H / SPEED
        solution = pyclaw.Solution(self.state, domain)
        solver.setup(solution)
        return lambda: solver.evolve_to_time(solution, CASE.times[-1])

    def fields(self):
        """Constant in its cells, and with the slopes that `godunov-muscl` would give them."""
        density = np.pad(JAM * (1 - self.state.q[0].T / SPEED) / 2, 1)
        size = len(density)
        table = np.array([(k * size + 1, size - 2, size, -size) for k in range(1, size - 1)])
        engine = find_solver("godunov-muscl")(CASE, 8)._engine
        cells = engine.mesh.cells._replace(table=table, density=density.ravel())
        rises = bounded_rises(engine.scheme, engine.setting, cells).T.reshape(size, size, 2)
        assert math.isclose(density.sum() * H**2, CASE.people(), rel_tol=1e-6)
        flat = Field.on_grid(density[1:-1, 1:-1], H, self.origin)
        return flat, Field(flat.corners, flat.density, rises[density != 0] / H)


@functools.cache
def error_of_averages(field):
    """On 34 points of Fibonacci's lattice in each square; the harness has too few at this h."""
    spots = (np.arange(34)[:, None] * [1, 21] + 0.5) / 34 % 1
    low, high = field.corners[:, 0], field.corners[:, 2]
    density = exact_solution(CASE).density
    exact = np.mean([density(low + spot * (high - low), CASE.times[-1]) for spot in spots], axis=0)
    uncovered = CASE.people() - exact @ field.areas()
    return (np.abs(field.density - exact) @ field.areas() + max(uncovered, 0)) / CASE.people()


def rows():
    (truth,) = truths_of(computed_truths(CASE, H))
    measures = {
        "cell averages": (error_of_averages, "10×"),
        "as represented": (lambda field: truth.errors(field).l1, "20×"),
    }
    theirs = {"unsplit": PyClaw(split=False), "split": PyClaw(split=True)}
    ours = [Solving("godunov-muscl", CASE, h) for h in (0.35, 0.25, 0.18, 0.125)]
    times = side_by_side(*theirs.values(), *ours, rounds=3)
    fields = [one.solver.field() for one in ours]
    for (mode, peer), their_time in zip(theirs.items(), times, strict=False):
        for name, (measure, target) in measures.items():
            error = min(map(measure, peer.fields()))
            place = crossing(error, list(map(measure, fields)))
            our_time, our_h = place.of(times[len(theirs) :]), place.of([one.h for one in ours])
            detail = f"L1 {100 * error:.2f} %: {their_time:.2f} s, "
            detail += f"against {place.bound}{our_time:.3f} s at h = {our_h:.2f}"
            yield row(
                f"godunov-muscl against {mode} PyClaw, at equal error, {name}",
                f"{their_time / our_time:.1f}×",
                "" if peer.split else target,
                detail,
            )
