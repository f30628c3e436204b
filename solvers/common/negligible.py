"""Vanishing densities. Dropping them would lose people, and following them would never end."""

from cases import Case
from cases.compiling import Floats, inlined, lesser
from cases.reading.wkt import line_of


def negligible_density(case: Case) -> float:
    """The density below which a cell counts as empty."""
    return 1e-10 * max((crowd.peak() for crowd in case.crowd), default=case.model.jam_density)


def lightest_density(case: Case) -> float:
    """Of the crowds at their peaks and the inflows at free speed. It is far from negligible."""
    flows = [one.spells()[:, 0].min() / line_of(one.line).length for one in case.inflow]
    streams = [flow / case.model.free_speed for flow in flows]
    lightest = min([case.model.jam_density, *(crowd.peak() for crowd in case.crowd), *streams])
    return float(max(lightest, 1e7 * negligible_density(case)))


@inlined
def absorb(contents: Floats, rest: float, full: float) -> None:
    """Give what was too little to follow to the first cell where it surely fits, or the best."""
    host, margin = 0, -full
    for cell in range(len(contents)):
        if lesser(contents[cell], full - contents[cell]) > margin and contents[cell] > 0.0:
            host, margin = cell, lesser(contents[cell], full - contents[cell])
            if margin > 1e6 * rest:
                break
    contents[host] += rest
