"""Groups on the open plane. Each has a grid around its own crowd, and their squares line up."""

import math
from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Floats,
    Ints,
    at,
    by_reference,
    either,
    greater,
    greatest,
    inlined,
    item,
    kernel,
    lesser,
    point_at,
    put,
    put_point,
    with_field,
)
from cases.model.aversion import Presence
from cases.model.raster import meets_another
from solvers.common.groups import GroupsEngine, Party
from solvers.common.passes import FIRST, LENGTH, UP, Place, beside
from solvers.common.runs import seek, starts_of, united, widened
from solvers.common.setting import Setting
from solvers.common.sparse import place_of
from solvers.eulerian.groups import (
    Forecast,
    Mix,
    Shared,
    Together,
    group_flow,
    most_entering,
    most_leaving,
    own_at_mid_step,
)
from solvers.eulerian.open.engine import OpenEngine
from solvers.eulerian.open.grid import (
    BACK,
    OpenGrid,
    each_cell,
    grid_around,
    offsets_along,
    rise_along,
)
from solvers.eulerian.open.laying import EAST, NORTH, Cells
from solvers.eulerian.step import Scheme


@by_reference
class Outlook(NamedTuple):
    """What the stages of a sweep need."""

    everybody: Floats  # the density
    own: Forecast
    total: Forecast
    halves: Floats  # (2, cells): the rise from the centre to the front face, own and total


@by_reference
class OnSquares(NamedTuple):
    scheme: Scheme
    setting: Setting
    mesh: OpenGrid
    seen: OpenGrid
    presence: Presence
    shared: Shared
    outlook: Outlook

    def total_densities(self) -> float:
        return greatest(self.shared.contents)

    def averted(self) -> None:
        wishes = self.seen.cells.routes
        each_cell(_avert, self.setting, self.mesh.cells, self.presence.aversion, wishes)

    def forecast(self, sweep: int, dt: float) -> None:
        cells, setting = self.mesh.cells, self.setting
        each_cell(_forecast, setting, cells, self.outlook, sweep, self.scheme, dt / setting.h)

    def share_flows(self, sweep: int, dt: float) -> None:
        each_cell(_flow, self.setting, self.mesh.cells, self.outlook, sweep, dt / self.setting.h)


class _Company(NamedTuple):
    """What a member gets from its party."""

    links: Ints
    totals: Floats  # (2, cells): room for a `Forecast`, which all use in turn to spare the cache
    averse: bool


class OnThePlane(NamedTuple):
    def share_inflows(self, party: Party) -> None:
        pass

    def relaid_all(self, party: Party) -> Party:
        return _linked(party, [grid_around(one.setting, one.mesh) for one in party.members])


class OpenGroups(GroupsEngine):
    def _stepper(self) -> Together:
        return Together(OnThePlane())

    def _member(self, engine: OpenEngine) -> OnSquares:
        alone = _Company(np.empty((0, 4), np.int64), np.empty((2, 0)), False)
        return _member(engine.scheme, engine.setting, engine.mesh, alone)

    def _party(self) -> Party:
        return _linked_as_laid(super()._party())


@kernel
def _linked_as_laid(party: Party) -> Party:
    return _linked(party, [one.mesh for one in party.members])


@kernel
def _linked(party: Party, grids: list[OpenGrid]) -> Party:
    """With these grids, of which those that meet are linked to one set of sums."""
    boxes, h = np.empty((party.size, 4)), item(party.members, 0).setting.h
    for k, grid in enumerate(grids):
        _bound(grid.cells.runs, boxes[k])
    stored, everywhere = _no_runs(grids), grids[0].cells.runs[:0]
    for k, grid in enumerate(grids):
        if meets_another(boxes, k, 2.0 + party.sight.reach / h):
            stored[k] = widened(grid.cells.runs, 1, 1, 1, 1)
            everywhere = united(everywhere, stored[k])
    starts = starts_of(everywhere)
    sums, totals = np.empty((2, starts[-1] | 8)), np.empty((2, starts[-1] | 8))
    for k, grid in enumerate(grids):
        one, links = item(party.members, k), _links(stored[k], everywhere, starts)
        company = _Company(links, totals, party.sight.strength != 0)
        party.members[k] = _member(one.scheme, one.setting, grid, company)
    return with_field(party, "sums", sums)


@kernel
def _no_runs(grids: list[OpenGrid]) -> list[Ints]:
    return [grid.cells.runs[:0] for grid in grids]


@inlined
def _bound(runs: Ints, box: Floats) -> None:
    """In units of h."""
    left, right = math.inf, -math.inf
    for first, end in runs:
        left, right = lesser(left, place_of(first)[0]), greater(right, place_of(end)[0])
    bottom, top = place_of(runs[0, 0])[1], place_of(runs[-1, 0])[1] + 1
    box[0], box[1], box[2], box[3] = left, bottom, right, top


