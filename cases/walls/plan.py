"""The floor plan: the walkable area, and what each piece of its boundary is."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from cases.compiling import Floats, Ints
from cases.reading.schema import place
from cases.reading.wkt import enclosed_parts, line_of, opening_of
from cases.walls.gaps import with_gaps_closed
from cases.walls.geometry import Geometry
from cases.walls.openings import Opening, segments_of, widths_of, with_ends, without_area
from cases.walls.outline import Outline

WALL, EXIT = -2, -1
"""The kinds of segment. One that belongs to an inflow has that inflow's index."""


@dataclass(frozen=True, eq=False)
class Plan(Outline):
    """Its region has a vertex at each end of every opening, and no other in a straight wall."""

    kinds: Ints
    remarks: tuple[str, ...]
    shared: "Plan | None" = None

    def everybodys(self) -> "Plan":
        """With the openings of all groups. Meshes are made for this, so that theirs agree."""
        return self.shared or self

    def kinds_at(self, points: Floats) -> Ints:
        """The kind of the segment nearest to each point."""
        return self.kinds[self.tree.nearest(shapely.points(points))]

    def dead_ends(self) -> list[shapely.Polygon]:
        """The parts from which no exit can be reached."""
        middles = self.segments.mean(axis=1)[self.kinds == EXIT]
        inside = middles - 1e-7 * self.normals()[self.kinds == EXIT]
        parts = shapely.get_parts(self.region)
        return [part for part in parts if not shapely.contains_xy(part, inside).any()]


class Use(NamedTuple):
    """The openings of one group."""

    key: str  # of its route
    exits: tuple[int, ...] | None  # their numbers, or None for all
    inflows: tuple[int, ...]  # their indices

    def among(self, exits: dict[int, Opening]) -> list[Opening]:
        return [one for number, one in exits.items() if number in (self.exits or exits)]


@functools.lru_cache(maxsize=32)
def plans_of(geometry: Geometry, lines: tuple[str, ...], uses: tuple[Use, ...]) -> list[Plan]:
    """One for each group, from the lines of all inflows. Raises ValueError.

    They have the same floor. What only others use is a wall.
    """
    count = len(geometry.exits)
    for key, chosen, _ in uses:
        if chosen and max(chosen) > count:
            raise ValueError(f"{key}.exits: there is no exit {max(chosen)}, only {count}")
    exits = {
        number: Opening(f"geometry.exits.{number}", opening_of(text))
        for number, text in enumerate(geometry.exits, start=1)
        if any(use.exits is None or number in use.exits for use in uses)
    }
    inflows = [Opening(f"inflow.{k + 1}.line", line_of(text)) for k, text in enumerate(lines)]
    floor = geometry.floor()
    floor, remarks = with_gaps_closed(floor, geometry.least_gap, list(exits.values()), inflows)
    remarks += [
        f"{key}: is only {width:.3g} m wide, less than least_gap = {geometry.least_gap:g} m"
        for key, width in widths_of(list(exits.values())).items()
        if width < geometry.least_gap - 1e-6
    ]
    if len(enclosed := enclosed_parts(geometry.walkable)):
        where = place(shapely.get_coordinates(enclosed[0].point_on_surface())[0])
        more = f", like {len(enclosed) - 1} more," * (len(enclosed) > 1)
        remarks.append(
            f"geometry.walkable: the part at {where}{more} lies within another, and so is floor; "
            "an obstacle has to be a hole"
        )
    for number, exit_ in exits.items():
        if exit_.shape.area:
            floor, exits[number] = without_area(floor, exit_)
    for opening in [*exits.values(), *inflows]:
        floor = floor if opening.shape.area else with_ends(floor, opening)
    outline = Outline(floor)
    kinds = np.array(
        [_kinds(outline, use.among(exits), [inflows[k] for k in use.inflows]) for use in uses]
    )
    # A vertex that shapes nothing would pin the moving mesh, and cost the fixed grid nothing.
    needed = outline.shaping((kinds != kinds[:, outline.previous()]).any(axis=0))
    floor, kinds = outline.with_only(needed), np.ascontiguousarray(kinds[:, needed])
    shapely.prepare(floor)
    shared = Plan(floor, np.where((kinds == EXIT).any(0), EXIT, kinds.max(0)), tuple(remarks))
    return [Plan(floor, own, (), shared) for own in kinds] if len(uses) > 1 else [shared]


def _kinds(outline: Outline, exits: list[Opening], inflows: list[Opening]) -> Ints:
    kinds = np.full(len(outline.segments), WALL)
    for kind, opening in [*((EXIT, exit_) for exit_ in exits), *enumerate(inflows)]:
        own = segments_of(outline, opening)
        if (clash := own & (kinds != WALL) & (kinds != kind)).any():
            where = place(outline.segments[clash][0].mean(axis=0))
            raise ValueError(f"{opening.key}: overlaps another opening at {where}")
        kinds[own] = kind
    return kinds
