"""Passing a NamedTuple or an array from one function to another in one piece.

numba takes it apart into its numbers and pointers at every call. A mesh has hundreds, and so that
would be most of the code to compile. Only a vector kernel needs it, for its promise on each array.
"""

import functools
from types import SimpleNamespace
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.base import BaseContext
from numba.core.callconv import CPUCallConv
from numba.core.compiler import Compiler
from numba.core.datamodel import ArgPacker
from numba.core.itanium_mangler import mangle

WHOLE = "_ZN5whole."
"""How the name of a function starts that takes its arguments so."""


class PassingWhole(Compiler):  # type: ignore[misc]
    """For a function that only kernels call. Its name tells them how."""

    def define_pipelines(self) -> Any:
        if self.state.flags.no_cpython_wrapper:
            self.state.targetctx = self.state.targetctx.subtarget(mangler=_name_of)
        return super().define_pipelines()


class WithoutAliasing(Compiler):  # type: ignore[misc]
    """Sets the flag that numba gives its own parallel loops: C's `restrict` on every argument."""

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


def _name_of(function: str, kinds: Any, abi_tags: Any = (), uid: int | None = None) -> str:
    """Without a `uid` it is a helper that numba writes itself."""
    return f"{WHOLE}{function}.{uid}" if uid else str(mangle(function, kinds, abi_tags=abi_tags))


class _Whole:
    """As much of one of numba's data models as a call uses."""

    def __init__(self, models: Any, kind: Any) -> None:
        self._model = models.lookup(kind)
        # One plain tuple has several layouts, so those are still taken apart.
        is_plain = isinstance(kind, types.BaseAnonymousTuple)
        self._items = [_Whole(models, one) for one in kind] if is_plain else None

    def get_argument_type(self) -> Any:
        if self._items is None:
            return self._model.get_value_type()
        return tuple(item.get_argument_type() for item in self._items)

    def as_argument(self, builder: Any, value: Any) -> Any:
        if self._items is None:
            return value
        items = enumerate(self._items)
        return tuple(
            item.as_argument(builder, builder.extract_value(value, k)) for k, item in items
        )

    def from_argument(self, builder: Any, values: Any) -> Any:
        if self._items is None:
            return values
        value = self._model.get_value_type()(ir.Undefined)
        for k, item in enumerate(self._items):
            value = builder.insert_value(value, item.from_argument(builder, values[k]), k)
        return value


def _for(context: Any, name: str) -> Any:
    if not name.startswith(WHOLE):
        return context
    models = SimpleNamespace(lookup=functools.partial(_Whole, context.data_model_manager))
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
