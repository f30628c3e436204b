"""The choices that make one moving-mesh scheme out of the shared parts."""

from typing import NamedTuple


class Scheme(NamedTuple):
    h: float
    beta: float
    crumb: float
    dt: float  # 0 lets each step choose its own
    alpha: float
    printed_gradient: bool
