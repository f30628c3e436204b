"""Running a function on numba's threads.

`prange` would do, but each such loop takes seconds to compile and cannot be given a tuple of
arrays. So this calls the entry to numba's threading layer that `prange` itself ends in.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from cases.compiling.decorators import lean_kernel

MOST_THREADS = 256

_INT, _BYTES = ir.IntType(64), ir.IntType(8).as_pointer()
# A task gets the offset of its first part, the number of its parts, their stride, and our data.
_TASK = ir.FunctionType(ir.VoidType(), [_INT.as_pointer()] * 3 + [_BYTES])
_PARALLEL_FOR = ir.FunctionType(ir.VoidType(), [_BYTES] * 5 + [_INT] * 3)


@lean_kernel
def on_threads(function: Callable[..., float], threads: int, arguments: tuple[Any, ...]) -> float:
    """The greatest of function(part, threads, *arguments), for each part in range(threads).

    The function gives a float of at least zero, and cannot raise.
    """
    return _on_threads(function, threads, arguments)


@intrinsic  # type: ignore[untyped-decorator]
def _on_threads(typing: Any, function: Any, threads: Any, arguments: Any) -> Any:
    call = typing.resolve_function_type(function, (types.int64, types.int64, *arguments), {})
    compiled = function.dispatcher.overloads[call.args]

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        def one_part(builder: Any, part: Any, parts: Any, packed: Any) -> Any:
            spread = [part, parts, *cgutils.unpack_tuple(builder, packed)]
            return context.call_internal_no_propagate(builder, compiled.fndesc, call, spread)[1]

        context.add_linking_libs([compiled.library])
        result = cgutils.alloca_once_value(builder, ir.DoubleType()(0))
        with builder.if_else(builder.icmp_signed("==", values[1], _INT(1))) as (alone, shared):
            with alone:
                builder.store(one_part(builder, _INT(0), _INT(1), values[2]), result)
            with shared:
                _share_out(builder, one_part, values[1], values[2], result)
        return builder.load(result)

    return types.float64(function, types.int64, arguments), generate


def _share_out(builder: Any, one_part: Any, parts: Any, packed: Any, greatest: Any) -> None:
    results = ir.ArrayType(ir.DoubleType(), MOST_THREADS)
    with builder.goto_entry_block():  # `alloca_once` would clear it in every call, shared or not
        data = builder.alloca(ir.LiteralStructType([_INT, packed.type, results]))
    for k, value in enumerate([parts, packed]):
        builder.store(value, cgutils.gep_inbounds(builder, data, 0, k))
    zero, one, count = (cgutils.alloca_once_value(builder, n) for n in (_INT(0), _INT(1), parts))
    start = cgutils.get_or_insert_function(builder.module, _PARALLEL_FOR, "numba_parallel_for")
    task = _task(builder.module, one_part, data.type)
    pointers = [builder.bitcast(to, _BYTES) for to in (task, zero, count, one, data)]
    builder.call(start, [*pointers, _INT(0), _INT(1), parts])
    with cgutils.for_range(builder, parts) as loop:
        found = builder.load(cgutils.gep_inbounds(builder, data, 0, 2, loop.index))
        with builder.if_then(builder.fcmp_unordered(">", found, builder.load(greatest))):
            builder.store(found, greatest)


def _task(module: Any, one_part: Any, data_type: Any) -> Any:
    """What each thread runs. The data holds the number of parts, the arguments and the results."""
    task = ir.Function(module, _TASK, module.get_unique_name("task"))
    task.linkage = "internal"
    builder = ir.IRBuilder(task.append_basic_block())
    first, count = map(builder.load, task.args[:2])
    data = builder.bitcast(task.args[3], data_type)
    with cgutils.for_range(builder, count) as loop:
        part = builder.add(first, loop.index)
        parts, packed = (builder.load(cgutils.gep_inbounds(builder, data, 0, k)) for k in (0, 1))
        found = one_part(builder, part, parts, packed)
        builder.store(found, cgutils.gep_inbounds(builder, data, 0, 2, part))
    builder.ret_void()
    return task
