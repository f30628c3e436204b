"""Workers on a Dask cluster. They share no folder with this process, and may die."""

import contextlib
import dataclasses
import getpass
import logging
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

from filelock import FileLock, Timeout

from cases import InputError
from cases.compiling.folders import digest, write_atomically
from cases.compiling.sources import Source, edited
from cases.reading.extras import require
from compare.measures.timing import return_freed_memory
from compare.provenance import cores, physical_cores
from compare.studies.job import Job, own_code, own_digest
from compare.studies.workers import Failure, Task, attempt, failure_from
from solvers.loading import all_code, prefer
from solvers.registry import origin_of, source_files

distributed = require("distributed", "cluster", "--scheduler")


@contextlib.contextmanager
def cluster(address: str, threads: int) -> Iterator["ClusterWorkers"]:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # failures become rows
    with contextlib.ExitStack() as stack:
        if address == "local":
            address = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=max(cores() // threads, 1),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # else it takes 8787
                    silence_logs=logging.CRITICAL,
                    memory_limit=0,  # near a limit a worker pauses until memory falls: for good
                )
            )
        try:
            client = stack.enter_context(distributed.Client(address, timeout=10))
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
        yield ClusterWorkers(client, threads)


class ClusterWorkers:
    def __init__(self, client: Any, threads: int) -> None:
        self._client, self._threads = client, threads

    def run(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        pending = {
            self._client.submit(_remotely, _packed(task, self._threads), pure=False): task
            for task in tasks
        }
        for future in distributed.as_completed(list(pending)):
            task = pending.pop(future)
            try:
                outcome = future.result()
            except Exception as error:  # such as a task that has killed one worker after another
                outcome = failure_from(error)
            future.release()
            yield task, outcome

    run_timed = run  # every task has its cores to itself

    def rest(self) -> None:
        """The workers are not ours to end."""


@dataclasses.dataclass(frozen=True)
class _Code:
    """A user's solver, which travels with its task."""

    origin: str
    attribute: str
    files: dict[str, bytes]


@dataclasses.dataclass(frozen=True)
class _Parcel:
    """Opaque to Dask, which would take a tuple apart."""

    task: Task
    solvers: dict[str, _Code]
    source: str
    threads: int


def _packed(task: Task, threads: int) -> _Parcel:
    solvers = {}
    for name in {str(job.solver) for job in task.arguments if isinstance(job, Job)}:
        if files := source_files(name):
            origin, attribute = origin_of(name)
            whole = str(Path(origin).resolve()) if origin.endswith(".py") else origin
            solvers[name] = _Code(whole, attribute, files)
    return _Parcel(task, solvers, own_digest(), threads)


def _remotely(parcel: _Parcel) -> Any:
    if parcel.source != own_digest() or edited(own_code()):
        return Failure("failed", "the worker runs another version of crowdflow-compare")
    places = {name: _same_code(code) for name, code in parcel.solvers.items()}
    arguments = [
        dataclasses.replace(one, found_at=places.get(str(one.solver)))
        if isinstance(one, Job)
        else one
        for one in parcel.task.arguments
    ]
    with _cores_to_itself(parcel.threads):
        outcome = attempt(parcel.task._replace(arguments=tuple(arguments)))
    return_freed_memory()
    return outcome


def _same_code(code: _Code) -> str:
    """Where this worker has it. Its own copy comes first, since that has any data files too."""
    origin = code.origin
    if not _holds(origin, code):
        version = digest([*map(str.encode, code.files), *code.files.values()])
        folder = Path(distributed.get_worker().local_directory, version).resolve()
        for name, data in code.files.items():
            if not (folder / name).exists():
                write_atomically(folder / name, data)
        prefer([Source(name, folder) for name in code.files])
        if origin.endswith(".py"):
            origin = str(folder / PureWindowsPath(origin).name)  # which reads either slash
        if not _holds(origin, code):
            raise ImportError(f"the worker cannot load the same code for {code.attribute}")
    prefer(all_code(origin))
    return f"{origin}:{code.attribute}"


def _holds(origin: str, code: _Code) -> bool:
    try:
        return source_files(f"{origin}:{code.attribute}") == code.files
    except (OSError, SyntaxError):
        return False


@contextlib.contextmanager
def _cores_to_itself(threads: int) -> Iterator[None]:
    """Wait for free physical cores on this host, however many workers were started on it.

    Every task holds a lock for each core that it uses, and a dead worker's locks fall open.
    """
    folder = Path(tempfile.gettempdir(), f"crowdflow-cores-{getpass.getuser()}")
    folder.mkdir(exist_ok=True)
    locks = [FileLock(folder / str(core)) for core in physical_cores()]
    with contextlib.ExitStack() as held:
        with FileLock(folder / "queue"):  # one task gathers at a time, or two could each get half
            while sum(lock.is_locked for lock in locks) < min(threads, len(locks)):
                if not any(_taken(lock, held) for lock in locks if not lock.is_locked):
                    time.sleep(0.05)
        yield


def _taken(lock: FileLock, held: contextlib.ExitStack) -> bool:
    try:
        held.enter_context(lock.acquire(blocking=False))
    except Timeout:
        return False
    return True