@kernel
def _links(runs: Ints, everywhere: Ints, starts: Ints) -> Ints:
    links, first, host = np.zeros((len(runs), 4), np.int64), 0, 0
    for run in range(len(runs)):
        host, there = seek(everywhere, starts, host, runs[run, 0])
        length = runs[run, 1] - runs[run, 0]
        links[run, FIRST], links[run, LENGTH], links[run, UP] = first, length, there - first
        first += length
    return links


@kernel
def _member(scheme: Scheme, setting: Setting, grid: OpenGrid, company: _Company) -> OnSquares:
    """One without links needs no room for the others."""
    cells, (links, totals, averse) = grid.cells, company
    size = len(cells.density) * (len(links) > 0)
    rows, looking = np.zeros((4, size)), np.empty((8, size * averse))
    everybody, middle, halves = rows[0], rows[1], rows[2:]
    centres, aversion, wishes = looking[:2], looking[2:4], looking[4:]
    own = Forecast(middle, coming=cells.flows[BACK])  # which is free until `_flow`
    total = Forecast(totals[0], totals[1])
    shared = Shared(links, everybody, np.zeros(1), own, total)
    crowd = with_field(cells, "density", everybody)
    if averse:
        crowd = with_field(crowd, "routes", wishes)
        _fill_centres(links, widened(cells.runs, 1, 1, 1, 1), setting.h, centres)
    seen = with_field(grid, "cells", crowd)
    presence = Presence(cells.table, centres, cells.density, setting.h**2, centres, aversion)
    outlook = Outlook(everybody, own, total, halves)
    return OnSquares(scheme, setting, grid, seen, presence, shared, outlook)


@inlined
def _fill_centres(links: Ints, stored: Ints, h: float, centres: Floats) -> None:
    """The few spare places at the end repeat the last."""
    k = 0
    for run in range(len(links)):
        column, row = place_of(stored[run, 0])
        for step in range(links[run, LENGTH]):
            put_point(centres, k, ((column + step + 0.5) * h, (row + 0.5) * h))
            k += 1
    for spare in range(k, centres.shape[1]):
        put_point(centres, spare, point_at(centres, k - 1))


@inlined
def _avert(cell: Place, setting: Setting, cells: Cells, aversion: Floats, wishes: Floats) -> None:
    for axis in (EAST, NORTH):
        ahead = beside(cell, offsets_along(cell, axis)[1])
        for row, part in ((2 * axis, axis), (2 * axis + 1, 1 - axis)):
            aside = 0.5 * (at(aversion, part, cell.k) + at(aversion, part, ahead))
            put(wishes, row, cell.k, at(cells.routes, row, cell.k) + aside)


@inlined
def _forecast(
    cell: Place,
    setting: Setting,
    cells: Cells,
    outlook: Outlook,
    axis: int,
    scheme: Scheme,
    dt_over_h: float,
) -> None:
    own, k, (behind, ahead) = cells.density, cell.k, offsets_along(cell, axis)
    front = dt_over_h * at(cells.headings, axis, k)  # both point outward
    back = -dt_over_h * at(cells.headings, axis, beside(cell, behind))
    half = Mix(
        0.5 * rise_along(scheme, own, cell, axis),
        0.5 * rise_along(scheme, outlook.everybody, cell, axis),
    )
    density = Mix(own[k], outlook.everybody[k])
    along_d = Mix((front - back) * half.own, (front - back) * half.total)
    coming = (
        greater(-front, 0.0) * own[beside(cell, ahead)]
        + greater(-back, 0.0) * own[beside(cell, behind)]
    )
    outlook.own.middle[k] = own_at_mid_step(scheme, setting.diagram, density, along_d, front + back)
    outlook.own.coming[k] = setting.diagram.free_speed * coming
    put_point(outlook.halves, k, (half.own, half.total))


@inlined
def _flow(
    cell: Place, setting: Setting, cells: Cells, outlook: Outlook, axis: int, dt_over_h: float
) -> None:
    """Through the face ahead. The cell beyond sets no limit of its own, if it is active."""
    back, forth = offsets_along(cell, axis)
    behind, here, there = beside(cell, back), cell.k, beside(cell, forth)
    d, own, total, halves = cells.headings[axis], outlook.own, outlook.total, outlook.halves
    forward = d[here] > 0.0
    near = Mix(own.middle[here] + halves[0, here], total.middle[here] + halves[1, here])
    far = Mix(own.middle[there] - halves[0, there], total.middle[there] - halves[1, there])
    upstream = Mix(near.own if forward else far.own, near.total if forward else far.total)
    flow = group_flow(setting.diagram, upstream, far.total if forward else near.total)
    source = either(cells.density, forward, here, there)
    other_way = greater(d[there] * (not forward) - d[behind] * forward, 0.0)
    leaving = most_leaving(setting, source, dt_over_h * (abs(d[here]) + other_way))
    entering = most_entering(
        setting,
        source,
        either(outlook.everybody, forward, there, here),
        either(total.coming, forward, there, here),
    )
    put_point(cells.flows, here, (np.inf, lesser(flow, lesser(leaving, entering))))
