import pytest

import compare
from cases import InputError
from solvers import find_solver
from solvers.registry import installed_solvers, source_files
from tests.support import EXAMPLE_SOLVER, ROOT


def test_the_worked_example_is_short_and_keeps_the_contract():
    assert len((ROOT / "examples" / "lax_friedrichs.py").read_text("utf-8").splitlines()) < 60
    compare.check_solver(EXAMPLE_SOLVER)


def test_a_solver_is_found_in_a_module_and_through_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "their_scheme.py").write_text(
        "from solvers import find_solver\nclass Theirs(find_solver('godunov')): pass"
    )
    (metadata := tmp_path / "theirs-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: theirs\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(
        "[crowdflow.solvers]\ntheirs = their_scheme:Theirs\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert find_solver("theirs") is find_solver("their_scheme:Theirs")
    assert list(installed_solvers())[-1] == "theirs"


def test_a_solvers_source_includes_the_modules_beside_it(tmp_path):
    (tmp_path / "helper_of_mine.py").write_text(
        "from solvers import find_solver\nBase = find_solver('godunov')"
    )
    (tmp_path / "mine.py").write_text("from helper_of_mine import Base\nclass Mine(Base): pass")
    assert source_files(f"{tmp_path / 'mine.py'}:Mine").keys() == {
        "helper_of_mine.py",
        "mine.py",
    }


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("godunow", "did you mean godunov"),
        ("nowhere.py:Mine", "No such file"),
        ("nowhere:Mine", "No module named 'nowhere'"),
        ("mine.py", "write mine.py:Class"),
        (EXAMPLE_SOLVER[:-1], "did you mean LaxFriedrichs"),
        (
            "solvers.common.solver:CompiledSolver",
            "does not define _groups_engine, _new_engine, scheme",
        ),
    ],
)
def test_a_solver_that_is_not_found_says_why(name, message):
    with pytest.raises(InputError, match=message):
        find_solver(name)
