"""Watching for groups that meet where the model is ill-posed, and no solver need converge."""

import numpy as np

from cases import Case
from cases.model.groups import are_ill_posed
from cases.reading.schema import place
from compare.measures.metrics import Lattice
from solvers import Solver

_PAUSE = 0.02  # of the time so far, so that a longer run sees all that a shorter one does
_LEAST_PEOPLE = 1.0


class Posedness:
    def __init__(self, case: Case, h: float) -> None:
        self._groups, self._model = case.by_group(), case.model
        self._diagram = case.model.compiled_diagram()
        self._speeds = np.array([own.model.free_speed for own in self._groups])
        self._interval = h / self._speeds.max()
        one_way = all(own.route == self._groups[0].route for own in self._groups)
        self._due = np.inf if one_way else 0.0
        self._lattice = Lattice(0.0, 0.0, h / 2, 0)
        self.warning: str | None = None

    def watch(self, solver: Solver, peak: float) -> None:
        """`peak` is the greatest total density now."""
        if solver.time < self._due or peak <= self._diagram.critical_density() or self.warning:
            return
        self._due, field = solver.time + max(self._interval, _PAUSE * solver.time), solver.field()
        samples = [self._lattice.sample(field.of_group(k)) for k in range(len(self._groups))]
        keys = np.unique(np.concatenate([own.keys for own in samples]))
        densities = np.array([own.at(keys) for own in samples])
        dense = densities.sum(axis=0) > self._diagram.critical_density()
        points, densities = self._lattice.points(keys[dense]), densities[:, dense].copy()
        routes = np.array([own.directions(points, solver.time) for own in self._groups])
        found = are_ill_posed(self._diagram, self._model.beta, self._speeds, densities, routes)
        total = densities.sum(axis=0) * found
        if total.sum() * self._lattice.spacing**2 >= _LEAST_PEOPLE:
            where = place(points[total.argmax()].round(1))
            self.warning = (
                f"groups meet at {total.max():.2g} people/m² at {where}, t = {solver.time:.3g} s. "
                "The model is ill-posed there, so the result need not converge"
            )
