"""What is solved: the case, its parts and its reader."""

from cases.case import Case
from cases.crowds import Cone, CrowdFunction, Disc, Polygon, Ripple
from cases.measured import Trajectories
from cases.model import Model
from cases.reader import builtin_cases, load_case
from cases.routes import RouteFunction, Shortest, Spiral, Straight, Zigzag
from cases.schema import InputError
from cases.walls.geometry import Geometry, Inflow

__all__ = [
    "Case",
    "Cone",
    "CrowdFunction",
    "Disc",
    "Geometry",
    "Inflow",
    "InputError",
    "Model",
    "Polygon",
    "Ripple",
    "RouteFunction",
    "Shortest",
    "Spiral",
    "Straight",
    "Trajectories",
    "Zigzag",
    "builtin_cases",
    "load_case",
]
