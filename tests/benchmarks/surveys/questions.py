"""The surveys behind the limits that docs/methods.md, walls.md and groups.md state."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

import compare
from cases import Case, Geometry, Group, Inflow, Model, Quickest, Shortest, Spiral, Straight
from cases.routes.shortest import shortest_paths
from solvers import builtin_solvers
from tests.benchmarks.surveys.floors import (
    HALL,
    WEST,
    any_angle,
    any_exit,
    exit_in_wall,
    random_floor,
    random_model,
)
from tests.benchmarks.surveys.survey import Survey
from tests.solvers.floors import floor_case
from tests.solvers.groups import block, floor, pair, split
from tests.support import SECOND_ORDER, advanced, left_by, mean_stay, moved_case

RIVALS = "godunov-muscl", "lagrangian-polygon"
WESTERN_WALL = shapely.LineString([(0, 0), (0, 5)])


def passed(solver, case, h):
    """Between the case's two times."""
    return np.diff(left_by(solver, case, h, case.times))[0]


def a_full_floor(random):
    walkable, way_out = random_floor(random), any_exit(random)
    case = Case(
        name="full",
        times=[600],
        model=random_model(random, betas=(0, 0.1, 0.5, 1)),
        route=Quickest() if random.random() < 0.2 else Shortest(),
        geometry=Geometry(walkable=walkable.wkt, exits=[way_out.wkt]),
        crowd=[block(None, HALL.bounds, random.uniform(0.3, 2))],
    )
    if (extra := random.random()) < 0.15:
        case = split(case, [0.7, 0.3])
    elif extra < 0.3:
        case = Case(**dict(case) | {"inflow": [Inflow(line=WESTERN_WALL.wkt, rate=2, until=9)]})
    return moved_case(case, any_angle(random)), random.uniform(0.3, 1.5)


def kept(case, h):
    everyone = case.people() + case.offered(case.times[-1])
    return {name: advanced(name, case, h).field().people() / everyone for name in builtin_solvers()}


def an_endless_queue(random):
    inflow = [Inflow(line=WESTERN_WALL.wkt, rate=10)]
    more = {"inflow": inflow, "model": random_model(random), "times": [40, 60]}
    case = floor_case(random_floor(random), [exit_in_wall(random)], WEST, **more)
    return moved_case(case, any_angle(random)), 0.4 * 7.5 ** random.random()


def narrowest_cut(case):
    """The shortest way from the southern wall to the northern, where obstacles cost nothing."""
    walkable = shapely.from_wkt(case.geometry.walkable)
    openings = shapely.buffer(shapely.from_wkt([*case.geometry.exits, case.inflow[0].line]), 1e-6)
    sides = shapely.line_merge(walkable.exterior - shapely.union_all(openings))
    walls = np.array([*sides.geoms, *walkable.interiors])
    return dijkstra(shapely.distance(walls[:, None], walls) + 1e-6, indices=0)[1]


def over_the_cut(case, h):
    most = narrowest_cut(case) * case.model.greatest_flow() * np.diff(case.times)[0]
    return {name: passed(name, case, h) / most - 1 for name in builtin_solvers()}


def spread_of(case):
    return case.model.beta * case.model.jam_density


def endless_queue_with(random, betas):
    case, _ = an_endless_queue(random)
    return case.model_copy(update={"model": random_model(random, betas)})


def a_queue_with_little_repulsion(random):
    case = endless_queue_with(random, betas=(0.05, 0.1, 0.2))
    return case, spread_of(case)


def over_a_fine_grid(case, spread):
    fine = passed("godunov-muscl", case, 0.07)
    return {
        f"{name}, h = {label} β ρ_jam": passed(name, case, share * spread) / fine - 1
        for label, share in {"⅓": 1 / 3, "1": 1, "3": 3}.items()
        for name in RIVALS
    }


def a_queue_on_a_fit_mesh(random):
    return endless_queue_with(random, betas=(0.5, 1)), random.uniform(0.25, 0.9)


def off_a_fine_grid(case, h):
    fine = passed("godunov-muscl", case, 0.08)
    return {name: abs(passed(name, case, h) / fine - 1) for name in builtin_solvers()}


def two_exits(random):
    exits = [exit_in_wall(random), exit_in_wall(random, x=0)]
    more = {"model": random_model(random), "times": [4, 8, 12, 16, 20]}
    case = floor_case(random_floor(random), exits, HALL, random.uniform(1, 4), **more)
    return moved_case(case, any_angle(random)), random.uniform(0.3, min(1.2, spread_of(case)))


def miscounted(case, h):
    fine = left_by("godunov-muscl", case, 0.1, case.times)
    return {
        name: abs(left_by(name, case, h, case.times) - fine).max() / case.people()
        for name in builtin_solvers()
    }


def a_few_walkers(random):
    """Too few to slow or to turn each other."""
    more = {"model": random_model(random, betas=(0, 0.1, 0.5, 1)), "times": [30]}
    case = floor_case(random_floor(random), [exit_in_wall(random)], WEST, 0.002, **more)
    return moved_case(case, any_angle(random)), 0.5


def late(case, h):
    corners = shapely.get_coordinates(shapely.from_wkt(case.crowd[0].wkt))
    shares = (np.indices((50, 50)).reshape(2, -1).T + 0.5) / 50
    starts = corners[0] + shares @ (corners[[1, 3]] - corners[0])
    exact = shortest_paths(case.plan()).distances(starts).mean() / case.model.free_speed
    return {
        f"{name}, h = {size}": mean_stay(name, case, size) / exact - 1
        for name in builtin_solvers()
        for size in (h, h / 4)
    }


