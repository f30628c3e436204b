"""Closing the gaps that nobody fits through, since a route would lead everyone into them."""

import heapq

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints, Shapes
from cases.crowds.quadrature import inner_points
from cases.reading.schema import place
from cases.walls.openings import REACH, Opening
from cases.walls.outline import Outline, lengths_of, shortened, way_round

_WAY_ROUND = 4.0  # along the wall, over the gap's width; with less it is a corner and no gap
_PLUG = 1e-3  # metres; the thickness of a wall that closes a gap of no length
_TOLERANCE = 1e-6  # metres
_MOST_NAMED = 5


def with_gaps_closed(
    floor: shapely.Geometry, least: float, exits: list[Opening], inflows: list[Opening]
) -> tuple[shapely.Geometry, list[str]]:
    """The floor, and remarks on what was closed and what had to stay open."""
    floor = _without_cracks(floor)
    outline, openings = Outline(floor), [opening.shape for opening in exits + inflows]
    gaps = _narrow_crossings(outline, least - _TOLERANCE)
    gaps = gaps[~shapely.dwithin(shapely.union_all(openings), shapely.linestrings(gaps), REACH)]
    if not len(gaps):
        return floor, []
    walls = shapely.linestrings(Outline(outline.with_vertices(gaps[:, 1])).segments)
    noded = shapely.union_all([*walls, *shapely.linestrings(gaps)])
    rooms = shapely.get_parts(shapely.polygonize([noded]))
    rooms = rooms[shapely.contains(floor, inner_points(rooms))]

    ways_out = _touched(rooms, exits, least)
    needed = ~shapely.is_empty(shapely.buffer(rooms, -least / 2 + _TOLERANCE))
    needed |= ways_out | _touched(rooms, inflows, least)
    sides = _rooms_beside(gaps, rooms)
    vital = _on_widest_ways_out(sides, lengths_of(gaps), ways_out, needed)
    needed[sides[vital]] = True
    if not needed.any():
        return floor, []

    pinches = shapely.linestrings(gaps[needed[sides].all(axis=1) & ~vital])
    plugs = shapely.union_all(shapely.buffer(pinches, _PLUG / 2, cap_style="square"))
    left = shapely.union_all(rooms[needed]).difference(plugs)
    remarks = [
        f"geometry: {what} narrower than least_gap = {least:g} m: {_listed(chosen, least)}"
        for what, chosen in [
            ("closed what is", gaps[~vital]),
            ("left open as the only way out, although", gaps[vital]),
        ]
        if len(chosen)
    ]
    return floor if vital.all() else _straightened(left), remarks


def _straightened(floor: shapely.Geometry) -> shapely.Geometry:
    """Without the vertices that the cuts left in straight walls, but with those that touch."""
    outline = Outline(shapely.orient_polygons(floor))
    return outline.with_only(outline.shaping())


def _without_cracks(floor: shapely.Geometry) -> shapely.Geometry:
    """Walls that only round-off keeps apart are meant to touch, whatever `least_gap` is."""
    outline = Outline(floor)
    lines, walls = _near_walls(outline, _TOLERANCE)
    depths = ((lines[:, 1] - lines[:, 0]) * outline.normals()[walls]).sum(axis=1)
    before = depths > -0.01 * _TOLERANCE  # and not on the other face of a thin wall
    places = lines[before & (outline.segments[walls] != lines[:, :1]).any(axis=2).all(axis=1), 0]
    if not len(places):
        return floor
    plugs = shapely.union_all(shapely.buffer(shapely.points(places), _PLUG / 2, quad_segs=1))
    parts = shapely.get_parts(floor.difference(plugs))
    cracks = shapely.area(parts) < 0.5 * _PLUG * shapely.length(parts)  # no thicker than a plug
    return _straightened(shapely.union_all(parts[~cracks]))


