"""The ways in which this project compiles a function."""

import functools
import uuid
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import (
    infer,
    infer_getattr,
    infer_global,
    make_overload_method_template,
    make_overload_template,
)
from numba.extending import intrinsic

from cases.compiling.calling import PassingWhole, WithoutAliasing
from cases.compiling.dispatch import Compiled
from cases.compiling.references import Reference

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken: full fastmath would compile NaN checks away.
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
    "pipeline_class": PassingWhole,
}
_KERNEL = _OPTIONS | {"_nrt": True, "forceinline": False}
_VECTOR = _KERNEL | {"_nrt": False, "pipeline_class": WithoutAliasing}
_INLINED = _OPTIONS | {"_nrt": False, "forceinline": True}

# numba does not pass `self` to a method if its type is false, as that of a part without fields is.
numba.types.NamedTuple.__bool__ = lambda _: True


def kernel(function: Function) -> Function:
    """Compiled on first use, and kept on disk."""
    return cast(Function, Compiled(function, _KERNEL, apart=True))


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing and counts no references."""
    return cast(Function, Compiled(function, _KERNEL | {"_nrt": False}, apart=True))


def vector_kernel(function: Function) -> Function:
    """A kernel whose loops vectorise. It allocates nothing, and writes no array given twice."""
    return cast(Function, Compiled(function, _VECTOR, apart=True))


def vector_piece(function: Function) -> Function:
    """The same, but compiled with each caller: for one that needs its constants, or runs often."""
    return cast(Function, Compiled(function, _VECTOR))


def inlined(function: Function) -> Function:
    """A named piece of a kernel, which costs nothing to call.

    It allocates nothing and counts no references. So of arrays it may return to a kernel only those
    that another kernel has just returned to it, and each of those exactly once.
    """
    return cast(Function, Compiled(function, _INLINED, from_python=function))


def calls_python(function: Function) -> Function:
    """A piece of a kernel with a `numba.objmode` block, which needs code of its own to run."""
    # Its constants are found by its name, and those of another process may be in another order.
    function.__qualname__ += f"_{uuid.uuid4().hex}"
    return cast(Function, numba.njit(**_KERNEL)(function))


def expose_method(prototype: Function) -> Function:
    """Let kernels call a Protocol's method on any NamedTuple that implements it, as if `inlined`.

    A kernel is then compiled for the classes that it is given, and holds the code of no others.
    """
    return _exposed(prototype, inlined)


def expose_kernel(prototype: Function) -> Function:
    """The same for a method that is a whole `kernel`."""
    return _exposed(prototype, kernel)


def _exposed(prototype: Function, decorator: Callable[[Any], Any]) -> Function:
    @functools.wraps(prototype)
    def implementation(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, prototype.__name__, None)

    compiled = functools.cache(lambda method: decorator(method).inner)

    @infer
    class AsOurs(make_overload_template(implementation, implementation, {}, False, "never")):  # type: ignore[misc]
        """As `overload` does it, but with our decorator and once for each method."""

        def _get_jit_decorator(self) -> Any:
            return lambda: compiled

    infer_global(implementation, numba.types.Function(AsOurs))
    for record in (numba.types.BaseNamedTuple, Reference):
        _add_method(record, prototype.__name__, implementation)
    return prototype


def _add_method(record: type, name: str, implementation: Callable[..., Any]) -> None:
    @infer_getattr
    class WhereDefined(make_overload_method_template(record, name, implementation, "never")):  # type: ignore[misc]
        """numba's own `overload_method` would hide a field of this name in every NamedTuple."""

        def _resolve(self, kind: Any, attribute: str) -> Any:
            return None if name in kind.fields else super()._resolve(kind, attribute)


@intrinsic  # type: ignore[untyped-decorator]
def present(_: Any, optional: Any) -> Any:
    """What is in a value that may be None. numba does not narrow its type after a test."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        value = context.cast(builder, values[0], optional, optional.type)
        return impl_ret_borrowed(context, builder, optional.type, value)

    return optional.type(optional), generate
