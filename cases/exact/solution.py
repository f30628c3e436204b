"""What an exact solution offers, and the flow law that all of them assume."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import shapely

from cases.compiling import Floats
from cases.model.velocity import Model

Density = Callable[[Floats, float], Floats]
"""The density at (n, 2) points and a time."""
Values = TypeVar("Values", float, Floats)


@dataclass(frozen=True)
class ExactSolution:
    method: str
    density: Density
    region: Callable[[float], shapely.Geometry]
    """Where the solution holds if `windowed`; else a region outside which it is zero."""
    windowed: bool = False
    rival: Density | None = None
    """For a solution that is not quite exact, another whose distance estimates its error."""
    shares: Density | None = None
    """(groups, n): each group's share of the density, if the case has groups."""


def parabolic_flow(model: Model, density: Values) -> Values:
    return model.free_speed * density * (1 - density / model.jam_density)
