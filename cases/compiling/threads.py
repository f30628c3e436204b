"""Running a function on numba's threads.

`prange` would do, but each such loop takes seconds to compile and cannot be given a tuple of
arrays. So this calls the entry to numba's threading layer that `prange` itself ends in.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.callconv import errcode_t, excinfo_ptr_t
from numba.extending import intrinsic

from cases.compiling.decorators import lean_kernel

MOST_THREADS = 256

_INT, _FLOAT, _BYTES = ir.IntType(64), ir.DoubleType(), ir.IntType(8).as_pointer()
_OUTCOME = ir.LiteralStructType([_FLOAT, errcode_t, excinfo_ptr_t])
# A task gets the offset of its first part, the number of its parts, their stride, and our data.
_TASK = ir.FunctionType(ir.VoidType(), [_INT.as_pointer()] * 3 + [_BYTES])
_PARALLEL_FOR = ir.FunctionType(ir.VoidType(), [_BYTES] * 5 + [_INT] * 3)


@lean_kernel
def on_threads(function: Callable[..., float], threads: int, arguments: tuple[Any, ...]) -> float:
    """The greatest of function(part, threads, *arguments), for each part in range(threads).

    The function gives a float of at least zero. If any part raises, so does this.
    """
    return _on_threads(function, threads, arguments)


@intrinsic  # type: ignore[untyped-decorator]
def _on_threads(typing: Any, function: Any, threads: Any, arguments: Any) -> Any:
    call = typing.resolve_function_type(function, (types.int64, types.int64, *arguments), {})
    compiled = function.dispatcher.overloads[call.args]

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        def one_part(builder: Any, part: Any, parts: Any, packed: Any) -> Any:
            spread = [part, parts, *cgutils.unpack_tuple(builder, packed)]
            status, found = context.call_internal_no_propagate(
                builder, compiled.fndesc, call, spread
            )
            return cgutils.make_anonymous_struct(builder, [found, status.code, status.excinfoptr])

        def take(outcome: Any) -> None:
            found, *error = cgutils.unpack_tuple(builder, outcome)
            status = context.call_conv._get_return_status(builder, *error)
            with cgutils.if_unlikely(builder, status.is_error):
                context.call_conv.return_status_propagate(builder, status)
            with builder.if_then(builder.fcmp_unordered(">", found, builder.load(greatest))):
                builder.store(found, greatest)

        context.add_linking_libs([compiled.library])
        greatest, (_, parts, packed) = cgutils.alloca_once_value(builder, _FLOAT(0)), values
        with builder.if_else(builder.icmp_signed("==", parts, _INT(1))) as (alone, shared):
            with alone:
                take(one_part(builder, _INT(0), _INT(1), packed))
            with shared:
                with _without_gil(context.get_python_api(builder)):
                    outcomes = _share_out(builder, one_part, parts, packed)
                with cgutils.for_range(builder, parts) as loop:
                    take(builder.load(cgutils.gep_inbounds(builder, outcomes, 0, loop.index)))
        return builder.load(greatest)

    return types.float64(function, types.int64, arguments), generate


@contextlib.contextmanager
def _without_gil(python: Any) -> Iterator[None]:
    """Or a thread that prints would wait for it for ever."""
    state = python.save_thread()
    yield
    python.restore_thread(state)


def _share_out(builder: Any, one_part: Any, parts: Any, packed: Any) -> Any:
    """Gives the place of the parts' outcomes."""
    outcomes = ir.ArrayType(_OUTCOME, MOST_THREADS)
    with builder.goto_entry_block():  # `alloca_once` would clear it in every call, shared or not
        data = builder.alloca(ir.LiteralStructType([_INT, packed.type, outcomes]))
    for k, value in enumerate([parts, packed]):
        builder.store(value, cgutils.gep_inbounds(builder, data, 0, k))
    zero, one, count = (cgutils.alloca_once_value(builder, n) for n in (_INT(0), _INT(1), parts))
    start = cgutils.get_or_insert_function(builder.module, _PARALLEL_FOR, "numba_parallel_for")
    task = _task(builder.module, one_part, data.type)
    pointers = [builder.bitcast(to, _BYTES) for to in (task, zero, count, one, data)]
    builder.call(start, [*pointers, _INT(0), _INT(1), parts])
    return cgutils.gep_inbounds(builder, data, 0, 2)


def _task(module: Any, one_part: Any, data_type: Any) -> Any:
    """What each thread runs. The data holds the number of parts, the arguments and the outcomes."""
    task = ir.Function(module, _TASK, module.get_unique_name("task"))
    task.linkage = "internal"
    builder = ir.IRBuilder(task.append_basic_block())
    first, count = map(builder.load, task.args[:2])
    data = builder.bitcast(task.args[3], data_type)
    with cgutils.for_range(builder, count) as loop:
        part = builder.add(first, loop.index)
        parts, packed = (builder.load(cgutils.gep_inbounds(builder, data, 0, k)) for k in (0, 1))
        outcome = one_part(builder, part, parts, packed)
        builder.store(outcome, cgutils.gep_inbounds(builder, data, 0, 2, part))
    builder.ret_void()
    return task
