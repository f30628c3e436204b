"""The choices that make one moving-mesh scheme out of the shared parts."""

from typing import NamedTuple


class Scheme(NamedTuple):
    """The defaults are the paper's scheme, whose averaged densities need short steps."""

    h: float
    beta: float
    crumb: float
    threads: int
    dt: float  # 0 lets each step choose its own, within the three limits below
    wave_limit: float = 0.25  # the share of a cell's height that a wave may cross
    diffusion_limit: float = 0.25  # β q Δt, in squared cell heights
    stride_limit: float = 0.2  # a free walker's move in units of h; it bounds the drift in a bend
    linear: bool = False
    alpha: float = 0.0
    printed_gradient: bool = False
