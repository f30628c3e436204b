"""Putting a program together from pieces of code, and from kernels that are compiled apart.

numba optimises every function and makes machine code of it, and then does so again within each of
its callers. Here an inlined piece gets neither. A kernel gets both once, and is called by name.
"""

import contextlib
import functools
import gc
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.environment import lookup_environment
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack

from cases.compiling.backend import Backend, optimise
from cases.garbage import collector_paused


class Code(NamedTuple):
    """Of a kernel."""

    machine_code: bytes  # empty until the backend has made it
    environments: list[Any]  # of its calls to Python

    def holds_addresses(self) -> bool:
        """They are those of this process, so such code cannot be kept."""
        return b"numba.dynamic.globals" in self.machine_code


_codes: dict[str, Code] = {}
_loaded: set[str] = set()


@contextlib.contextmanager
def as_one_program() -> Iterator[None]:
    def create_library(name: str, **_: Any) -> Any:
        flags = ConfigStack.top_or_none()
        if flags and flags.no_cpython_wrapper:  # so Python never calls it
            return Piece(codegen, name)
        return _Program(codegen, name)

    codegen = _codegen()
    with global_compiler_lock, contextlib.ExitStack() as undo:
        if "create_library" not in vars(codegen):
            codegen.create_library = create_library
            undo.callback(delattr, codegen, "create_library")
        if gc.isenabled():  # it would search the compiler's many objects again and again
            undo.callback(gc.collect, 1)  # now, and not within a timed step
            undo.enter_context(collector_paused())
        yield


def codes_of(names: Iterable[str]) -> dict[str, Code]:
    """This may have to wait for them."""
    for name, made in _backend().collect().items():
        _codes[name] = _codes[name]._replace(machine_code=made)
    return {name: _codes[name] for name in names}


def provide(codes: dict[str, Code]) -> None:
    """What was there first stays, since it may be in use."""
    _codes.update(codes | _codes)


def load(names: set[str]) -> None:
    """Before code that calls them is made ready to run."""
    codegen, fresh = _codegen(), codes_of(sorted(names - _loaded))
    for code in fresh.values():
        codegen._engine._ee.add_object_file(llvm.ObjectFileRef.from_data(code.machine_code))
    _loaded.update(fresh)
    for code in fresh.values():
        for environment in code.environments:
            codegen.set_env(environment.env_name, environment)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any
    _linking_libraries: list[Any]

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.needs: set[str] = set()
        """The kernels that it calls, or is."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _link_into(self, module: Any) -> None:
        """Add all that this calls, each once and private, which lets unused arguments go."""
        own, libraries = {function.name for function in _defined_in(module)}, [self]
        for library in libraries:
            if library is self or isinstance(library, Piece):
                callees = dict.fromkeys(library._linking_libraries)
                libraries += [one for one in callees if one not in libraries]
        for library in libraries[1:]:
            self.needs |= getattr(library, "needs", set())
            bare = isinstance(library, Piece)
            code = library._final_module if bare else library._get_module_for_linking()
            module.link_in(code, preserve=True)
        for function in _defined_in(module):
            if function.name not in own:
                function.linkage = llvm.Linkage.internal


class Piece(_Library):
    """Code that is linked into its callers as it is, unless it has been set apart."""

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, *_: Any) -> None:
        """Asked of the `codegen`. Only code that calls Python needs an environment."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            # Inlining would lose a vector kernel's promise that its arrays do not overlap.
            if any("noalias" in argument.attributes for argument in function.args[2:]):
                function.attributes.add("noinline")
        self.add_llvm_module(llvm.parse_assembly(str(module)))

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def set_apart(self, function: str, name: str) -> None:
        """Have machine code made of the function, under a name that holds in any process."""
        module, self._final_module = self._final_module, llvm.parse_assembly("")
        self._final_module.data_layout = module.data_layout
        self._link_into(module)
        for other in _defined_in(module):
            if other.name != function:
                other.linkage = llvm.Linkage.internal
        module.get_function(function).name = name
        names = [variable.name for variable in module.global_variables]
        self._linking_libraries, self.needs = [], self.needs | {name}
        if name not in _codes:
            found = filter(None, map(lookup_environment, names))
            calls_python = any(one.name == "numba_gil_ensure" for one in module.functions)
            environments = [one for one in found if one.consts or calls_python]
            _codes[name] = Code(b"", environments)
            _backend().order(name, module.as_bitcode())

    def _get_module_for_linking(self) -> Any:
        """For code that numba compiles in its own way."""
        module = self._final_module.clone()
        self._link_into(module)
        load(self.needs)
        for function in _defined_in(module):
            function.linkage = llvm.Linkage.linkonce_odr
        return module


class _Program(_Library):
    def finalize(self) -> None:
        self._link_into(self._final_module)
        optimise(self._final_module, _target())
        load(self.needs)
        self._finalize_final_module()


def _defined_in(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration]


def _codegen() -> Any:
    return cpu_target.target_context.codegen()


@functools.cache
def _backend() -> Backend:
    return Backend(_target())


def _target() -> dict[str, Any]:
    target = {"opt": 3}
    _codegen()._customize_tm_options(target)
    return target
