"""Groups between walls. They have the same cut cells, and each its own exits and inflows."""

from functools import partial
from typing import NamedTuple

import numpy as np

from cases.compiling import (
    Floats,
    by_reference,
    dot,
    either,
    greater,
    inlined,
    item,
    lesser,
    point_at,
    put_point,
)
from cases.model.aversion import Presence
from cases.model.diagrams import Diagram
from cases.model.groups import share_of_group
from cases.reading.schema import Point
from solvers.common.groups import GroupsEngine, Party, add_aversion, share_inflows
from solvers.common.inflow import Inflows
from solvers.common.passes import Place, each, plain_runs
from solvers.common.setting import Setting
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
from solvers.eulerian.step import Scheme
from solvers.eulerian.walled.engine import WalledEngine
from solvers.eulerian.walled.grid import (
    LEAST_AT_FACE,
    Cells,
    CutGrid,
    Faces,
    limited_slope,
    passage,
    seen_at_face,
)
from solvers.eulerian.walled.sides import FaceSet, Sides, each_face


@by_reference
class CutOutlook(NamedTuple):
    """What the stages of a step need."""

    own: Cells
    total: Cells
    own_forecast: Forecast
    total_forecast: Forecast
    own_slopes: Floats  # (2, cells), as are the next two
    total_slopes: Floats
    centres: Floats
    leaving: Floats


@by_reference
class OnCutCells(NamedTuple):
    scheme: Scheme
    setting: Setting
    mesh: CutGrid
    seen: CutGrid
    presence: Presence
    shared: Shared
    outlook: CutOutlook

    def total_densities(self) -> float:
        return self.seen.densities(self.setting)

    def averted(self) -> None:
        faces, aversion, wishes = self.mesh.faces, self.presence.aversion, self.seen.faces.routes
        for runs in faces.all_runs():
            each(add_aversion, runs.awake, self.setting, faces.routes, aversion, wishes)

    def forecast(self, sweep: int, dt: float) -> None:
        grid, setting, outlook, scheme = self.mesh, self.setting, self.outlook, self.scheme
        squares, others = grid.squares, grid.others
        self.shared.own.middle[:], self.shared.own.coming[:] = 0.0, 0.0  # for the cells that sleep
        each(_forecast, squares.runs.awake, setting, squares, grid.faces, outlook, scheme, dt)
        each(_forecast, others.runs.awake, setting, others, grid.faces, outlook, scheme, dt)

    def share_flows(self, sweep: int, dt: float) -> None:
        grid, setting, outlook = self.mesh, self.setting, self.outlook
        faces, middles = grid.faces, grid.middles
        for squares in (faces.east, faces.north):
            each_face(_flow, squares, setting, faces, middles, outlook, 1.0)
        each_face(_flow, faces.others, setting, faces, middles, outlook, 1.0)
        each_face(_flow, faces.doors, setting, faces, middles, outlook, 0.0)
        for cell in grid.outlets:
            at_exit = _at_face(setting.diagram, outlook, cell, point_at(outlook.centres, cell), 0.0)
            flow = group_flow(setting.diagram, at_exit, 0.0)
            most = most_leaving(setting, grid.cells.density[cell], outlook.leaving[cell])
            grid.cells.demand[cell] = lesser(flow, most)


class OnTheFloor(NamedTuple):
    def share_inflows(self, party: Party) -> None:
        share_inflows(party, _inflows_of)
        for own in range(party.size):
            grid = item(party.members, own).mesh
            inflows, areas = grid.inflows, grid.cells.area
            inflows.others[:] = 0.0
            for k in range(party.size if len(inflows.cell) else 0):
                people = item(party.members, k).mesh.cells.people
                for piece, cell in enumerate(inflows.cell):
                    inflows.others[piece] += people[cell] / areas[cell] * (k != own)

    def relaid_all(self, party: Party) -> Party:
        return party


