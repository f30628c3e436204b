import itertools
import time

import psutil
import pytest

from compare import provenance
from compare.studies.workers import LocalWorkers, Task


def span(folder, name, partner):
    """From its start to its end, which waits for the partner's start."""
    started = time.time()
    (folder / name).touch()
    for _ in range(6000):
        if (folder / partner).exists():
            break
        time.sleep(0.02)
    time.sleep(0.05)
    return started, time.time()


def test_small_cases_are_timed_two_at_once_and_large_ones_alone(tmp_path):
    partners = {"large": "large", "a": "b", "b": "a", "larger": "larger"}
    tasks = [
        Task(name, name, span, (tmp_path, name, partner), fills_cache="large" in name)
        for name, partner in partners.items()
    ]
    with LocalWorkers(4, lambda: 2, print) as workers:
        spans = {task.key: found for task, found in workers.run_timed(tasks)}
    together = {
        (one, other)
        for one, other in itertools.combinations(sorted(spans), 2)
        if spans[one][0] < spans[other][1] and spans[other][0] < spans[one][1]
    }
    assert (set(spans), together) == (set(partners), {("a", "b")})


@pytest.mark.parametrize(("usable", "expected"), [([0, 1, 2, 3], 2), ([0, 1], 1), ([3], 1)])
def test_hardware_threads_do_not_count_as_cores(monkeypatch, usable, expected):
    monkeypatch.setattr(psutil, "cpu_count", lambda logical=True: 4 if logical else 2)
    monkeypatch.setattr(provenance, "_usable", lambda: usable)
    assert len(provenance.physical_cores()) == expected


@pytest.mark.parametrize(("loads", "expected"), [([3, 10], 2), ([55, 45], 1), ([100, 100], 0)])
def test_a_core_that_another_program_keeps_busy_is_not_idle(monkeypatch, loads, expected):
    monkeypatch.setattr(provenance, "physical_cores", lambda: [0, 1])
    monkeypatch.setattr(psutil, "cpu_percent", lambda **_: loads)
    assert provenance.idle_cores() == expected
