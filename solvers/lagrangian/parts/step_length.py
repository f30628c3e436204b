"""How long a step may be."""

from typing import NamedTuple

from cases.compiling import expose_method, lesser
from cases.model.diagrams import flow, wave_speed_in_crowd
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import HEIGHT


class StepLength(NamedTuple):
    wave: float  # the share of a cell's height that a wave may cross
    diffusion: float  # β q Δt, in squared cell heights
    stride: float  # a free walker's move in units of h; it bounds the drift in a bend

    @expose_method
    def signal_speed(self, setting: Setting, density: float) -> float:
        """A cell's height over its stable step: the advective and the diffusive limit together."""
        advective = wave_speed_in_crowd(setting.diagram, density) * (1 / self.wave)
        per_height = 1 / (self.diffusion * HEIGHT * setting.h)
        return advective + setting.beta * per_height * flow(setting.diagram, density)

    @expose_method
    def longest(self, setting: Setting, rate: float) -> float:
        stride = self.stride * setting.h / setting.diagram.free_speed
        return lesser(stride, 1.0 / rate)
