"""Workers on a Dask cluster. They share no folder with this process, and may die."""

import contextlib
import dataclasses
import getpass
import itertools
import logging
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from cases import InputError
from cases.cache import digest
from cases.extras import require
from compare.job import Job, own_digest
from compare.provenance import cores
from compare.store import write_atomically
from compare.workers import Failure, Task, attempt
from solvers.registry import source_files

distributed = require("distributed", "cluster", "--scheduler")


@contextlib.contextmanager
def cluster(address: str, threads: int) -> Iterator["ClusterWorkers"]:
    with contextlib.ExitStack() as stack:
        if address == "local":
            address = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=max(cores() // threads, 1),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    silence_logs=logging.CRITICAL,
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
        return self._gathered(tasks, [None] * len(tasks))

    def run_timed(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        """Each case's runs go to one host while it lives, so that they can be ranked."""
        workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
        hosts = itertools.cycle(sorted({worker["host"] for worker in workers}) or [None])
        homes = dict(
            zip(dict.fromkeys(task.arguments[0].case for task in tasks), hosts, strict=False)
        )
        return self._gathered(tasks, [homes[task.arguments[0].case] for task in tasks])

    def _gathered(
        self, tasks: Sequence[Task], hosts: Sequence[str | None]
    ) -> Iterator[tuple[Task, Any]]:
        pending = {
            self._client.submit(
                _remotely,
                _Parcel(task, _files_for(task), own_digest(), self._threads),
                pure=False,
                workers=host,
                allow_other_workers=host is not None,
            ): task
            for task, host in zip(tasks, hosts, strict=True)
        }
        for future in distributed.as_completed(list(pending)):
            task = pending.pop(future)
            try:
                outcome = future.result()
            except Exception as error:  # such as a task that has killed one worker after another
                outcome = Failure("failed", f"{type(error).__name__}: {error}")
            future.release()
            yield task, outcome


@dataclasses.dataclass(frozen=True)
class _Parcel:
    """Opaque to Dask, which would take a tuple apart."""

    task: Task
    files: dict[str, bytes]
    source: str
    threads: int


def _files_for(task: Task) -> dict[str, bytes]:
    """A user's solver travels with its task."""
    job = task.arguments[0]
    own = isinstance(job, Job) and ":" in str(job.solver)
    return source_files(job.solver_class()) if own else {}


def _remotely(parcel: _Parcel) -> Any:
    if parcel.source != own_digest():
        return Failure("failed", "the worker has another version of crowdflow-compare")
    task = _unpacked(parcel) if parcel.files else parcel.task
    with _cores_to_itself(parcel.threads):
        return attempt(task)


def _unpacked(parcel: _Parcel) -> Task:
    folder = Path(distributed.get_worker().local_directory, digest(parcel.files.values()))
    for name, data in parcel.files.items():
        if not (folder / name).exists():
            write_atomically(folder / name, data)
    job = parcel.task.arguments[0]
    source, _, name = job.solver.rpartition(":")
    if source.endswith(".py"):
        file = min(
            (file for file in parcel.files if Path(source).as_posix().endswith(Path(file).name)),
            key=len,
        )
        job = dataclasses.replace(job, solver=f"{folder / file}:{name}")
    elif str(folder) not in sys.path:
        sys.path.append(str(folder))
    return parcel.task._replace(arguments=(job,))


@contextlib.contextmanager
def _cores_to_itself(threads: int) -> Iterator[None]:
    """Wait for free physical cores on this host, however many workers were started on it.

    Every task holds a lock for each core that it uses, and a dead worker's locks fall open.
    """
    import psutil  # comes with distributed

    folder = Path(tempfile.gettempdir(), f"crowdflow-cores-{getpass.getuser()}")
    folder.mkdir(exist_ok=True)
    per_core = max((psutil.cpu_count() or 1) // (psutil.cpu_count(logical=False) or 1), 1)
    usable = sorted(psutil.Process().cpu_affinity()) if sys.platform == "linux" else range(cores())
    locks = [FileLock(folder / str(core)) for core in usable[::per_core]]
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
