"""Compiled kernels on disk, each under a fingerprint of all the source that it can reach.

numba's own cache looks only at the function's file, so it would miss an edit to the model.
"""

import contextlib
import functools
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core import serialize, sigutils, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

from cases.compiling.folders import cache_folder, digest, write_atomically
from cases.compiling.sources import Source, fingerprint, modules_reached

_OURS = ("cases.", "solvers.", "compare.")
_listener: list[Callable[[], None]] = []
_classes_by_name: dict[str, type] = {}


def before_compiling(listener: Callable[[], None]) -> None:
    """It is called for each kernel that the cache lacks, in place of any earlier listener."""
    _listener[:] = [listener]


def tell_apart(classes: Iterable[type]) -> None:
    """Rename namesakes. numba knows a NamedTuple by its name, and would run one for the other."""
    for one in classes:
        while _classes_by_name.setdefault(one.__name__, one) is not one:
            one.__name__ += "_"


class KernelCache(NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @contextlib.contextmanager
    def one_compiler(self, signature: Any) -> Iterator[None]:
        """Other processes that want the same kernel wait for it, and then load it."""
        with contextlib.ExitStack() as held:
            if (path := self._path(signature)) and not path.exists():
                with contextlib.suppress(OSError):
                    held.enter_context(FileLock(path.with_suffix(".lock")))
            yield

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature)
        try:
            stored = pickle.loads(path.read_bytes()) if path else None
        except (OSError, EOFError, pickle.UnpicklingError):
            stored = None
        if stored is None:
            for listener in _listener:
                listener()
            return None
        return CompileResult._rebuild(context, *stored)

    def save_overload(self, signature: Any, result: Any) -> None:
        if (path := self._path(signature)) and not result.library.has_dynamic_globals:
            with contextlib.suppress(OSError):  # a full cache costs only time
                write_atomically(path, serialize.dumps(result._reduce()))

    def _path(self, signature: Any) -> Path | None:
        """The classes of the arguments count too, since the kernel need not import their files."""
        arguments = sigutils.normalize_signature(signature)[0]
        sources = [_identity(one) for one in [self._function, *_classes_in(arguments)]]
        if None in sources or not (folder := cache_folder("kernels")):
            return None
        machine = cpu_target.target_context.codegen().magic_tuple()
        key = repr(
            [arguments, sources, machine, numba.__version__, sys.version, numba.config.BOUNDSCHECK]
        )
        return folder / f"{self._function.__name__}-{digest([key.encode()])}.nbc"


def _classes_in(arguments: Iterable[Any]) -> Iterator[type]:
    for one in arguments:
        if isinstance(one, types.BaseNamedTuple):
            yield one.instance_class
        if isinstance(one, types.BaseTuple):
            yield from _classes_in(one)
        if isinstance(one, types.ListType):
            yield from _classes_in([one.item_type])


@functools.cache
def _identity(thing: Any) -> str | None:
    """None unless another process could import the same thing."""
    module, name = thing.__module__, thing.__qualname__
    found = getattr(sys.modules.get(module), name, None)
    file = getattr(sys.modules.get(module), "__file__", None)
    if not file or module.startswith("__") or getattr(found, "__wrapped__", found) is not thing:
        return None
    return f"{module}.{name} {_fingerprint(file) if module.startswith(_OURS) else _reached(file)}"


def _reached(file: str) -> str:
    return fingerprint(modules_reached(Source.of(file)))


_fingerprint = functools.cache(_reached)  # a user's file may be loaded anew; ours never are
