"""Carrying out a study: references, the listed runs, the search, the timing, and an index."""

from collections.abc import Iterable, Sequence
from typing import Any

from cases import Case
from cases.compiling.folders import digest
from compare.measures.solution import solving
from compare.measures.timing import keep_freed_memory, timed_in_turn
from compare.measures.truth import REFINEMENT
from compare.provenance import provenance
from compare.studies.job import Job, own_code
from compare.studies.ledger import Ledger
from compare.studies.limits import check_work, estimated_updates, estimated_work
from compare.studies.placing import Trials
from compare.studies.progress import Progress
from compare.studies.references import Reference, refined
from compare.studies.store import Record, Store
from compare.studies.study import Planned, Study
from compare.studies.workers import Failure, Task, Workers
from solvers.loading import imported_code
from solvers.placement import AS_GIVEN
from solvers.registry import origin_of

INDEX = "study"
_CELLS_IN_CACHE = 60_000  # of each of two runs, in the 32 MB that the cores of an EPYC share


def check_limits(study: Study) -> None:
    references = [job for one in _references(study).values() for job in one.jobs()]
    for job in [*(run.job for run in study.everything()), *references]:
        check_work(job)


def carry_out(study: Study, store: Store, workers: Workers, progress: Progress) -> Record:
    """Gives the index, from which the report finds everything else."""
    names = study.solver_names()
    code = own_code().union(*(imported_code(origin_of(name)[0]) for name in names))
    ledger, references = Ledger(store, workers, progress, code), _references(study)
    keep_freed_memory()  # or scoring spends its time on fresh pages
    with progress.stage("Solving"):
        _solve(study, list(references.values()), ledger)
    with progress.stage("Placing"):
        trials = Trials(references, ledger)
        trials.make([run.job for run in study.runs if run.job.placement != AS_GIVEN])
        runs = [*study.runs, *trials.search(study)]
    workers.rest()
    with progress.stage("Timing"):
        jobs = [run.job for run in runs if trials.key(run.job) not in ledger.failures]
        time_keys = _time([_of(case, jobs) for case in references], ledger)
    workers.rest()

    cases = list(references)
    index = {
        "name": study.name,
        "provenance": provenance(study.threads),
        "sweeps": [sweep.entry() for sweep in study.sweeps],
        "cases": [_case_entry(study, reference) for reference in references.values()],
        "runs": [
            _run_entry(run, names[str(run.job.solver)], cases.index(run.job.case))
            | {"run": trials.key(run.job), "time": time_keys.get(run.job.key("run"))}
            for run in runs
        ],
        "failures": ledger.failures,
    }
    return Record(index, {})


def _references(study: Study) -> dict[Case, Reference]:
    found = {}
    for case in dict.fromkeys(run.job.case for run in study.everything()):
        runs = [run for run in study.everything() if run.job.case == case]
        sweeps = [study.sweeps[run.sweep] for run in runs]
        # A search starts coarse. Its reference lies between two levels, so no grids line up.
        h = min(
            sweep.reference_h or run.job.h / (REFINEMENT if sweep.h else 2**3.25)
            for run, sweep in zip(runs, sweeps, strict=True)
        )
        targets = [one for sweep in sweeps if not sweep.reference_h for one in sweep.targets or ()]
        found[case] = Reference(case, h, study.threads, targets)
    return found


def _solve(study: Study, references: Sequence[Reference], ledger: Ledger) -> None:
    """The dear references are the longest tasks by far. So they wait until all of them are known,
    and then the listed runs fill the other workers.
    """

    def solved(some: Sequence[Reference], jobs: Sequence[Job] = ()) -> list[Reference]:
        """Gives those that now have a finer h."""
        some = sorted(some, key=Reference.updates, reverse=True)
        tasks = [task for one in some for task in one.tasks(ledger.store)]
        ledger.complete([*tasks, *map(solving, jobs)])
        return refined(some, ledger)

    due = solved(references)
    while cheap := [one for one in due if not one.is_dear()]:
        due = [one for one in due if one.is_dear()] + solved(cheap)
    jobs = [run.job for run in study.runs if run.job.placement == AS_GIVEN]
    jobs.sort(key=estimated_updates, reverse=True)  # so that the workers finish together
    due = solved(due, jobs)
    while due:
        due = solved(due)


def _of(case: Case, jobs: Iterable[Job]) -> dict[str, Job]:
    """By key, in an order that has rivals follow each other."""
    own = [job for job in jobs if job.case == case]
    own.sort(key=lambda job: (job.placement, -job.h, job.quoted))  # the last of twins counts
    return {job.key("run"): job for job in own}


def _time(fields: Sequence[dict[str, Job]], ledger: Ledger) -> dict[str, str]:
    """Each case's runs are timed together or not at all. Gives their keys by those of the runs."""
    keys: dict[str, str] = {}
    tasks: dict[str, Task] = {}
    for rivals in fields:
        together = digest(key.encode() for key in sorted(rivals))
        own = {run: job.key("time", together) for run, job in rivals.items()}
        keys |= own
        if any(map(ledger.lacks, own.values())):
            tasks[together] = _timing(together, list(rivals.values()))

    def keep(task: Task, found: Sequence[Any]) -> None:
        for job, one in zip(task.arguments, found, strict=True):
            ledger.keep(job.key("time", task.key), str(job), one)

    crashed = []
    for task, outcome in ledger.outcomes(list(tasks.values()), timed=True):
        if isinstance(outcome, Failure):
            crashed.append(task)
        else:
            keep(task, outcome)
    for task in crashed:  # now that the workers are free
        keep(task, _without_crashers(task, ledger))
    return keys


def _timing(key: str, jobs: Sequence[Job]) -> Task:
    large = any(estimated_work(job)[0] > _CELLS_IN_CACHE for job in jobs)
    return Task(key, jobs[0].case.name, timed_in_turn, tuple(jobs), fills_cache=large)


def _without_crashers(task: Task, ledger: Ledger) -> list[Any]:
    """Somebody took the process down. Each run is tried alone, and the sound ones timed anew."""

    def together(jobs: Sequence[Job]) -> list[Any]:
        ((_, outcome),) = ledger.outcomes([_timing(task.key, jobs)], timed=True)
        return [outcome] * len(jobs) if isinstance(outcome, Failure) else outcome

    alone = [together([job])[0] for job in task.arguments]
    sound = [job for job, one in zip(task.arguments, alone, strict=True) if isinstance(one, Record)]
    anew = iter(together(sound) if sound else ())
    return [next(anew) if isinstance(one, Record) else one for one in alone]


def _case_entry(study: Study, reference: Reference) -> dict[str, Any]:
    case = reference.case
    return {
        "case": case.model_dump(mode="json"),
        "values": next(run.case_values for run in study.everything() if run.job.case == case),
        "truth": reference.key(),
        "checks": [job.key("run") for job in reference.checks()],
    }


def _run_entry(run: Planned, solver: str, case: int) -> dict[str, Any]:
    job = run.job
    identity = {"solver": solver, "options": job.options, "h": job.h}
    return {"sweep": run.sweep, "case": case, **identity, "placement": job.placement}
