"""The fixed grid's step for several groups.

Through a face, a group takes its share upstream of the flow that the total density allows. So
identical groups add up to one, and those who use the same door divide its capacity.
"""

from typing import Any, NamedTuple, Protocol

from cases.compiling import (
    Floats,
    Ints,
    by_reference,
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
from solvers.eulerian.flux import caps_of
from solvers.eulerian.step import Scheme


class Mix(NamedTuple):
    """Of a group's own density and of the total: values, or changes."""

    own: float
    total: float


class Forecast(NamedTuple):
    """By cell."""

    middle: Floats  # the density halfway through the step
    coming: Floats  # the density that would enter if all walked freely


@by_reference
class Shared(NamedTuple):
    """What a group adds up with the others."""

    links: Ints  # runs whose offset `up` leads to the party's sums; none if nobody else is near
    contents: Floats  # of everybody, by cell
    peak: Floats  # one value: the greatest density that it sees as the step starts
    own: Forecast
    total: Forecast  # it holds only until the next group's turn


class Member(Protocol):
    @property
    def shared(self) -> Shared: ...

    @expose_method
    def total_densities(self) -> float:
        """From everybody's `contents`. Gives the peak."""

    @expose_method
    def averted(self) -> None:
        """Add the aversion to the routes of what it sees."""

    @expose_method
    def forecast(self, sweep: int, dt: float) -> None:
        """Its own part."""

    @expose_method
    def share_flows(self, sweep: int, dt: float) -> None:
        """In place of the demands and supplies."""


class Ground(Protocol):
    """What differs between the open plane and a floor, for all the members at once."""

    @expose_method
    def share_inflows(self, party: Party) -> None: ...

    @expose_kernel
    def relaid_all(self, party: Party) -> Party: ...


class Together(NamedTuple):
    ground: Ground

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
        self.ground.share_inflows(party)
        updates, outgrown = 0, False
        for k in range(party.size):
            one = item(party.members, k)
            one.mesh.let_in(one.setting, span)
            updates += one.mesh.size()
            outgrown |= one.mesh.is_outgrown(one.setting)
        if outgrown:
            return Outcome(span.end, updates, 1, NO_REMAPS), self.ground.relaid_all(party)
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
            peak = one.total_densities()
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
        setting = one.setting
        least_wish = one.scheme.step_length.least_wish(setting, one.shared.peak[0], span.uncut)
        if _mingles(one):
            one.seen.directions(setting, sweep, least_wish)
            one.forecast(sweep, span.dt)
            _give(party, one, (one.shared.own.middle, one.shared.own.coming))
        else:
            one.mesh.directions(setting, sweep, least_wish)
            one.mesh.demands_and_supplies(setting, sweep, one.scheme, span.dt)
    for k in range(party.size):
        one = item(party.members, k)
        if _mingles(one):
            _take(party, one, (one.shared.total.middle, one.shared.total.coming))
            one.share_flows(sweep, span.dt)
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
    return caps_of(setting, own, leaving, 1.0).demand


@inlined
def most_entering(setting: Setting, upstream: float, total: float, coming: float) -> float:
    """A cell's room goes to the groups as they come."""
    return upstream * setting.diagram.free_speed * caps_of(setting, total, 1.0, coming).supply


@inlined
def _add_up_contents(party: Party) -> None:
    party.sums[0] = 0.0
    for k in range(party.size):
        one = item(party.members, k)
        _give(party, one, (one.presence.contents,))
    for k in range(party.size):
        one = item(party.members, k)
        _take(party, one, (one.shared.contents,))


@inlined
def _give(party: Party, one: Any, terms: tuple[Floats, ...]) -> None:
    each(_add_to_sums, one.shared.links, one.setting, terms, party.sums)


@inlined
def _take(party: Party, one: Any, totals: tuple[Floats, ...]) -> None:
    each(_copy_sums, one.shared.links, one.setting, totals, party.sums)


@inlined
def _add_to_sums(cell: Place, setting: Setting, terms: tuple[Floats, ...], sums: Floats) -> None:
    for row in range(len(terms)):
        sums[row, beside(cell, cell.up)] += terms[row][cell.k]


@inlined
def _copy_sums(cell: Place, setting: Setting, totals: tuple[Floats, ...], sums: Floats) -> None:
    for row in range(len(totals)):
        totals[row][cell.k] = sums[row, beside(cell, cell.up)]