def _narrow_crossings(outline: Outline, least: float) -> Floats:
    """(gaps, 2 ends, 2): from each jutting corner to the nearest wall across. None cross."""
    lines = _near_walls(outline, least)[0]
    lines = lines[lengths_of(lines) > _TOLERANCE]
    lines = lines[outline.lie_across(lines, 0.1)]
    lines = lines[np.sort(np.unique(lines[:, 0], axis=0, return_index=True)[1])]
    shapes = shapely.linestrings(shortened(lines))
    later, earlier = shapely.STRtree(shapes).query(shapes, "dwithin", 1e-3 * lengths_of(lines))
    return np.delete(lines, later[earlier < later], axis=0)


def _near_walls(outline: Outline, reach: float) -> tuple[Floats, Ints]:
    """Lines from jutting corners to walls that are not just round the corner, shortest first.

    Also gives those walls.
    """
    jutting = np.flatnonzero(outline.turns() < -1e-7)
    found = outline.tree.query(shapely.points(outline.segments[jutting, 0]), "dwithin", reach)
    corner, wall = jutting[found[0]], found[1]
    feet, shares = outline.feet(outline.segments[corner, 0], wall)
    lines = np.stack([outline.segments[corner, 0], feet], axis=1)

    lengths, widths = lengths_of(outline.segments), lengths_of(lines)
    ends = outline.stations(corner, 0.0, lengths), outline.stations(wall, shares, lengths)
    is_gap = way_round(*ends) > _WAY_ROUND * widths + _PLUG
    order = np.flatnonzero(is_gap)[np.argsort(widths[is_gap].round(9), kind="stable")]
    return lines[order], wall[order]


def _touched(rooms: Shapes, openings: list[Opening], spacing: float) -> Flags:
    """The rooms that have a part of an opening."""
    touched, tree = np.zeros(len(rooms), bool), shapely.STRtree(rooms)
    for _, shape in openings:
        line = shape.boundary if shape.area else shape
        shares = np.linspace(0, 1, 2 * int(line.length / spacing) + 3)[1::2]
        probes = shapely.line_interpolate_point(line, shares, normalized=True)
        touched[tree.query_nearest(probes, 1.5 * REACH, all_matches=False)[1]] = True
    return touched


def _rooms_beside(gaps: Floats, rooms: Shapes) -> Ints:
    """(gaps, 2)."""
    aside = 1e-3 * (gaps[:, 1] - gaps[:, 0])[:, ::-1] * (1, -1)
    probes = shapely.points(gaps.mean(axis=1)[:, None] + aside[:, None] * [[1], [-1]])
    return shapely.STRtree(rooms).nearest(probes.ravel()).reshape(-1, 2)


def _on_widest_ways_out(sides: Ints, widths: Floats, ways_out: Flags, needed: Flags) -> Flags:
    """By gap. Prim's tree grows from the exits, through the widest gap that it has come to."""
    gaps_of: list[list[tuple[float, int, int]]] = [[] for _ in needed]
    for gap, (one, other) in enumerate(sides.tolist()):
        gaps_of[one].append((-round(widths[gap], 9), gap, other))
        gaps_of[other].append((-round(widths[gap], 9), gap, one))
    way_of: dict[int, int] = {}
    frontier = [(-np.inf, -1, room) for room in np.flatnonzero(ways_out).tolist()]
    while frontier:
        _, gap, room = heapq.heappop(frontier)
        if room not in way_of:
            way_of[room] = gap
            for way in gaps_of[room]:
                heapq.heappush(frontier, way)
    vital = np.zeros(len(sides), bool)
    for room in np.flatnonzero(needed).tolist():
        while (gap := way_of.get(room, -1)) >= 0 and not vital[gap]:
            vital[gap], room = True, sides[gap].sum() - room
    return vital


def _listed(gaps: Floats, least: float) -> str:
    """Narrowest first. Crossings near each other count as one gap."""
    middles, firsts = gaps.mean(axis=1), list[int]()
    for k, middle in enumerate(middles):
        if (np.linalg.norm(middles[firsts] - middle, axis=1) > 2.5 * least).all():
            firsts.append(k)
    names = [f"{1000 * lengths_of(gaps)[k]:.3g} mm at {place(middles[k])}" for k in firsts]
    more = [f"and {len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
    return ", ".join(names[:_MOST_NAMED] + more)
