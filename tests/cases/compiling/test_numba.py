"""What `cases.compiling` relies on within numba. A failure names the file that needs mending."""

import gc
import platform
import subprocess
import sys
import time
import tracemalloc
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core import event

from cases import Model, load_case
from cases.compiling import (
    by_reference,
    expose_method,
    inlined,
    item,
    kernel,
    lean_kernel,
    on_threads,
    roster_of,
    vector_kernel,
    vector_piece,
    wall_seconds,
    with_field,
    working_seconds,
)
from cases.compiling.cache import tell_apart
from cases.compiling.errors import CannotCompile
from cases.model.diagrams import supply
from solvers import find_solver
from tests.support import advanced


@expose_method
def probe(self): ...


@kernel
def probed(part):
    return part.probe()


def part_giving(value):
    class Part(NamedTuple):
        def probe(self):
            return value

    return Part


def test_decorators_py_calls_the_method_of_a_part_without_fields_and_cache_py_tells_namesakes():
    tell_apart(parts := [part_giving(1.0), part_giving(2.0)])
    assert [probed(part()) for part in parts] == [1, 2]


def test_decorators_py_hides_no_field_behind_a_methods_name():
    class Holder(NamedTuple):
        probe: float

    assert numba.njit(lambda holder: holder.probe)(Holder(3.0)) == 3


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_decorators_py_vectorises_a_loop_that_only_the_promise_of_no_overlap_allows():
    @vector_piece
    def scatter(values, out, offsets):
        for k in range(len(out)):
            out[k] = values[0, k] / values[1, k] + offsets[k]

    @kernel
    def caller(values, out, offsets):
        scatter(values, out, offsets)

    caller(np.ones((2, 9)), out := np.empty(9), np.ones(9))
    (signature,) = caller.outer.signatures
    assert out.tolist() == [2] * 9
    assert "divpd" in caller.outer.inspect_asm(signature)
    assert "vector.memcheck" not in caller.outer.inspect_llvm(signature)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_series_py_and_backend_py_vectorise_weidmanns_speed_at_each_side_of_a_cell():
    @vector_piece
    def flows(diagram, sides, out):
        for k in range(len(out)):
            total = 0.0
            for side in range(8):
                total += supply(diagram, sides[side, k])
            out[k] = total

    @kernel
    def caller(diagram, sides, out):
        flows(diagram, sides, out)

    model = Model(diagram="weidmann")
    caller(model.compiled_diagram(), np.zeros((8, 9)), out := np.empty(9))
    assert out == pytest.approx(8 * model.greatest_flow())
    assert "divpd" in caller.outer.inspect_asm(caller.outer.signatures[0])


def test_linking_py_and_dispatch_py_translate_a_piece_once_and_make_no_code_of_it():
    @inlined
    def doubled(value):
        return 2 * value

    @kernel
    def caller():
        return doubled(1) + doubled(20)

    assert caller() == 42
    (piece,) = doubled.inner.overloads.values()
    assert "mul nsw i64 2" in piece.library.get_llvm_str(), "it has been optimised to a shift"
    assert numba.njit(lambda: np.zeros(3).sum() + 1)() == 1  # other code is compiled as ever


@pytest.mark.parametrize(
    ("decorator", "name"), [(kernel, "_ZN5whole"), (vector_kernel, "_ZN4flat")]
)
def test_linking_py_calls_a_kernel_by_name_and_so_can_other_code(decorator, name):
    @decorator
    def inner(value):
        return value / 7.0

    @kernel
    def caller():
        return inner(21.0)

    assert caller() == 3
    assert f"declare i32 @{name}" in caller.outer.inspect_llvm(())
    assert numba.njit(lambda: inner(14.0))() == 2


def test_backend_py_makes_the_code_itself_if_no_helper_can_start(monkeypatch):
    monkeypatch.setattr(sys, "executable", "")
    inner = kernel(lambda value: value + 1.0)
    assert kernel(lambda: inner(1.0))() == 2


