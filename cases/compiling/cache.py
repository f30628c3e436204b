"""Compiled kernels on disk, each under a fingerprint of all the source that it can reach.

numba's own cache looks only at the function's file, so it would miss an edit to the model.
"""

import contextlib
import copy
import functools
import pickle
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, ClassVar

import numba
from filelock import FileLock
from numba.core import serialize, sigutils, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult, compile_result
from numba.core.environment import Environment
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from cases.compiling.calling import renamed
from cases.compiling.folders import cache_folder, digest, write_atomically
from cases.compiling.linking import Piece, codes_of, load, provide
from cases.compiling.references import Reference
from cases.compiling.sources import Source, fingerprint, modules_reached

_OURS = ("cases.", "solvers.", "compare.")
_listener: list[Callable[[], None]] = []
_unsaved: list[Callable[[], None]] = []  # until their machine code is needed anyway
_classes_by_name: dict[str, type] = {}


def before_compiling(listener: Callable[[], None]) -> None:
    """It is called for each kernel that the cache lacks, in place of any earlier listener."""
    _listener[:] = [listener]


def tell_apart(classes: Iterable[type]) -> None:
    """Rename namesakes. numba knows a NamedTuple by its name, and would run one for the other."""
    for one in classes:
        while _classes_by_name.setdefault(one.__name__, one) is not one:
            one.__name__ += "_"


class _Cache(NullCache):  # type: ignore[misc]
    """A file holds the machine code of the kernels that are called too, so it needs no other."""

    _ending: ClassVar[str]

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _read(self, signature: Any) -> Any:
        path = self._path(signature)
        try:
            codes, stored = pickle.loads(path.read_bytes()) if path else ({}, None)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        provide(codes)
        return stored

    def _write(self, signature: Any, library: Any, stored: Any) -> None:
        path, codes = self._path(signature), codes_of(library.needs)
        if path and not any(code.holds_addresses() for code in codes.values()):
            with contextlib.suppress(OSError):  # a full cache costs only time
                write_atomically(path, serialize.dumps((codes, stored)))

    def _path(self, signature: Any) -> Path | None:
        folder, name = cache_folder("kernels"), self._name(signature)
        return folder / f"{name}{self._ending}" if folder and name else None

    def _name(self, signature: Any) -> str | None:
        """The classes of the arguments count too, since the kernel need not import their files."""
        arguments = sigutils.normalize_signature(signature)[0]
        sources = [_identity(one) for one in [self._function, *_classes_in(arguments)]]
        if None in sources:
            return None
        machine = cpu_target.target_context.codegen().magic_tuple()
        key = repr(
            [arguments, sources, machine, numba.__version__, sys.version, numba.config.BOUNDSCHECK]
        )
        return f"{self._function.__name__}-{digest([key.encode()])}"


class ProgramCache(_Cache):
    """Of a kernel as Python calls it."""

    _ending = ".program"

    @contextlib.contextmanager
    def one_compiler(self, signature: Any) -> Iterator[None]:
        """Other processes that want the same kernel wait for it, and then load it."""
        with contextlib.ExitStack() as held:
            if (path := self._path(signature)) and not path.exists():
                with contextlib.suppress(OSError):
                    held.enter_context(FileLock(path.with_suffix(".lock")))
            yield

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # numba's own cache also imports all that compiling would need
        if (stored := self._read(signature)) is None:
            for listener in _listener:
                listener()
            return None
        needs, reduced = stored
        load(needs)
        return CompileResult._rebuild(context, *reduced)

    def save_overload(self, signature: Any, result: Any) -> None:
        while _unsaved:
            _unsaved.pop()()
        if self._path(signature) and not result.library.has_dynamic_globals:
            self._write(signature, result.library, (result.library.needs, result._reduce()))


class KernelCache(_Cache):
    """Of a kernel as other kernels call it."""

    _ending = ".kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (stored := self._read(signature)) is None:
            return None
        library = Piece(context.codegen(), self._function.__name__)
        library.needs, function = stored
        function.argtypes = tuple(signature)
        library.finalize()
        return compile_result(
            typing_context=context.typing_context,
            target_context=context,
            entry_point=context.get_executable(library, function, Environment({})),
            signature=function.restype(*signature),
            objectmode=False,
            library=library,
            fndesc=function,
        )

    def save_overload(self, signature: Any, result: Any) -> None:
        library, function = result.library, result.fndesc
        name = renamed(function.mangled_name, self._name(signature) or uuid.uuid4().hex)
        library.set_apart(function.mangled_name, name)
        function.mangled_name = name
        bare = copy.copy(function)
        # A function among the arguments' types would come back from a file as another.
        bare.argtypes, bare.typemap, bare.calltypes = (), None, None
        _unsaved.append(lambda: self._write(signature, library, (library.needs, bare)))


def _classes_in(arguments: Iterable[Any]) -> Iterator[Any]:
    """And the functions."""
    for one in arguments:
        if isinstance(one, types.BaseNamedTuple):
            yield one.instance_class
        if isinstance(one, Reference):
            yield from _classes_in([one.content])
        if isinstance(one, types.Dispatcher):
            yield one.dispatcher.py_func
        if isinstance(one, types.BaseTuple):
            yield from _classes_in(one)
        if isinstance(one, types.ListType | types.List):
            yield from _classes_in([one.dtype])


@functools.cache
def _identity(thing: Any) -> str | None:
    """None unless another process could import the same thing."""
    module, name = thing.__module__, thing.__qualname__
    found = sys.modules.get(module)
    for part in name.split("."):
        found = getattr(found, part, None)
    file = getattr(sys.modules.get(module), "__file__", None)
    if not file or module.startswith("__") or getattr(found, "__wrapped__", found) is not thing:
        return None
    return f"{module}.{name} {_fingerprint(file) if module.startswith(_OURS) else _reached(file)}"


def _reached(file: str) -> str:
    return fingerprint(modules_reached(Source.of(file)))


_fingerprint = functools.cache(_reached)  # a user's file may be loaded anew; ours never are
