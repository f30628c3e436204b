import dataclasses

import pytest

import compare
from solvers import find_solver

Godunov = find_solver("godunov")


class Leaky(Godunov):
    def cells(self):
        density, area = super().cells()
        return density * (1 - 1e-9 * self.time), area


class Misplaced(Godunov):
    def field(self):
        field = super().field()
        return dataclasses.replace(field, corners=field.corners[..., ::-1])


class Lazy(Godunov):
    def advance(self, until):
        super().advance(0.9 * until)


@pytest.mark.parametrize(
    ("solver", "breach"),
    [(Leaky, "head count changes"), (Misplaced, "L1 error"), (Lazy, "different fields")],
)
def test_the_contract_catches_a_faulty_solver(solver, breach):
    with pytest.raises(AssertionError, match=breach):
        compare.check_solver(solver)
