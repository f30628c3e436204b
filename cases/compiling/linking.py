"""Putting a program together from pieces of code, and from kernels that are compiled apart.

numba optimises every function and makes machine code of it, and then does so again within each of
its callers. Here an inlined piece gets neither. A kernel gets both once, and is called by name.
"""

import contextlib
import functools
import gc
from collections.abc import Iterator
from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.environment import lookup_environment
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack

from cases.compiling.backend import Backend, optimise

Needs = dict[str, list[Any]]
"""The kernels that some code calls, by name, each with the environments of its calls to Python."""

_objects: dict[str, bytes] = {}
_loaded: Needs = {}  # which also keeps the environments alive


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
            gc.disable()
            undo.callback(gc.collect, 1)  # now, and not within a timed step
            undo.callback(gc.enable)
        yield


def objects_of(needs: Needs) -> dict[str, bytes]:
    """Their machine code, which this may have to wait for."""
    _objects.update(_backend().collect())
    return {name: _objects[name] for name in needs}


def provide(objects: dict[str, bytes]) -> None:
    _objects.update(objects)


def load(needs: Needs) -> None:
    """Before code that calls them is made ready to run."""
    codegen = _codegen()
    fresh = {name: needs[name] for name in needs if name not in _loaded}
    for code in objects_of(fresh).values():
        codegen._engine._ee.add_object_file(llvm.ObjectFileRef.from_data(code))
    _loaded.update(fresh)
    for environments in fresh.values():
        for environment in environments:
            codegen.set_env(environment.env_name, environment)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any
    _linking_libraries: list[Any]

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.needs: Needs = {}

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _link_into(self, module: Any) -> None:
        """Add all that this calls, each once and private, which lets unused arguments go."""
        own, libraries = {function.name for function in _defined_in(module)}, [self]
        for library in libraries:
            self.needs |= getattr(library, "needs", {})
            if library is self or isinstance(library, Piece):
                libraries += [
                    one for one in dict.fromkeys(library._linking_libraries) if one not in libraries
                ]
        for library in libraries[1:]:
            if isinstance(library, Piece):
                module.link_in(library._final_module, preserve=True)
            else:
                module.link_in(library._get_module_for_linking(), preserve=True)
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
        self._dynamic_globals = [one for one in names if one.startswith("numba.dynamic.globals")]
        environments = map(lookup_environment, names)
        self.needs[name] = [one for one in environments if one and one.consts]
        self._linking_libraries = []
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
        optimise(self._final_module, self._codegen._tm)
        load(self.needs)
        self._finalize_final_module()


def _defined_in(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration]


def _codegen() -> Any:
    return cpu_target.target_context.codegen()


@functools.cache
def _backend() -> Backend:
    target = {"opt": 3}
    _codegen()._customize_tm_options(target)
    return Backend(target)
