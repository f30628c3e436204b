"""Worker processes on this machine. One that crashes takes only its own task with it."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple, Protocol, Self

from cases.compiling.cache import before_compiling
from solvers import Unsupported

COMPILING = "Compiling the solvers. This takes up to a minute for each, and happens only once."


class Task(NamedTuple):
    key: str
    label: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    fills_cache: bool = False
    """If so, a task on another core would change its times."""


class Failure(NamedTuple):
    status: str  # "failed" or "skipped"
    cause: str


class Workers(Protocol):
    def run(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        """Each task, as it finishes, with its result or its Failure."""

    def run_timed(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        """The same, but no task shares a core with another."""

    def rest(self) -> None:
        """Between stages."""


def attempt(task: Task) -> Any:
    try:
        return task.function(*task.arguments)
    except Exception as error:
        return failure_from(error)


def failure_from(error: Exception) -> Failure:
    if isinstance(error, Unsupported):
        return Failure("skipped", str(error))
    return Failure("failed", f"{type(error).__name__}: {error}")


class _Compiling:
    """What a worker sends, in place of a result, before it compiles."""


class LocalWorkers:
    def __init__(
        self, count: int, timed_at_once: Callable[[], int], say: Callable[[str], None]
    ) -> None:
        self._count, self._timed_at_once, self._say = count, timed_at_once, say
        self._processes: dict[Any, multiprocessing.process.BaseProcess] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.rest()

    def run(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        return self._run(tasks, self._count, ahead=True)

    def run_timed(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        small = [task for task in tasks if not task.fills_cache]
        yield from self._run(small, self._timed_at_once() if len(small) > 1 else 1, ahead=False)
        yield from self._run([task for task in tasks if task.fills_cache], 1, ahead=False)

    def rest(self) -> None:
        """End the processes, as none ever gives back the memory that compiling took."""
        while self._processes:
            _, process = self._processes.popitem()
            process.kill()
            process.join()

    def _run(self, tasks: Sequence[Task], at_once: int, ahead: bool) -> Iterator[tuple[Task, Any]]:
        """Unless the next task starts `ahead`, the caller has its core to deal with a result."""
        waiting, busy = deque(tasks), dict[Any, Task]()
        finished: list[tuple[Task, Any]] = []
        while True:
            while waiting and len(busy) < at_once and (ahead or not finished):
                pipe = next((pipe for pipe in self._processes if pipe not in busy), None)
                pipe = pipe or self._start()
                busy[pipe] = waiting.popleft()
                pipe.send(busy[pipe])
            if finished:
                yield from finished
                finished = []
                continue
            if not busy:
                return
            heard = {pipe: self._result(pipe) for pipe in wait(list(busy))}
            finished = [
                (busy.pop(pipe), heard[pipe]) for pipe in heard if heard[pipe] is not _Compiling
            ]
            if len(finished) < len(heard):
                self._say(COMPILING)

    def _start(self) -> Any:
        context = multiprocessing.get_context("spawn")  # OpenMP does not survive a fork
        ours, theirs = context.Pipe()
        self._processes[ours] = process = context.Process(target=_serve, args=(theirs,))
        process.start()
        theirs.close()
        return ours

    def _result(self, pipe: Any) -> Any:
        try:
            return pipe.recv()
        except (EOFError, OSError):
            process = self._processes.pop(pipe)
            process.join()
            return Failure("failed", f"its process died with exit code {process.exitcode}")


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends this process
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    before_compiling(lambda: pipe.send(_Compiling))
    try:
        while True:
            pipe.send(attempt(pipe.recv()))
    except (EOFError, OSError):
        return


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
