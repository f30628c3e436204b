"""Vanishing densities. Dropping them would lose people, and following them would never end."""

from cases import Case
from cases.compiling import Floats, inlined, lesser


def negligible_density(case: Case) -> float:
    """The density below which a cell counts as empty."""
    return 1e-10 * max((crowd.peak() for crowd in case.crowd), default=case.model.jam_density)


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
