"""The moving-mesh solvers."""

import warnings
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field as Bounds

from cases import Case
from cases.jit import Floats
from cases.schema import Number, Positive, Table
from solvers.crumbs import crumb_density
from solvers.field import Field
from solvers.interface import CompiledSolver
from solvers.lagrangian.cells import CAUSES, measure
from solvers.lagrangian.lattice import cells_covering, connect, positions, vertices_of
from solvers.lagrangian.mesh import AREA, DENSITY, Mesh, lattice_mesh
from solvers.lagrangian.paths import PathRecorder
from solvers.lagrangian.scheme import Scheme
from solvers.lagrangian.stepping import march


class Lagrangian(CompiledSolver):
    """Moving mesh, the paper's method: averaged vertex density, constant density in a cell."""

    class Options(Table):
        dt: Positive | None = Bounds(None, description="time step in s; a stable one if not given")
        alpha: Annotated[Number, Bounds(gt=0, lt=1)] = Bounds(
            0.01, description="remesh when a cell has shrunk to this share of its area"
        )
        gradient: Literal["corrected", "printed"] = Bounds(
            "corrected", description="`printed` is the paper's formula, which does not converge"
        )

    moving_mesh = True

    def __init__(self, case: Case, h: float, **options: Any) -> None:
        super().__init__(case, h, **options)
        self._diagram, self._route = case.model.compiled_diagram(), case.route.compiled()
        self._scheme = Scheme(
            h=self.h,
            beta=case.model.beta,
            crumb=crumb_density(case),
            dt=self.options.dt or 0.0,
            alpha=self.options.alpha,
            printed_gradient=self.options.gradient == "printed",
        )
        self._mesh = _initial_mesh(case, self._scheme)
        self._remeshes = np.zeros(len(CAUSES), np.int64)
        self._paths = PathRecorder(case.times[-1])
        stable_step, _ = measure(self._diagram, self._scheme, self._mesh)
        if self._scheme.dt > stable_step:
            warnings.warn(
                f"dt = {self._scheme.dt:g} s is above the stable limit of {stable_step:.3g} s "
                f"at h = {self.h:g} m, so the result may be wrong",
                stacklevel=2,
            )

    def step(self, until: float) -> None:
        self._paths.follow(self._mesh)
        super().step(until)
        self._paths.arrive(self.time)

    def _march(self, until: float, most_steps: int) -> None:
        fixed = self._diagram, self._scheme, self._route
        self._mesh, self.time, steps, updates, seconds = march(
            *fixed, self._mesh, self.time, until, most_steps, self._remeshes
        )
        self.counters.steps += steps
        self.counters.cell_updates += updates
        self.counters.remap_seconds += seconds
        self.counters.remeshes = dict(zip(CAUSES, self._remeshes.tolist(), strict=True))

    def cells(self) -> tuple[Floats, Floats]:
        return self._mesh.cells[:, DENSITY], self._mesh.cells[:, AREA]

    def field(self) -> Field:
        mesh, held = self._mesh, self._mesh.people != 0
        slope = np.zeros((held.sum(), 2))
        return Field(mesh.points[mesh.corners[held]], mesh.cells[held, DENSITY], slope)

    def paths(self) -> Floats:
        return self._paths.pieces()


def _initial_mesh(case: Case, scheme: Scheme) -> Mesh:
    keys = cells_covering(np.array([crowd.bounds() for crowd in case.crowd]), scheme.h)
    vertices = vertices_of(keys)
    corners, _ = connect(keys, vertices)
    people = case.people_in(positions(vertices, scheme.h)[corners])
    return lattice_mesh(keys, people, scheme.h, scheme.crumb, case.model.jam_density)
