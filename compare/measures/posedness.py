"""Watching for groups that meet where the model is ill-posed, or so unstable that it might be."""

import numpy as np

from cases import Case
from cases.model.groups import growth_rates
from cases.reading.schema import place
from compare.measures.metrics import Lattice
from solvers import Solver

_PAUSE = 0.02  # of the time so far, so that a longer run sees all that a shorter one does
_LEAST_PEOPLE = 1.0
_MOST_GROWTH = 3.0  # the logarithm of what the mesh's own ripples may be multiplied by


class Posedness:
    def __init__(self, case: Case, h: float) -> None:
        self._groups, self._model = case.by_group(), case.model
        self._diagram = case.model.compiled_diagram()
        self._speeds = np.array([own.model.free_speed for own in self._groups])
        self._interval = h / self._speeds.max()
        one_way = all(own.route == self._groups[0].route for own in self._groups)
        self._due = np.inf if one_way else 0.0
        self._lattice = Lattice(0.0, 0.0, h / 2, 0)
        self._growth = 0.0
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
        rates = growth_rates(self._diagram, self._model.beta, self._speeds, densities, routes)
        order, total = np.argsort(-rates), densities.sum(axis=0)
        enough = np.cumsum(total[order]) * self._lattice.spacing**2 >= _LEAST_PEOPLE
        rate = rates[order[enough]].max(initial=0.0)
        self._growth += rate * (self._due - solver.time)
        if self._growth > _MOST_GROWTH:
            worst = (total * (rates >= rate)).argmax()
            self.warning = (
                f"groups meet at {total[worst]:.2g} people/m² at {place(points[worst].round(1))}, "
                f"t = {solver.time:.3g} s. The model is "
                f"{'ill-posed' if np.isinf(rate) else 'unstable'} there, so the result need not "
                "converge"
            )