class WalledGroups(GroupsEngine):
    def _stepper(self) -> Together:
        return Together(OnTheFloor())

    def _member(self, engine: WalledEngine) -> OnCutCells:
        grid, centres = engine.mesh, engine.crowding().centres
        cells, faces = grid.cells, grid.faces
        single, pair = (partial(np.zeros_like, one) for one in (cells.area, cells.gradients))
        total = cells._replace(people=single(), density=single(), gradients=pair(), ranges=pair())
        wishes = faces._replace(routes=faces.routes.copy()) if self._averse else faces
        runs = plain_runs(len(cells.area))
        presence = Presence(
            runs, centres, cells.people, 1.0, grid.middles, np.zeros_like(grid.middles)
        )
        forecasts = Forecast(*pair()), Forecast(*pair())
        shared = Shared(runs, total.people, np.zeros(1), *forecasts)
        outlook = CutOutlook(cells, total, *forecasts, pair(), pair(), centres, single())
        seen = grid._replace(cells=total, faces=wishes)
        return OnCutCells(engine.scheme, engine.setting, grid, seen, presence, shared, outlook)


@inlined
def _inflows_of(one: OnCutCells) -> Inflows:
    return one.mesh.inflows


@inlined
def _forecast(
    cell: Place,
    setting: Setting,
    sides: Sides,
    faces: Faces,
    outlook: CutOutlook,
    scheme: Scheme,
    dt: float,
) -> None:
    own, total, k, coming = outlook.own, outlook.total, cell.k, 0.0
    leaving, entering, drift = passage(cell, sides, own, faces, dt)
    for number in range(sides.side_count(cell)):
        side = sides.side(cell, number)
        coming += greater(-faces.heading[side.face] * side.outward, 0.0) * own.density[side.beyond]
    slopes = limited_slope(cell, sides, own, scheme), limited_slope(cell, sides, total, scheme)
    density = Mix(own.density[k], total.density[k])
    along_d = Mix(dot(drift, slopes[0]), dot(drift, slopes[1]))
    outlook.own_forecast.middle[k] = own_at_mid_step(
        scheme, setting.diagram, density, along_d, leaving - entering
    )
    outlook.own_forecast.coming[k] = setting.diagram.free_speed * coming * (dt / own.area[k])
    outlook.leaving[k] = leaving
    put_point(outlook.own_slopes, k, slopes[0])
    put_point(outlook.total_slopes, k, slopes[1])


@inlined
def _flow(
    face: Place,
    setting: Setting,
    among: FaceSet,
    faces: Faces,
    middles: Floats,
    outlook: CutOutlook,
    reach: float,
) -> None:
    """`reach` is how much of the cells' slopes the face sees."""
    one, other = among.cells_at(face)
    forward, middle = faces.heading[face.k] > 0.0, point_at(middles, face.k)
    near = _at_face(setting.diagram, outlook, one, middle, reach)
    far = _at_face(setting.diagram, outlook, other, middle, reach)
    upstream, downstream = (near, far) if forward else (far, near)
    own = either(outlook.own.density, forward, one, other)
    there = either(outlook.total.density, forward, other, one)
    coming = either(outlook.total_forecast.coming, forward, other, one)
    most = lesser(
        most_leaving(setting, own, either(outlook.leaving, forward, one, other)),
        most_entering(setting, own, there, coming),
    )
    flow = lesser(group_flow(setting.diagram, upstream, downstream.total), most)
    put_point(faces.flows, face.k, (flow, flow))


@inlined
def _at_face(diagram: Diagram, outlook: CutOutlook, cell: int, middle: Point, reach: float) -> Mix:
    own, total = outlook.own_forecast.middle[cell], outlook.total_forecast.middle[cell]
    x, y = point_at(outlook.centres, cell)
    offset = reach * (middle[0] - x), reach * (middle[1] - y)
    own += dot(point_at(outlook.own_slopes, cell), offset)
    total += dot(point_at(outlook.total_slopes, cell), offset)
    share = share_of_group(
        greater(own, LEAST_AT_FACE * outlook.own.density[cell]),
        greater(total, LEAST_AT_FACE * outlook.total.density[cell]),
    )
    seen = seen_at_face(diagram, outlook.total.density[cell], total)
    return Mix(share * seen, seen)
