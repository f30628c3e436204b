"""What is solved: the case, its parts and its reader."""

from cases.case import Case
from cases.crowds.measured import Trajectories
from cases.crowds.shapes import Cone, CrowdFunction, Disc, Polygon, Ripple
from cases.group import Group
from cases.model.velocity import Model
from cases.reading.case_file import builtin_cases, load_case
from cases.reading.schema import InputError
from cases.routes.kinds import Quickest, RouteFunction, Shortest, Spiral, Straight, Zigzag
from cases.walls.geometry import Geometry
from cases.walls.inflow import Inflow

__all__ = [
    "Case",
    "Cone",
    "CrowdFunction",
    "Disc",
    "Geometry",
    "Group",
    "Inflow",
    "InputError",
    "Model",
    "Polygon",
    "Quickest",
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