def blocks_along_the_mesh(random):
    """Their edges and their route lie as only a user's would, and most are jammed."""
    x = 1.6 * np.cumsum(random.integers(2, 5, 3))
    south, north = 1.6 * random.integers(1, 3, (2, 2))
    boxes = np.column_stack([x[:-1], -south, x[1:], north])
    densities = np.minimum(random.uniform(0.1, 12, 2), 5.4)
    angle = np.radians(15 * random.integers(24))
    more = {"route": Straight(direction=(np.cos(angle), np.sin(angle))), "model": Model(beta=0)}
    names = "ab" if random.random() < 0.5 else [None, None]
    groups = [Group(name=name) for name in names if name]
    return pair(list(map(block, names, boxes, densities)), 3, groups, **more), 0.4


def a_block_in_a_hall(random):
    """It lies along the mesh, is light more often than not, and reaches no wall."""
    angle, sides = np.radians(random.choice([0, 90, 15 * random.integers(24)])), [-1, -1, 1, 1]
    way = np.array([np.cos(angle), np.sin(angle)])
    crowd = block(None, 1.6 * random.integers(1, 3, 4) * sides, 5.4 * 0.004 ** random.random())
    ends = np.sort([(0, 0), 1.6 * np.round(12 * way)], axis=0)
    hall = floor(shapely.box(*ends.ravel() + 6.4 * np.array(sides)))
    more = {"route": Straight(direction=tuple(way)), "model": Model(beta=0), "geometry": hall}
    return pair([crowd], 14, [], **more), 1.6


def left_by_refining(case, h):
    in_the_open = case.model_copy(update={"geometry": None})

    def error(name, h):
        return compare.score(replace(compare.solve(case, name, h), case=in_the_open))[0].l1

    return {name: error(name, h / 8) / error(name, h) for name in SECOND_ORDER}


def a_jam_in_the_open(random):
    """Two groups walk into each other, or into a sink."""
    routes = [Straight(direction=(x, random.uniform(-0.5, 0.5))) for x in (1, -1)]
    if random.random() < 0.5:
        routes = [Spiral(centre=tuple(random.uniform(-2, 2, 2)), b=random.uniform(1, 5))] * 2
    groups = [
        Group(name=name, route=route, free_speed=random.uniform(0.7, 1.6))
        for name, route in zip("ab", routes, strict=True)
    ]
    boxes = np.array([(-9, -4, -1, 4), (1, -3, 9, 5)]) + random.uniform(-0.9, 0.9, (2, 4))
    crowds = map(block, "ab", boxes, random.uniform(2, 5.4, 2))
    model = Model(beta=float(random.choice([0, 0.1, 0.5])))
    return pair(list(crowds), 15, groups, model=model), random.uniform(0.7, 2)


def a_shared_queue(random):
    """Two groups stand side by side, and leave by one exit."""
    groups = [Group(name=name, free_speed=random.uniform(0.9, 1.6)) for name in "ab"]
    crowds = map(block, "ab", [(0, 0, 3, 2.5), (0, 2.5, 3, 5)], random.uniform(2, 5.4, 2))
    geometry = floor(random_floor(random), exit_in_wall(random))
    more = {"route": Shortest(), "geometry": geometry, "model": random_model(random, (0, 0.1, 0.5))}
    case = moved_case(pair(list(crowds), 25, groups, **more), any_angle(random))
    return case, random.uniform(0.3, 1.5)


def over_the_jam(case, h):
    peaks = {name: compare.solve(case, name, h).max_density for name in SECOND_ORDER}
    return {name: peak / case.model.jam_density - 1 for name, peak in peaks.items()}


def a_fine_shared_queue(random):
    case, _ = a_shared_queue(random)
    return case.model_copy(update={"model": Model()}), 0.16


def families_apart(case, h):
    times = np.linspace(0, case.times[-1], 26)
    grid, mesh = (
        np.array([np.interp(times, one.time, one.left) for one in solution.evacuations])
        for solution in (compare.solve(case, name, h) for name in RIVALS)
    )
    people = [own.people() for own in case.by_group()]
    return {
        "a group": (abs(grid - mesh).max(axis=1) / people).max(),
        "everybody": abs((grid - mesh).sum(axis=0)).max() / sum(people),
    }


SURVEYS = {
    "emptying": Survey("the people inside after 600 s", a_full_floor, kept, 1000, 1e-9),
    "cut": Survey("the flow over the narrowest cut's", an_endless_queue, over_the_cut, 2000, 0.06),
    "corners": Survey(
        "the flow over a fine grid's", a_queue_with_little_repulsion, over_a_fine_grid, 120, 0.1
    ),
    "flow": Survey("the flow off a fine grid's", a_queue_on_a_fit_mesh, off_a_fine_grid, 120, 0.05),
    "count": Survey("the count against a fine grid's", two_exits, miscounted, 300, 0.1),
    "walk": Survey("the time to leave over the shortest path's", a_few_walkers, late, 200, 0.1),
    "refining": Survey(
        "the error at h/8 over that at h", blocks_along_the_mesh, left_by_refining, 200, 0.5
    ),
    "hall": Survey("the same between walls", a_block_in_a_hall, left_by_refining, 100, 0.5),
    "jam": Survey("groups over the jam density", a_jam_in_the_open, over_the_jam, 1000, 0.014),
    "walled-jam": Survey("the same between walls", a_shared_queue, over_the_jam, 1000, 0.014),
    "queue": Survey("the families' counts apart", a_fine_shared_queue, families_apart, 64, 0.05),
}
