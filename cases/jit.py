"""The one way in which this project compiles a function with numba."""

import functools
import inspect
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import sigutils
from numba.core.caching import FunctionCache
from numba.core.compiler import Compiler
from numba.extending import overload_method
from numpy.typing import NDArray

from cases.cache import cache_folder
from cases.sources import Source, fingerprint, modules_reached

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Shapes = NDArray[np.object_]  # of shapely
Ints = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

integer = cast(Callable[[Any], int], np.int64)
"""Wrap a constant in this, or numba compiles the kernel that it is passed to once more for it."""

unsigned = cast(Callable[[Any], int], np.uint64)
"""An index that needs no test for being negative."""

# Fused multiply-add is the only liberty taken: full fastmath would compile NaN checks away.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use and keep the result on disk."""
    return _cached(function)


def vector_kernel(function: Function) -> Function:
    """A kernel that reaches nothing it writes by a second argument, so that its loops vectorise."""
    return _cached(function, pipeline_class=_WithoutAliasing, _nrt=False)


def parallel_kernel(function: Function) -> Function:
    """A kernel whose `prange` loops run on threads."""
    return _cached(function, parallel=True)


def inlined(function: Function) -> Function:
    """A small named piece of a kernel, which costs nothing to call and allocates nothing."""
    return cast(Function, numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function))


def spliced(function: Function) -> Function:
    """A named part of a time loop. As a kernel, it would have all that it calls optimised again."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def expose_method(prototype: Function) -> Function:
    """Let kernels call a Protocol's method on any NamedTuple that implements it.

    numba then compiles each kernel once per implementing class, with the method inlined.
    """

    @functools.wraps(prototype)
    def implementation(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, prototype.__name__, None)

    options = {**_OPTIONS, "forceinline": True}
    overload_method(numba.types.BaseNamedTuple, prototype.__name__, jit_options=options)(
        implementation
    )
    return prototype


@inlined
def lesser(a: float, b: float) -> float:
    """min(a, b), in the form that becomes one vector instruction."""
    return a if a < b else b


@inlined
def greater(a: float, b: float) -> float:
    return a if a > b else b


class _WithoutAliasing(Compiler):  # type: ignore[misc]
    """Sets the flag that numba gives its own parallel loops: C's `restrict` on every argument."""

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


class _Cache(FunctionCache):  # type: ignore[misc]
    """Also follows the methods of a kernel's arguments, whose files it need not import."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        classes = _classes_in(sigutils.normalize_signature(signature)[0])
        sources = sorted({_fingerprint(inspect.getfile(one)) for one in classes})
        return *super()._index_key(signature, codegen), *sources


def _classes_in(types: Iterable[Any]) -> Iterator[type]:
    for one in types:
        if isinstance(one, numba.types.BaseNamedTuple):
            yield one.instance_class
        if isinstance(one, numba.types.BaseTuple):
            yield from _classes_in(one)


def _cached(function: Function, **options: Any) -> Function:
    """Cache under a fingerprint of all the source that it can reach.

    numba itself looks only at the function's own file, so it would miss an edit to the model.
    """
    compiled = numba.njit(**_OPTIONS, **options)(function)
    if folder := _kernel_folder(inspect.getfile(function)):
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)  # read once, when the cache is made
        try:
            compiled._cache = _Cache(function)
        finally:
            numba.config.CACHE_DIR = users_folder
    return cast(Function, compiled)


@functools.cache
def _kernel_folder(file: str) -> Path | None:
    return cache_folder("kernels", _fingerprint(file))


@functools.cache
def _fingerprint(file: str) -> str:
    return fingerprint(modules_reached(Source.of(file)))
