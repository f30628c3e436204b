"""The head count and the range of the density, after every step."""

import math

import numpy as np

from cases.compiling import Floats
from solvers import Solver


class Audit:
    def __init__(self, solver: Solver) -> None:
        self._solver, self._groups = solver, solver.case.by_group()
        self.mass_error, self.least, self.greatest, self.cell_updates = 0.0, math.inf, -math.inf, 0
        self.peak = 0.0
        """The greatest total density now."""
        self._times, self._counts = [0.0], [self._census()]
        self.people = float(self._counts[0][:, 0].sum())
        if self.people <= 0 and not solver.case.inflow:
            raise RuntimeError("the solver starts with nobody")

    def read(self) -> None:
        """For each group, inside + left + waiting should be initial + offered."""
        time = self._solver.time
        self._times.append(time)
        self._counts.append(self._census())
        for own, first, now in zip(self._groups, self._counts[0], self._counts[-1], strict=True):
            everyone = float(first[0]) + own.offered(time)
            error = (sum(now.tolist()) - everyone) / (everyone or 1.0)
            if not math.isfinite(error):
                raise FloatingPointError(f"left or waiting is not finite at t = {time:.4g} s")
            self.mass_error = max(self.mass_error, abs(error))

    def counts(self, group: int | None = None) -> Floats:
        """A row for each step: its time, and the people inside, who have left and who wait."""
        counts = np.array(self._counts)
        return np.column_stack([self._times, counts.sum(1) if group is None else counts[:, group]])

    def _census(self) -> Floats:
        solver = self._solver
        density, area = map(np.asarray, solver.cells())
        people = float((density * area).sum())
        if not math.isfinite(people):
            raise FloatingPointError(f"the density is not finite at t = {solver.time:.4g} s")
        counts = np.array([[people, solver.left, solver.waiting]])
        self.peak = float(density.max(initial=0))
        if solver.case.group:
            counts, total = solver.census()
            self.peak = max(self.peak, total)
        self.least = float(density.min(initial=self.least))
        self.greatest = max(self.greatest, self.peak)
        self.cell_updates += density.size * (solver.time > 0)
        return counts