def test_calling_py_passes_a_record_as_one_argument():
    @inlined
    def first(pair, more):
        return pair.values[0] * pair.factor + more[0] + more[1].factor

    @kernel
    def caller(pair):
        return first(pair, (1, pair))

    assert caller(Pair(np.array([3.0]), 2.0)) == 9
    (piece,) = first.inner.overloads.values()
    function = piece.library.get_function(piece.fndesc.mangled_name)
    assert len(list(function.arguments)) == 2 + 3  # for the result and any error; and ours


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_threads_py_runs_every_part_once_and_gives_the_greatest(threads):
    @vector_kernel
    def visit(part, parts, counts):
        counts[0][part] += parts
        return 10.0 - abs(part - 1)

    @kernel
    def caller(threads, counts):
        return on_threads(visit, threads, ((counts,),))

    threads, counts = min(threads, numba.config.NUMBA_NUM_THREADS), np.zeros(5)
    numba.set_num_threads(threads)
    assert caller(threads, counts) == (10 if threads > 1 else 9)
    assert counts.tolist() == [threads] * threads + [0] * (5 - threads)


@vector_kernel
def fail_or_print(part, parts, failing):
    if part == failing:
        raise ValueError("this part fails")
    print(part)
    return 0.0


@kernel
def failing_in(part, threads):
    return on_threads(fail_or_print, threads, (part,))


@pytest.mark.parametrize("threads", [1, 2])
def test_threads_py_raises_what_any_part_does_and_linking_py_lets_it_print(threads, capsys):
    numba.set_num_threads(threads := min(threads, numba.config.NUMBA_NUM_THREADS))
    failing_in(-1, threads)
    assert sorted("".join(capsys.readouterr().out.split())) == list(map(str, range(threads)))
    for part in range(threads):
        with pytest.raises(ValueError, match="this part fails"):
            failing_in(part, threads)


def test_errors_py_gives_the_cause_and_its_line_and_none_of_the_callers():
    class Faulty(NamedTuple):
        size: float

        def probe(self):
            return self.size.foo

    with pytest.raises(CannotCompile) as caught:
        probed(Faulty(1.0))
    cause, place = str(caught.value).splitlines()
    assert cause.endswith("Faulty.probe: Unknown attribute 'foo' of type float64")
    assert place.startswith(__file__)
    assert place.endswith(": return self.size.foo")


class Pair(NamedTuple):
    values: np.ndarray
    factor: float


@by_reference
class Held(NamedTuple):
    values: np.ndarray
    factor: float


def test_references_py_takes_a_record_from_python_and_gives_a_new_one_back():
    @kernel
    def doubled(held):
        return Held(factor=2 * held.factor, values=held.values)

    values = np.arange(3.0)
    before = sys.getrefcount(values)
    fresh = doubled(Held(values, 1.5))
    assert type(fresh) is Held
    assert fresh.values is values
    assert fresh.factor == 3
    del fresh
    assert sys.getrefcount(values) == before


@by_reference
class Mixed(NamedTuple):
    is_set: bool
    pair: Pair
    held: Held
    tables: tuple[np.ndarray, np.ndarray]
    flags: np.ndarray


def test_boxing_py_gives_back_a_nested_record_whole_with_one_function_for_each_kind_of_array():
    arrays = np.arange(3.0), np.ones(2), np.eye(2, dtype=np.int32), np.zeros((1, 3), np.int32)
    mixed = Mixed(True, Pair(arrays[0], 2.0), Held(arrays[1], 3.0), arrays[2:], np.ones(2, bool))
    same = kernel(lambda mixed: mixed)

    def references():
        return list(map(sys.getrefcount, [*arrays, mixed.flags, Pair, Mixed, mixed.flags.dtype]))

    back = same(mixed)
    np.testing.assert_equal(back, mixed)
    assert list(map(type, back)) == list(map(type, mixed))
    assert back.pair.values is arrays[0]
    before = references()
    for _ in range(10):
        same(mixed)
    assert references() == before
    code = same.outer.inspect_llvm(same.outer.signatures[0])
    assert code.count("call i32 @NRT_adapt_ndarray_from_python") == 3


