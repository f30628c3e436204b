"""What must hold between the tables of a case. Each `check` raises ValueError with the cause."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import shapely

from cases.compiling import Floats
from cases.crowds.quadrature import meeting
from cases.crowds.shapes import AnyCrowd
from cases.group import Group
from cases.reading.schema import place
from cases.reading.validation import suggestion
from cases.routes.kinds import ToExits
from cases.walls.inflow import Inflow
from cases.walls.plan import EXIT, Plan
from cases.walls.tiling import triangles_of_floor

if TYPE_CHECKING:
    from cases.case import Case

_ROUND_OFF = 1e-6  # metres: crowds that overlap by less stand side by side


def check_membership(
    key: str, tables: Sequence[AnyCrowd | Inflow], groups: Sequence[Group]
) -> None:
    names = [group.name for group in groups]
    for number, table in enumerate(tables, start=1):
        where = f"{key}.{number}.group"
        if table.group is None and names:
            raise ValueError(f"{where}: is missing; choose from {', '.join(names)}")
        if table.group is not None and table.group not in names:
            hint = suggestion(table.group, names) if names else "the case has no [[group]]"
            raise ValueError(f"{where}: unknown name {table.group!r}; {hint}")


def check_ways(case: "Case") -> None:
    """Everybody has a route, and it can lead out."""
    if not case.crowd and not case.inflow:
        raise ValueError("crowd: give at least one [[crowd]]")
    names: list[str | None] = [group.name for group in case.group] or [None]
    for number, (name, own) in enumerate(zip(names, case.by_group(), strict=True), start=1):
        if not own.crowd and not own.inflow:
            raise ValueError(f"group.{number}: no [[crowd]] or [[inflow]] has group = {name!r}")
        plan, key = own.plan(), f"group.{number}.route" if name else "route"
        if isinstance(own.route, ToExits) and plan is None:
            raise ValueError(f"{key}: {own.route.kind} needs a [geometry]")
        if isinstance(own.route, ToExits) and plan and EXIT not in plan.kinds:
            raise ValueError(f"geometry.exits: the route {own.route.kind} needs at least one")
        if plan:
            _check_floor(case, name, plan)
        elif own.inflow:
            raise ValueError("inflow: needs a [geometry]")


def _check_floor(case: "Case", group: str | None, plan: Plan) -> None:
    shut_in = plan.dead_ends() if EXIT in plan.kinds else []
    no_way = "cannot reach any exit" + f" of the group {group!r}" * bool(group)
    for number, crowd in enumerate(case.crowd, start=1):
        if crowd.group != group:
            continue
        if not crowd.people_in(triangles_of_floor(plan.region)).any():
            raise ValueError(f"crowd.{number}: is wholly outside the walkable area")
        for tiles in map(triangles_of_floor, shut_in):
            if (people := crowd.people_in(tiles)).sum() > 1e-9 * crowd.people():
                where = place(tiles[people.argmax()].mean(axis=0))
                raise ValueError(f"crowd.{number}: {no_way} from {where}")
    numbers = [k for k, inflow in enumerate(case.inflow, start=1) if inflow.group == group]
    for middle, kind in zip(plan.segments.mean(axis=1), plan.kinds, strict=True):
        if kind >= 0 and any(part.distance(shapely.Point(middle)) < 1e-8 for part in shut_in):
            raise ValueError(f"inflow.{numbers[kind]}: {no_way} from {place(middle)}")


def check_under_jam(case: "Case") -> None:
    jam = case.model.jam_density
    for number, crowd in enumerate(case.crowd, start=1):
        if crowd.peak() > jam:
            raise ValueError(
                f"crowd.{number}.density: {crowd.peak():g} is above the jam density {jam:g}"
            )
    for points, there in _probes_of_overlaps(case.crowd):
        density = np.sum([crowd.density_at(points) for crowd in there], axis=0)
        if density.max() > jam * (1 + 1e-12):
            raise ValueError(
                f"crowd: the crowds add up to {density.max():.4g} /m² at "
                f"{place(points[density.argmax()])}, above the jam density {jam:g}"
            )


def _probes_of_overlaps(crowds: Sequence[AnyCrowd]) -> Iterator[tuple[Floats, list[AnyCrowd]]]:
    """For each two crowds that may overlap, a grid over where they do, and their peaks.

    With it come all the crowds that may be there.
    """
    # Irrational offsets keep the grid off an edge that two crowds merely share.
    offsets = np.array([2**-0.5, np.pi / 7])
    fractions = (np.indices((100, 100)).reshape(2, -1).T + offsets) / 100
    boxes = np.reshape([crowd.bounds() for crowd in crowds], (-1, 4)).T
    for one, box in enumerate(boxes.T):
        near = meeting(boxes, box)
        for other in near[near > one]:
            pair = boxes[:, [one, other]].T.reshape(2, 2, 2)
            low, high = pair[:, 0].max(axis=0), pair[:, 1].min(axis=0)
            if (high - low > _ROUND_OFF).all():
                peaks = pair.mean(axis=1) + _ROUND_OFF * offsets
                there = np.union1d(near, meeting(boxes, boxes[:, other])).tolist()
                yield np.vstack([low + fractions * (high - low), peaks]), [crowds[k] for k in there]
