"""A compiled function, which is one thing to Python and another to the kernels that call it.

For Python it gets a wrapper, and is cached. For a kernel it is compiled once for all constant
arguments, as a piece of its caller or `apart` (see `linking`), and can be an argument for free.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba
from numba._dispatcher import compute_fingerprint
from numba.core import types
from numba.core.errors import NumbaError
from numba.core.imputils import lower_constant
from numba.core.registry import CPUDispatcher
from numba.extending import models, register_model

from cases.compiling.cache import KernelCache, ProgramCache
from cases.compiling.errors import refusal_of
from cases.compiling.linking import as_one_program


def kinds_of(*arguments: Any) -> bytes:
    """For `call_as`: enough of the arguments to settle the types of all."""
    return compute_fingerprint(arguments)


class Compiled:
    def __init__(
        self,
        function: Callable[..., Any],
        options: dict[str, Any],
        from_python: Callable[..., Any] | None = None,
        apart: bool = False,
    ) -> None:
        functools.update_wrapper(self, function)
        self._function, self._options, self._from_python = function, options, from_python
        self._apart = apart
        self._entries: dict[bytes, Any] = {}

    def __call__(self, *arguments: Any) -> Any:
        return (self._from_python or self.outer)(*arguments)

    def call_as(self, kinds: bytes, *arguments: Any) -> Any:
        """Skips telling the arguments' types again, which can take longer than a small step."""
        if kinds not in self._entries:
            self._entries[kinds] = self.outer.compile(tuple(map(numba.typeof, arguments)))
        return self._entries[kinds](*arguments)

    @functools.cached_property
    def outer(self) -> Any:
        dispatcher = self._dispatcher(_Outer)
        dispatcher._cache = ProgramCache(self._function)
        return dispatcher

    @functools.cached_property
    def inner(self) -> Any:
        dispatcher = self._dispatcher(_Inner, no_cpython_wrapper=True)
        if self._apart:
            dispatcher._cache = KernelCache(self._function)
        return dispatcher

    @functools.cached_property
    def _numba_type_(self) -> Any:
        return _Callee(self.inner)

    def _dispatcher(self, kind: type, **more: Any) -> Any:
        options = self._options | more | {"nopython": True}
        pipeline = options.pop("pipeline_class")
        return kind(self._function, targetoptions=options, pipeline_class=pipeline)


class _Outer(CPUDispatcher):  # type: ignore[misc]
    def compile(self, signature: Any) -> Any:
        numba.get_num_threads()  # loads the threading layer, to which `on_threads` must link
        with as_one_program(), self._cache.one_compiler(signature):
            return super().compile(signature)


class _Inner(CPUDispatcher):  # type: ignore[misc]
    def compile(self, signature: Any) -> Any:
        try:
            with as_one_program():
                return super().compile(signature)
        except NumbaError as error:
            raise refusal_of(self.py_func, error) from error

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


class _Callee(types.Dispatcher):  # type: ignore[misc]
    """numba's own type holds the function's address, which no cache can keep."""

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher)
        self.name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__qualname__}"


register_model(_Callee)(models.OpaqueModel)
lower_constant(_Callee)(lambda context, *_: context.get_dummy_value())
