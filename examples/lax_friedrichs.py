"""A solver of one's own, in plain numpy."""

import numpy as np

from solvers import Field, Solver


class LaxFriedrichs(Solver):
    """Fixed grid, Lax–Friedrichs flux, first order."""

    class Options(Solver.Options):
        courant: float = 0.9

    def __init__(self, case, h, **options):
        super().__init__(case, h, **options)
        self.density, self.origin = case.grid_averages(h, margin=2 * h)
        self.speed = case.model.fastest_wave()
        diffusivity = case.model.beta * case.model.greatest_flow()
        self.dt = self.options.courant / (2 * self.speed / h + 2 * diffusivity / h**2)

    def step(self, until):
        self.make_room()
        h, density, later = self.h, self.density, min(self.time + self.dt, until)
        centres = self.origin + h * (np.dstack(np.indices(density.shape)[::-1]) + 0.5)
        gradient = np.dstack(np.gradient(density, h)[::-1])
        velocity = self.case.velocity(centres, self.time, density, gradient)
        outflow = self.outflow(density.T, velocity[..., 0].T).T
        outflow += self.outflow(density, velocity[..., 1])
        self.density, self.time = density - (later - self.time) / h * outflow, later

    def outflow(self, density, velocity):
        """Along the first axis. The grid's own edges are closed, so nobody is lost."""
        flow = density * velocity
        faces = (flow[1:] + flow[:-1] - self.speed * np.diff(density, axis=0)) / 2
        return np.diff(faces, axis=0, prepend=0, append=0)

    def make_room(self):
        """Grow the grid on each side that the crowd has reached."""
        sides = [self.density[0], self.density[-1]], [self.density[:, 0], self.density[:, -1]]
        more = np.array([[4 * (side.max() > 1e-8) for side in pair] for pair in sides])
        self.density = np.pad(self.density, more)
        self.origin = self.origin - self.h * more[::-1, 0]

    def field(self):
        return Field.on_grid(self.density, self.h, self.origin)

    def cells(self):
        """Optional: spares the harness a call of `field` after every step."""
        return self.density, self.h**2
