"""How long a step may be."""

from typing import NamedTuple

from cases.compiling import expose_method, greater, lesser
from cases.model.diagrams import flow, wave_speed_in_crowd
from solvers.common.setting import Setting
from solvers.lagrangian.open.lattice import Lattice


class StepLength(NamedTuple):
    wave: float  # the share of a cell's height that a wave may cross
    diffusion: float  # β q Δt in squared cell heights; a walk along the rows is stable up to 1/2
    stride: float  # a free walker's move in units of h; it bounds the drift in a bend
    least_height: float = 0.0  # over a fresh cell's; a lower cell counts as that, if it is held

    @expose_method
    def rate_of_cell(
        self, setting: Setting, lattice: Lattice, density: float, area: float, width: float
    ) -> float:
        """1/Δt of a cell of height area / width: the advective and the diffusive limit together."""
        diagram, height = setting.diagram, lattice.height() * setting.h
        advective = wave_speed_in_crowd(diagram, density) * (1 / self.wave)
        diffusive = setting.beta * (1 / (self.diffusion * height)) * flow(diagram, density)
        area = greater(abs(area), self.least_height * height * width)
        return (advective + diffusive) * width * (1.0 / (area + 1e-300))

    @expose_method
    def rate_when_fresh(self, setting: Setting, lattice: Lattice, density: float) -> float:
        return self.rate_of_cell(setting, lattice, density, lattice.height() * setting.h, 1.0)

    @expose_method
    def longest(self, setting: Setting, rate: float) -> float:
        stride = self.stride * setting.h / setting.diagram.free_speed
        return lesser(stride, 1.0 / rate)
