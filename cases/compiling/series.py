"""Elementary functions by Taylor's series. One call to the C library would keep a loop scalar."""

import math

import numpy as np

from cases.compiling.arrays import as_bits, from_bits, lesser
from cases.compiling.decorators import inlined

_SATURATED = 40.0  # exp(−x) is then lost beside 1
_TERMS = np.array([1 / math.factorial(n) for n in range(13)])
_WHOLE = 2.0**52  # a sum with this is rounded to a whole number, which its last bits hold


@inlined
def sine(angle: float) -> float:
    """About the nearest zero."""
    turns = np.rint(angle * (0.5 / math.pi))
    x = angle - 2 * math.pi * turns
    x = math.copysign(math.pi, x) - x if abs(x) > 0.5 * math.pi else x
    series = 1.0
    for n in range(20, 0, -2):
        series = 1.0 - series * (x * x) * (1 / (n * (n + 1)))
    return x * series


@inlined
def saturation(x: float) -> float:
    """1 − exp(−x) for x ≥ 0, about the nearest power of a half."""
    x = lesser(x, _SATURATED)
    halvings = x * (1 / math.log(2)) + _WHOLE
    power = from_bits(as_bits(1.0) - ((as_bits(halvings) & 63) << 52))
    rest = (halvings - _WHOLE) * math.log(2) - x
    series = 0.0
    for n in range(12, 0, -2):  # two terms at a time, which halves the wait for the last
        series = series * (rest * rest) + (_TERMS[n - 1] + _TERMS[n] * rest)
    return (1.0 - power) - power * rest * series
