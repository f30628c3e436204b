"""Passing a NamedTuple or an array from one function to another in one piece.

numba takes it apart into its numbers and pointers at every call. A mesh has hundreds, and so that
would be most of the code to compile. Only a vector kernel needs it, for its promise on each array.
"""

import functools
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.callconv import CPUCallConv
from numba.core.compiler import Compiler
from numba.core.datamodel import ArgPacker
from numba.core.itanium_mangler import mangle

from cases.compiling.references import Reference, place_of, unowned

_WHOLE, _FLAT = "_ZN5whole.", "_ZN4flat."
"""How the name of a function starts that takes its arguments whole, or each array's data apart."""


class PassingWhole(Compiler):  # type: ignore[misc]
    """The name of a function that only kernels call tells them how."""

    _prefix = _WHOLE

    def define_pipelines(self) -> Any:
        if self.state.flags.no_cpython_wrapper:
            mangler = functools.partial(_name_of, self._prefix)
            self.state.targetctx = self.state.targetctx.subtarget(mangler=mangler)
        return super().define_pipelines()


class WithoutAliasing(PassingWhole):
    """Sets the flag that numba gives its own parallel loops: C's `restrict` on every argument."""

    _prefix = _FLAT

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


def renamed(function: str, name: str) -> str:
    """A function's name, with the start that tells how it is called."""
    return (_FLAT if function.startswith(_FLAT) else _WHOLE) + name


def _name_of(
    prefix: str, function: str, kinds: Any, abi_tags: Any = (), uid: int | None = None
) -> str:
    """Without a `uid` it is a helper that numba writes itself."""
    return f"{prefix}{function}.{uid}" if uid else str(mangle(function, kinds, abi_tags=abi_tags))


# Each of these is as much of one of numba's data models as a call uses.


class _Whole(NamedTuple):
    value_type: Any

    def get_argument_type(self) -> Any:
        return self.value_type

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


class _ItemByItem(NamedTuple):
    value_type: Any
    items: list[Any]

    def get_argument_type(self) -> Any:
        return tuple(item.get_argument_type() for item in self.items)

    def as_argument(self, builder: Any, value: Any) -> Any:
        values = cgutils.unpack_tuple(builder, value, len(self.items))
        return tuple(item.as_argument(builder, values[k]) for k, item in enumerate(self.items))

    def from_argument(self, builder: Any, values: Any) -> Any:
        value = self.value_type(ir.Undefined)
        for k, item in enumerate(self.items):
            value = builder.insert_value(value, item.from_argument(builder, values[k]), k)
        return value


class _Copied(NamedTuple):
    """A reference, and the data of each array in it, which the callee puts into a copy.

    The compiler sees through the copy, and drops what is not used.
    """

    content_type: Any
    parts: dict[tuple[int, ...], Any]  # by the way to them within the content

    def get_argument_type(self) -> Any:
        parts = (part.get_argument_type() for part in self.parts.values())
        return self.content_type.as_pointer(), *parts

    def as_argument(self, builder: Any, reference: Any) -> Any:
        content = place_of(builder, reference, self.content_type)
        return content, *(
            part.as_argument(builder, builder.load(cgutils.gep_inbounds(builder, content, 0, *way)))
            for way, part in self.parts.items()
        )

    def from_argument(self, builder: Any, values: Any) -> Any:
        copy = builder.alloca(self.content_type)
        cgutils.raw_memcpy(builder, copy, values[0], cgutils.sizeof(builder, copy.type), 1)
        for (way, part), value in zip(self.parts.items(), values[1:], strict=True):
            place = cgutils.gep_inbounds(builder, copy, 0, *way)
            builder.store(part.from_argument(builder, value), place)
        return unowned(builder, copy)


def _whole(models: Any, kind: Any) -> Any:
    """One plain tuple has several layouts, so those are still taken apart."""
    value_type = models[kind].get_value_type()
    if isinstance(kind, types.BaseAnonymousTuple):
        return _ItemByItem(value_type, [_whole(models, one) for one in kind])
    return _Whole(value_type)


def _flat(models: Any, kind: Any) -> Any:
    if isinstance(kind, Reference):
        parts = dict(_pointers_in(models, kind.content, ()))
        return _Copied(models[kind.content].get_value_type(), parts)
    if isinstance(kind, types.BaseTuple):
        return _ItemByItem(models[kind].get_value_type(), [_flat(models, one) for one in kind])
    return models[kind]


def _pointers_in(models: Any, kind: Any, way: tuple[int, ...]) -> Iterator[Any]:
    if isinstance(kind, Reference):
        yield way, _flat(models, kind)
    if isinstance(kind, types.Array):
        data = models[kind].get_field_position("data")
        yield (*way, data), models[kind].get_model(data)
    if isinstance(kind, types.BaseTuple):
        for k, one in enumerate(kind):
            yield from _pointers_in(models, one, (*way, k))


def _for(context: Any, name: str) -> Any:
    if not name.startswith((_WHOLE, _FLAT)):
        return context
    model = _whole if name.startswith(_WHOLE) else _flat
    models = SimpleNamespace(lookup=functools.partial(model, context.data_model_manager))
    return context.subtarget(get_arg_packer=functools.partial(ArgPacker, models))


# numba has no hook for this. Functions of any other name are left as they are.
_declare, _call = BaseContext.declare_function, CPUCallConv.call_function
_decode = CPUCallConv.decode_arguments

BaseContext.declare_function = lambda context, module, function: _declare(
    _for(context, function.mangled_name), module, function
)
CPUCallConv.call_function = lambda self, builder, callee, *more, **named: _call(
    _for(self.context, callee.name).call_conv, builder, callee, *more, **named
)
CPUCallConv.decode_arguments = lambda self, builder, kinds, function: _decode(
    _for(self.context, function.name).call_conv, builder, kinds, function
)
