"""What produced a result: the code, the libraries and the machine."""

import contextlib
import datetime
import functools
import importlib.metadata
import os
import platform
import re
import subprocess
from pathlib import Path
from typing import Any

import psutil

from cases.compiling.folders import digest
from compare.studies.job import own_digest

_PACKAGES = ["crowdflow-compare", "numpy", "numba", "llvmlite", "scipy", "shapely", "matplotlib"]


def provenance(threads: int) -> dict[str, Any]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    commit = _git("rev-parse", "HEAD")
    return {
        "date": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "commit": commit,
        "dirty": None if commit is None else bool(_git("status", "--porcelain")),
        "source": own_digest(),
        "versions": versions,
        "system": platform.platform(),
        **machine(),
        "threads": threads,
    }


@functools.cache
def machine() -> dict[str, Any]:
    """`machine` tells hosts apart without publishing their names."""
    cpu = platform.processor() or platform.machine()
    with contextlib.suppress(OSError):
        facts = dict(re.findall(r"(?m)^(.*?)\s*: (.*)", Path("/proc/cpuinfo").read_text()))
        cpu = facts.get("model name", cpu)
        if {"cpu family", "model"} <= facts.keys():  # a virtual machine may hide the generation
            cpu += f" (family {facts['cpu family']}, model {facts['model']})"
    return {
        "machine": digest([platform.node().encode(), cpu.encode()])[:8],
        "cpu": cpu,
        "cores": cores(),
    }


def cores() -> int:
    """Those that this process may use."""
    return len(_usable())


def physical_cores() -> list[int]:
    """A number for each of those, if a core's hardware threads count as one."""
    per_core = (psutil.cpu_count() or 1) // (psutil.cpu_count(logical=False) or 1)
    return _usable()[:: max(per_core, 1)]


def idle_cores() -> int:
    """The physical ones that nothing has kept busy for the last moment."""
    busy = sum(psutil.cpu_percent(interval=0.2, percpu=True)) / 100
    return max(len(physical_cores()) - round(busy), 0)


def _usable() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def _git(*arguments: str) -> str | None:
    """None for an installed copy, which may well lie inside somebody else's repository."""
    root = Path(__file__).parents[1]
    if not (root / ".git").exists():
        return None
    try:
        done = subprocess.run(["git", "-C", root, *arguments], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.decode(errors="replace").strip()
