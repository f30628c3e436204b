"""What the tests with groups share."""

import numpy as np
import pytest
import shapely

from cases import Case, CrowdFunction, Geometry, Group, Model, Polygon, Shortest, Straight
from compare.measures.metrics import Lattice, norms

EAST, WEST = Straight(direction=(1, 0)), Straight(direction=(-1, 0))
OPPOSING = [Group(name="a", route=EAST), Group(name="b", route=WEST)]
LANE_WAVE = 2 * np.pi / 5
open_and_walled = pytest.mark.parametrize("walled", [False, True], ids=["open", "walled"])


def distance(field, other):
    """In L1, between the totals."""
    lattice = Lattice.for_area(other.areas().sum(), other.centres().mean(axis=0))
    totals = [type(one)(one.corners, one.density, one.slope) for one in (field, other)]
    return norms(*map(lattice.sample, totals)).l1


def block(group, bounds, density):
    return Polygon(group=group, wkt=shapely.box(*bounds).wkt, density=density)


def floor(shape, *exits):
    return Geometry(walkable=shape.wkt, exits=[shapely.LineString(line).wkt for line in exits])


def pair(crowds, until, group=OPPOSING, **more):
    return Case(name="pair", times=[until], group=group, crowd=crowds, **more)


def split(case, shares, **more):
    """The same people, of whom each group has the same share everywhere."""
    groups = [Group(name=str(k)) for k in range(len(shares))]
    crowds = [
        crowd.model_copy(update={"group": group.name, "density": share * crowd.density})
        for crowd in case.crowd
        for group, share in zip(groups, shares, strict=True)
    ]
    return Case(**dict(case) | {"group": groups, "crowd": crowds} | more)


def lanes(walled):
    """Opposing groups of 0.75 ± 0.01 cos ky."""
    patch = shapely.box(-9, -5, 9, 5) if walled else shapely.box(-10, -13, 10, 13)
    crowds = [
        CrowdFunction(
            group=name,
            wkt=patch.wkt,
            function=lambda x, y, size=size: 0.75 + size * np.cos(LANE_WAVE * y),
        )
        for name, size in [("a", 0.01), ("b", -0.01)]
    ]
    return pair(crowds, 4, model=Model(beta_other=1), geometry=floor(patch) if walled else None)


def head_on(density, until=12, **more):
    return pair(
        [block("a", (-9, -4, -1, 4), density), block("b", (1, -3, 9, 5), density)], until, **more
    )


def two_way(**more):
    """A corridor, at each end of which one group comes in and the other leaves."""
    ends = [(8, 0), (8, 3)], [(0, 0), (0, 3)]
    groups = [Group(name=name, route=Shortest(exits=[k + 1])) for k, name in enumerate("ab")]
    inflows = [
        {"group": name, "line": shapely.LineString(line).wkt, "rate": rate, "until": 10}
        for name, line, rate in zip("ab", ends[::-1], (1.5, 1.0), strict=True)
    ]
    values = {"geometry": floor(shapely.box(0, 0, 8, 3), *ends), "inflow": inflows}
    return pair([], 40, **{"group": groups} | values | more)
