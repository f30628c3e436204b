"""The fixed grid's step for several groups.

Through a face, a group takes its share upstream of the flow that the total density allows. So
identical groups add up to one, and those who use the same door divide its capacity.
"""

from typing import NamedTuple, Protocol

from cases.compiling import (
    Floats,
    Ints,
    expose_kernel,
    expose_method,
    greater,
    inlined,
    item,
    lesser,
)
from cases.model.diagrams import Diagram, demand, supply
from cases.model.groups import share_of_group
from solvers.common.groups import Party, look_around
from solvers.common.loop import NO_REMAPS, Outcome
from solvers.common.passes import Place, beside, each
from solvers.common.setting import Setting, Span, next_span
from solvers.eulerian.step import Scheme


class Mix(NamedTuple):
    """Of a group's own density and of the total: values, or changes."""

    own: float
    total: float


class Shared(NamedTuple):
    """What a group adds up with the others."""

    links: Ints  # runs whose offset `up` leads to the party's sums; none if nobody else is near
    contents: Floats  # of everybody, by cell
    peak: Floats  # one value: the greatest density that it sees
    middle: Floats  # (2, cells), its own and everybody's: the density halfway through the step
    coming: Floats  # likewise: the density that would enter if all walked freely


class Member(Protocol):
    @property
    def shared(self) -> Shared: ...

    @expose_method
    def averted(self) -> None:
        """Add the aversion to the routes of what it sees."""

    @expose_method
    def forecast(self, sweep: int, dt: float) -> None:
        """Its own `middle` and `coming`."""

    @expose_method
    def share_flows(self, sweep: int) -> None:
        """In place of the demands and supplies."""

    @expose_method
    def share_inflows(self, party: Party) -> None:
        """Of all the members."""

    @expose_kernel
    def relaid_with(self, party: Party) -> Party:
        """All the members."""


class Together(NamedTuple):
    def step(
        self, setting: Setting, party: Party, time: float, until: float
    ) -> tuple[Outcome, Party | None]:
        span = next_span(setting, _densities(party), time, until)
        look_around(party)
        for k in range(party.size):
            one = item(party.members, k)
            sweeps = one.mesh.sweeps(one.setting, span)
            if party.sight.strength and _mingles(one):
                one.averted()
        for sweep in sweeps:
            if sweep != sweeps[0]:
                _add_up_contents(party)
            _sweep(party, sweep, span)
        one.share_inflows(party)
        updates, outgrown = 0, False
        for k in range(party.size):
            one = item(party.members, k)
            one.mesh.let_in(one.setting, span)
            updates += one.mesh.size()
            outgrown |= one.mesh.is_outgrown(one.setting)
        if outgrown:
            return Outcome(span.end, updates, 1, NO_REMAPS), one.relaid_with(party)
        return Outcome(span.end, updates, 0, NO_REMAPS), None


@inlined
def _mingles(one: Member) -> bool:
    """If not, it steps as if it were alone."""
    return len(one.shared.links) > 0


@inlined
def _densities(party: Party) -> float:
    """Gives the longest step that they allow."""
    _add_up_contents(party)
    longest, party.peak[0] = party.longest_step, 0.0
    for k in range(party.size):
        one = item(party.members, k)
        peak = one.mesh.densities(one.setting)
        if _mingles(one):
            peak = one.seen.densities(one.setting)
        one.shared.peak[0], party.peak[0] = peak, greater(party.peak[0], peak)
        longest = lesser(
            longest, one.scheme.step_length.stable(one.setting, peak, one.mesh.crossing)
        )
    return longest


@inlined
def _sweep(party: Party, sweep: int, span: Span) -> None:
    party.sums[:] = 0.0
    for k in range(party.size):
        one = item(party.members, k)
        setting, shared = one.setting, one.shared
        least_wish = one.scheme.step_length.least_wish(setting, one.shared.peak[0], span.dt)
        if _mingles(one):
            one.seen.directions(setting, sweep, least_wish)
            one.forecast(sweep, span.dt)
            each(_give_forecast, shared.links, setting, shared, party.sums)
        else:
            one.mesh.directions(setting, sweep, least_wish)
            one.mesh.demands_and_supplies(setting, sweep, one.scheme, span.dt)
    for k in range(party.size):
        one = item(party.members, k)
        if _mingles(one):
            each(_take_forecast, one.shared.links, one.setting, one.shared, party.sums)
            one.share_flows(sweep)
        one.mesh.exchange(one.setting, sweep, span)


@inlined
def own_at_mid_step(
    scheme: Scheme, diagram: Diagram, density: Mix, along_d: Mix, spread: float
) -> float:
    """Its share changes as the total would, and the share itself moves at V(ρ) d."""
    share = share_of_group(density.own, density.total)
    total = scheme.predictor.at_mid_step(diagram, density.total, along_d.total, spread)
    return share * total - 0.5 * diagram.speed(density.total) * (
        along_d.own - share * along_d.total
    )


@inlined
def group_flow(diagram: Diagram, upstream: Mix, downstream: float) -> float:
    """From the densities at a face."""
    flow = lesser(demand(diagram, greater(upstream.total, 0.0)), supply(diagram, downstream))
    return share_of_group(upstream.own, upstream.total) * flow


@inlined
def most_leaving(setting: Setting, own: float, leaving: float) -> float:
    """The flow at which a cell would give all that it holds."""
    return own * (1 - 1e-14) / (leaving + 1e-100) if own > setting.negligible else 0.0


@inlined
def most_entering(diagram: Diagram, upstream: float, total: float, coming: float) -> float:
    """The same for taking all that it has room for, which goes to the groups as they come."""
    room = greater(diagram.jam_density * (1 - 1e-14) - total, 0.0)
    return upstream * diagram.free_speed * room / (coming + 1e-100)


@inlined
def _add_up_contents(party: Party) -> None:
    party.sums[0, :] = 0.0
    for k in range(party.size):
        one = item(party.members, k)
        each(_give, one.shared.links, one.setting, one.presence.contents, party.sums[0])
    for k in range(party.size):
        one = item(party.members, k)
        shared = one.shared
        shared.peak[0] = each(_take, shared.links, one.setting, shared.contents, party.sums[0])


@inlined
def _give(cell: Place, setting: Setting, values: Floats, sums: Floats) -> None:
    sums[beside(cell, cell.up)] += values[cell.k]


@inlined
def _take(cell: Place, setting: Setting, values: Floats, sums: Floats) -> float:
    values[cell.k] = sums[beside(cell, cell.up)]
    return values[cell.k]


@inlined
def _give_forecast(cell: Place, setting: Setting, shared: Shared, sums: Floats) -> None:
    sums[0, beside(cell, cell.up)] += shared.middle[0, cell.k]
    sums[1, beside(cell, cell.up)] += shared.coming[0, cell.k]


@inlined
def _take_forecast(cell: Place, setting: Setting, shared: Shared, sums: Floats) -> None:
    shared.middle[1, cell.k] = sums[0, beside(cell, cell.up)]
    shared.coming[1, cell.k] = sums[1, beside(cell, cell.up)]
