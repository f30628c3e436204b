"""Exact solutions. They share no code with the solvers, not even the velocity model."""

from cases.case import Case
from cases.exact.contact import contact
from cases.exact.corridor import corridor
from cases.exact.lax_hopf import lax_hopf
from cases.exact.planar import planar_ripple, planar_step
from cases.exact.solution import ExactSolution
from cases.exact.zigzag import zigzag_by_streamlines


def exact_solution(case: Case) -> ExactSolution | None:
    """The solution of this case, recognised from its values and not its name, if one is known."""
    if case.model.diagram != "greenshields":
        return None
    if case.group:
        return contact(case)
    if case.geometry:
        return corridor(case)
    finders = planar_step, planar_ripple, lax_hopf, zigzag_by_streamlines
    return next(filter(None, (find(case) for find in finders)), None)