def test_references_py_keeps_the_arrays_of_a_record_for_as_long_as_anybody_holds_it():
    @kernel
    def made(value):
        return Held(np.full(1000, value), 1.0)

    @kernel
    def first_of_many():
        first = made(7.0)
        for value in range(50):
            last = made(float(value))
        return first.values.sum(), last.values.sum()

    assert first_of_many() == (7000, 49_000)


@pytest.mark.parametrize("decorator", [inlined, lean_kernel, vector_kernel, vector_piece])
def test_references_py_and_calling_py_give_a_record_to_code_that_counts_no_references(decorator):
    @decorator
    def scale(held):
        held.values[0] *= held.factor

    values = np.array([3.0])
    kernel(lambda held: scale(held))(Held(values, 2.0))
    assert values[0] == 6
    if decorator is not inlined:
        scale(Held(values, 2.0))
        assert values[0] == 12


def test_records_py_reads_an_item_without_counting_references_and_changes_a_copy():
    @vector_kernel
    def scaled(roster, k, changed):
        return changed.values[0] * changed.factor + item(roster, k).factor

    @kernel
    def caller(roster, k):
        return scaled(roster, k, with_field(item(roster, k), "factor", 10.0))

    roster = roster_of([Held(np.array([value]), 0.5) for value in (1.0, 2.0, 3.0)])
    assert [caller(roster, k) for k in (2, 0, 2)] == [30.5, 10.5, 30.5]


@pytest.mark.parametrize("solver", ["lagrangian-linear", "godunov-muscl"])
def test_records_py_leaks_nothing_of_groups_that_are_laid_anew(solver):
    def large_blocks():
        """Smaller ones fill Python's own caches."""
        gc.collect()
        return sum(trace.size > 10_000 for trace in tracemalloc.take_snapshot().traces)

    case = load_case("counterflow")
    advanced(solver, case, 0.3)
    tracemalloc.start()
    running = advanced(solver, case, 0.3)
    in_use = large_blocks()
    del running
    kept = large_blocks()
    tracemalloc.stop()
    assert in_use >= 4
    assert kept <= 1  # one of those caches may have grown


def test_stopwatch_py_reads_pythons_clock():
    read = kernel(lambda: wall_seconds())
    read()
    assert time.perf_counter() <= read() <= time.perf_counter()


def test_stopwatch_py_stops_while_anybody_compiles():
    behind = time.perf_counter() - working_seconds()
    with event.install_recorder("numba:compile") as compiling:
        numba.njit(lambda: 1)()
    (started, _), *_, (ended, _) = compiling.buffer
    assert time.perf_counter() - working_seconds() >= behind + (ended - started) / 2


@pytest.mark.parametrize("solver", ["lagrangian-linear", "godunov-muscl"])
@pytest.mark.parametrize("name", ["straight", "room"])
def test_a_mesh_handed_on_by_inlined_code_is_neither_leaked_nor_freed_twice(name, solver):
    running = find_solver(solver)(load_case(name), 1)
    running.advance(1)

    def references():
        now = running._engine.mesh.cells
        return [sys.getrefcount(now.density), getattr(now.density.base, "refcount", None)]

    before = references()
    running.advance(10)
    assert references() == before
    assert solver == "godunov-muscl" or running.counters.remeshes


def test_a_kernel_with_threads_runs_before_any_solver_has_started_them():
    field = "solvers.Field.on_grid(numpy.ones((1, 1)), 1)"
    program = f"import numpy, solvers; print({field}.averages(1.0))"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "array([1.])" in done.stdout, "see dispatch.py"
