"""What is solved: the case, its parts and its reader."""

from cases.case import Case
from cases.crowds import Cone, CrowdFunction, Disc, Polygon, Ripple
from cases.model import Model
from cases.reader import builtin_cases, load_case
from cases.routes import RouteFunction, Spiral, Straight, Zigzag
from cases.schema import InputError

__all__ = [
    "Case",
    "Cone",
    "CrowdFunction",
    "Disc",
    "InputError",
    "Model",
    "Polygon",
    "Ripple",
    "RouteFunction",
    "Spiral",
    "Straight",
    "Zigzag",
    "builtin_cases",
    "load_case",
]
