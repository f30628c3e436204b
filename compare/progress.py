"""A progress bar for each stage of a command."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import rich.progress
from rich.console import Console

from compare.workers import Failure, Task


class Progress:
    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)

    def bar(self) -> rich.progress.Progress:
        return rich.progress.Progress(
            rich.progress.TextColumn("{task.description:8}", markup=False),
            rich.progress.BarColumn(20),
            rich.progress.MofNCompleteColumn(),
            rich.progress.TimeElapsedColumn(),
            rich.progress.TextColumn("{task.fields[last]}", markup=False),
            console=self._console,
            refresh_per_second=1,  # drawing must not disturb a timed run
        )

    def track(
        self, stage: str, tasks: Sequence[Task], outcomes: Iterable[tuple[Task, Any]]
    ) -> Iterator[tuple[Task, Any]]:
        if not tasks:
            return
        with self.bar() as bar:
            line = bar.add_task(stage, total=len(tasks), last="starting; a first run compiles")
            for task, outcome in outcomes:
                bar.update(line, advance=1, last=task.label)
                if isinstance(outcome, Failure) and outcome.status == "failed":
                    self.say(f"{task.label}: {outcome.cause}")
                yield task, outcome
            bar.update(line, last="")

    def say(self, message: str) -> None:
        self._console.print(message)
