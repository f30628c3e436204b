"""The compile cache, tried on a copy of the package in another process."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

PROBE = """
import numpy as np
from cases import load_case
from cases.model import velocities
speed = load_case("straight").velocity(np.zeros(2), 0, 0.0, np.zeros(2))[0]
print(speed, sum(velocities.stats.cache_hits.values()))
"""


@pytest.fixture
def probe(tmp_path):
    shutil.copytree(
        ROOT / "cases", tmp_path / "cases", ignore=shutil.ignore_patterns("__pycache__")
    )

    def probe(cache):
        environment = os.environ | {"CROWDFLOW_CACHE": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
        done = subprocess.run(
            [sys.executable, "-c", PROBE],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            check=True,
        )
        return tuple(map(float, done.stdout.split()))

    return probe


def test_compiled_code_is_reused_until_the_model_is_edited(probe, tmp_path):
    assert [probe(tmp_path / "cache") for _ in range(2)] == [(1.3, 0), (1.3, 1)]
    diagrams = tmp_path / "cases" / "diagrams.py"  # not the file of the kernel that inlines it
    diagrams.write_text(
        diagrams.read_text("utf-8").replace(
            "return greater(self.jam", "return 2 * greater(self.jam"
        ),
        "utf-8",
    )
    assert probe(tmp_path / "cache") == (2.6, 0)


def test_nothing_is_written_beside_the_source_even_without_a_cache(probe, tmp_path):
    (tmp_path / "file").touch()
    before = set(tmp_path.rglob("*"))
    assert probe(tmp_path / "file" / "cache") == (1.3, 0)
    assert set(tmp_path.rglob("*")) == before
