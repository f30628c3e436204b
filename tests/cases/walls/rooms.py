"""A room with one door, for the tests of floor plans."""

import numpy as np
import pytest
import shapely
from shapely import box

from cases import Geometry
from cases.routes.shortest import shortest_paths
from cases.walls.plan import EXIT
from tests.solvers.floors import floor_case

ROOM, DOOR, CROWD = box(0, 0, 8, 6), [(8, 0.5), (8, 1.5)], box(0, 0, 3, 4)
PLACES = [(0, (0, 0)), (31, (0, 0)), (117, (4e5, 5.8e6))]
anywhere = pytest.mark.parametrize("place", PLACES, ids=["as drawn", "turned", "on a map"])


def with_exits(*exits, floor=ROOM, crowd=CROWD, **geometry):
    texts = [one.wkt for one in exits or [shapely.LineString(DOOR)]]
    walls = Geometry(walkable=floor.wkt, exits=texts, **geometry)
    return floor_case(floor, [], crowd, 2.0, times=[60], geometry=walls)


def width_of_exits(case):
    return case.plan().lines(case.plan().kinds == EXIT).length


def way_out(case, point):
    return shortest_paths(case.plan()).distances(np.array(point, float)).item()
