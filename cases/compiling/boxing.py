"""Bringing a record from Python into memory, and back.

numba spells out the conversion of every array. A walled mesh has a hundred, and so that would be a
tenth of the time to compile. Here each kind of array has one function, which the others call.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.np.numpy_support import as_dtype


def subroutine(builder: Any, name: str, kind: Any, define: Callable[..., None]) -> Any:
    """The builder's module gets it once. `define` takes a builder of its own, and the arguments."""
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    if function.is_declaration:
        function.linkage = "internal"
        function.attributes.add("noinline")
        define(ir.IRBuilder(function.append_basic_block()), *function.args)
    return function


def unbox_into(context: Any, builder: Any, kind: Any, value: Any, place: Any) -> Any:
    """Gives whether that failed. The value has that kind, so its tuples' lengths need no check."""

    def by_numba(builder: Any, value: Any, place: Any) -> Any:
        native = context.get_python_api(builder).to_native_value(kind, value)
        builder.store(native.value, place)
        return native.is_error

    if isinstance(kind, types.Array):
        call = ir.FunctionType(cgutils.bool_t, [value.type, place.type])
        function = subroutine(
            builder, f"unbox.{kind._code}", call, lambda own, *both: own.ret(by_numba(own, *both))
        )
        return builder.call(function, [value, place])
    if not isinstance(kind, types.BaseTuple):
        return by_numba(builder, value, place)
    python, failed = context.get_python_api(builder), cgutils.false_bit
    for k, own in enumerate(kind):
        item, within = python.tuple_getitem(value, k), cgutils.gep_inbounds(builder, place, 0, k)
        failed = builder.or_(failed, unbox_into(context, builder, own, item, within))
    return failed


def boxed(boxing: Any, kind: Any, place: Any) -> Any:
    """A new Python object. What is in the place keeps its references."""
    context, builder, python = boxing.context, boxing.builder, boxing.pyapi

    def of_array(builder: Any, place: Any) -> None:
        python = context.get_python_api(builder)
        dtype = python.unserialize(python.serialize_object(as_dtype(kind.dtype)))
        array = python.nrt_adapt_ndarray_to_python(kind, builder.load(place), dtype)
        python.decref(dtype)
        builder.ret(array)

    if isinstance(kind, types.Array):
        call = ir.FunctionType(python.pyobj, [place.type])
        return builder.call(subroutine(builder, f"box.{kind._code}", call, of_array), [place])
    if not isinstance(kind, types.BaseNamedTuple):
        context.nrt.incref(builder, kind, value := builder.load(place))
        return boxing.box(kind, value)
    places = (cgutils.gep_inbounds(builder, place, 0, k) for k in range(len(kind)))
    items = [boxed(boxing, *one) for one in zip(kind, places, strict=True)]
    items.insert(0, python.unserialize(python.serialize_object(kind.instance_class)))
    record = python.call_function_objargs(items[0], items[1:])
    for one in items:
        python.decref(one)
    return record
