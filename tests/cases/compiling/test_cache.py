"""The compile cache, tried on a copy of the package in another process."""

import os
import shutil
import subprocess
import sys

import pytest

from cases.compiling.sources import Source, modules_reached
from tests.support import ROOT

PROBE = """
import numpy as np
from cases import load_case
from cases.model.velocity import velocities
speed = load_case("straight").velocity(np.zeros(2), 0, 0.0, np.zeros(2))[0]
print(speed, sum(velocities.outer.stats.cache_hits.values()))
"""


def printed_by(code, folder):
    environment = os.environ | {"CROWDFLOW_CACHE": str(folder / "cache")}
    said = subprocess.check_output([sys.executable, "-Bc", code], cwd=folder, env=environment)
    return list(map(float, said.split()))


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
    diagrams = (
        tmp_path / "cases" / "model" / "diagrams.py"
    )  # not the file of the kernel that inlines it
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


@pytest.mark.parametrize("name", ["straight", "room"])
def test_a_solver_that_has_run_compiles_nothing_in_the_next_process(name):
    code = f"""
import cases, compare, cases.compiling.cache as cache
cache.before_compiling(lambda: print("compiling"))
for solver in ("godunov-muscl", "lagrangian-linear"):
    compare.solve(cases.load_case("{name}"), solver, 2)
"""
    said = [subprocess.check_output([sys.executable, "-c", code], text=True) for _ in range(2)]
    assert said[1] == ""


def test_a_fingerprint_covers_every_module_that_a_kernels_file_loads():
    """Python's own record of what was loaded is the oracle."""
    code = """
import sys, solvers.eulerian.walled.grid as kernels
from cases.compiling.dispatch import Compiled
from cases.compiling.sources import Source, modules_reached
reached = {str(one.path) for one in modules_reached(Source.of(kernels.__file__))}
named = {sys.modules[one.__module__].__file__ for module in list(sys.modules.values())
         if getattr(module, "__file__", None) in reached
         for one in vars(module).values() if isinstance(one, Compiled)}
print(sorted(named - reached), any(file.endswith("throats.py") for file in named))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "[]",
        "True",
    ]


def test_an_edit_in_any_folder_or_to_an_arguments_method_is_noticed(tmp_path):
    files = {
        "deep/__init__.py": "",
        "deep/er/__init__.py": "",
        "deep/er/rule.py": "from cases.compiling import inlined\n@inlined\ndef rule(): return 1.0",
        "part.py": "from typing import NamedTuple\n"
        "class Part(NamedTuple):\n    x: float\n    def size(self): return 10.0",
        "engine.py": "from cases.compiling import expose_method, kernel\n"
        "from deep.er.rule import rule\n"
        "@expose_method\ndef size(self): ...\n"
        "@kernel\ndef total(part): return part.size() + rule()",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)

    def total():
        return printed_by("import engine, part; print(engine.total(part.Part(0.0)))", tmp_path)[0]

    totals = [total()]
    for name, old, new in [("deep/er/rule.py", "1.0", "2.0"), ("part.py", "10.0", "20.0")]:
        (tmp_path / name).write_text(files[name].replace(old, new))
        totals.append(total())
    assert totals == [11, 12, 22]


def test_a_kept_kernel_can_still_call_python(tmp_path):
    (tmp_path / "asking.py").write_text(
        "import gc, numba, numpy\nfrom cases.compiling import calls_python, kernel\n"
        "def say(values): gc.collect(); print(values.sum())\n"
        "@calls_python\ndef ask(values):\n    with numba.objmode(): say(values)\n"
        "@kernel\ndef inner(): ask(numpy.ones(3))\n@kernel\ndef outer(): inner(); inner()"
    )
    code = "from asking import outer; outer(); print(len(outer.outer.stats.cache_hits))"
    assert [printed_by(code, tmp_path) for _ in range(2)] == [[3, 3, 0], [3, 3, 1]]


def test_kernels_that_call_python_may_come_from_different_processes(tmp_path):
    (tmp_path / "asking.py").write_text(
        "import numba, numpy\nfrom cases.compiling import calls_python, kernel\n"
        "def say(values): print(values.sum())\n"
        "@calls_python\ndef ask(values):\n    with numba.objmode(): say(values)\n"
        "@kernel\ndef one(values): ask(values)\n@kernel\ndef other(values): ask(values)\n"
        "@kernel\ndef first(values): one(values)\n@kernel\ndef second(values): other(values)"
    )
    # numba numbers what it compiles. Here each process comes to `ask` at the same number.
    start = (
        "from asking import *\nfrom numba.core.bytecode import FunctionIdentity\n"
        "def run(kernel):\n"
        "    FunctionIdentity._unique_ids = iter(range(1000, 2000)); kernel(numpy.ones(3))\n"
    )
    assert printed_by(start + "run(first)", tmp_path) == [3]
    for _ in range(2):
        assert printed_by(start + "run(first); run(second)", tmp_path) == [3, 3]


def test_code_that_holds_an_address_is_not_kept_and_nor_are_its_callers(tmp_path):
    (tmp_path / "table.py").write_text(
        "import numpy\nfrom cases.compiling import kernel\nLARGE = numpy.arange(1e6)\n"
        "@kernel\ndef inner(k): return LARGE[k]\n@kernel\ndef middle(k): return inner(k)\n"
        "@kernel\ndef outer(k): return middle(k)"
    )
    assert printed_by("import table; print(table.outer(7))", tmp_path) == [7]
    assert {file.suffix for file in (tmp_path / "cache").rglob("*.*")} == {".lock"}


def test_a_kernel_compiled_for_one_caller_serves_another_until_it_is_edited(tmp_path):
    (tmp_path / "rule.py").write_text(
        rule := "from cases.compiling import kernel\n@kernel\ndef rule(x): return 2.0 * x"
    )
    (tmp_path / "callers.py").write_text(
        "from cases.compiling import kernel\nfrom rule import rule\n"
        "@kernel\ndef one(): return rule(1.0)\n@kernel\ndef other(): return rule(5.0)"
    )

    def result_and_hits(name):
        code = f"import callers as c; print(c.{name}(), len(c.rule.inner.stats.cache_hits))"
        return tuple(printed_by(code, tmp_path))

    assert [result_and_hits(name) for name in ("one", "other")] == [(2, 0), (10, 1)]
    for file in tmp_path.rglob("*.kernel"):
        file.unlink()
    assert result_and_hits("other") == (10, 0)
    (tmp_path / "rule.py").write_text(rule.replace("2.0", "3.0"))
    assert result_and_hits("one") == (3, 0)


@pytest.mark.parametrize(
    "text",
    [
        "import helper\ndef later(): pass",
        "def a(): pass\n@property\ndef last():\n    if 1: from helper import (\nx)\nclass C: ...",
        "import helper\nNOTE = '''\ndef within_a_string(): pass\n'''",
        "import helper\nclass Last: pass  # nothing to import",
    ],
)
def test_an_import_is_found_wherever_it_stands(text, tmp_path):
    (tmp_path / "helper.py").touch()
    (tmp_path / "main.py").write_text(text)
    reached = modules_reached(Source.of(tmp_path / "main.py"))
    assert {source.name for source in reached} == {"main.py", "helper.py"}
