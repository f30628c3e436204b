"""`list`."""

import inspect

from tabulate import tabulate

from cases import InputError, builtin_cases, load_case
from cases.exact import exact_solution
from solvers import find_solver
from solvers.registry import installed_solvers


def show_listing() -> None:
    rows = []
    for case in map(load_case, builtin_cases()):
        exact, times = exact_solution(case), ", ".join(f"{time:g}" for time in case.times)
        method = exact.method if exact else "none"
        groups = case.by_group()
        routes = ", ".join(dict.fromkeys(own.only_route().kind for own in groups))
        rows.append(
            [case.name, len(groups), routes, case.model.beta, round(case.people()), times, method]
        )
    print(
        tabulate(rows, ["case", "groups", "route", "beta", "people", "times (s)", "exact solution"])
    )
    print("\nSolvers, and the options that --set takes:")
    for name in installed_solvers():
        try:
            solver = find_solver(name)
        except InputError as error:
            print(f"\n{name}: cannot be loaded: {error}")
            continue
        print(f"\n{name}: {(inspect.getdoc(solver) or '').splitlines()[0]}")
        for key, option in solver.Options.model_fields.items():
            default = "" if option.default is None else f" (default {option.default})"
            print(f"  {key:10}{option.description or ''}{default}")
