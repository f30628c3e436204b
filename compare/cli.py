"""The command line. Each command imports what it needs, so that --help answers at once."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    help="Compare continuum crowd-flow solvers. Exit status: 0 done, 1 a run failed, 2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_Out = Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")]
_Threads = Annotated[int, typer.Option(metavar="N", min=1, help="Threads for each run.")]
_NoLimits = Annotated[bool, typer.Option("--no-limits", help="Allow runs and files of any size.")]
_SOLVER_NAMES = "A name from `list`, module:Class or file.py:Class."


@app.command("all")
def everything(
    quick: Annotated[bool, typer.Option("--quick", help="Four cases, to 10 % error.")] = False,
    full: Annotated[bool, typer.Option("--full", help="Also to 1 % error; takes long.")] = False,
    solver: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help=f"Add a solver. {_SOLVER_NAMES}")
    ] = None,
    out: _Out = Path("results"),
    threads: _Threads = 1,
    no_limits: _NoLimits = False,
) -> None:
    """Run the whole comparison."""
    if quick and full:
        raise typer.BadParameter("give --quick or --full, not both")
    with _exit_status():
        from compare.commands.study import run_study
        from compare.studies.study import builtin_study, load_study

        path = builtin_study("quick" if quick else "full" if full else "all")
        status = run_study(load_study(path, threads, solver or ()), out, None, no_limits)
    raise typer.Exit(status)


@app.command()
def run(
    case: Annotated[str, typer.Argument(metavar="CASE", help="A built-in name or a TOML file.")],
    solver: Annotated[str, typer.Option(metavar="NAME", help=_SOLVER_NAMES)],
    h: Annotated[float, typer.Option("--h", metavar="METRES", help="The root of a cell's area.")],
    angle: Annotated[
        float, typer.Option(metavar="DEGREES", help="Turn the mesh against the case.")
    ] = 0.0,
    grid: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="The spacing of density.nc; h if not given."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A solver option or a case value."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where the results go; results/CASE-SOLVER-H if not given."
        ),
    ] = None,
    figures: Annotated[bool, typer.Option(help="Draw figures.")] = True,
    gif: Annotated[bool, typer.Option("--gif", help="Write an animation.")] = False,
    vtk: Annotated[
        bool, typer.Option("--vtk", help="Write the solver's mesh for ParaView.")
    ] = False,
    tracers: Annotated[bool, typer.Option("--tracers", help="Write paths for PedPy.")] = False,
    threads: _Threads = 1,
    no_limits: _NoLimits = False,
) -> None:
    """Solve one case with one solver."""
    with _exit_status():
        from compare.commands.run import Wanted, job_from, run_job

        job = job_from(case, solver, h, settings or (), threads, angle)
        status = run_job(
            job, out, Wanted(h if grid is None else grid, figures, gif, vtk, tracers), no_limits
        )
    raise typer.Exit(status)


@app.command()
def study(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml")],
    out: _Out = Path("results"),
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A Dask scheduler, or `local` to start one here."),
    ] = None,
    threads: _Threads = 1,
    no_limits: _NoLimits = False,
) -> None:
    """Run the sweeps of a study file, going on from whatever is finished."""
    with _exit_status():
        from compare.commands.study import run_study
        from compare.studies.study import load_study

        status = run_study(load_study(file, threads), out, scheduler, no_limits)
    raise typer.Exit(status)


@app.command()
def report(
    source: Annotated[Path, typer.Argument(metavar="DIR|FILE.json")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where they go; beside the results if not given."),
    ] = None,
) -> None:
    """Draw tables and figures from a study's results or pytest-benchmark's, solving nothing."""
    with _exit_status():
        if source.is_file() or (source.suffix == ".json" and not source.exists()):
            from compare.commands.benchmarks import tabulate_benchmarks

            status = tabulate_benchmarks(source, out or source.parent)
        else:
            from compare.commands.study import redraw

            status = redraw(source, out or source)
    raise typer.Exit(status)


@app.command("list")
def listing() -> None:
    """Show the cases, the solvers and their options."""
    with _exit_status():
        from compare.commands.listing import show_listing

        show_listing()


@contextlib.contextmanager
def _exit_status() -> Iterator[None]:
    from cases import InputError

    try:
        yield
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    except KeyboardInterrupt:
        print("interrupted; a study goes on from what is finished when run again", file=sys.stderr)
        raise typer.Exit(130) from None
