"""Compiling a kernel and all that it calls as one program.

numba optimises every function and makes machine code of it, and then does so again within each of
its callers. Here only the outermost function gets either.
"""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.targetconfig import ConfigStack


@contextlib.contextmanager
def as_one_program(codegen: Any) -> Iterator[None]:
    def create_library(name: str, **_: Any) -> Any:
        flags = ConfigStack.top_or_none()
        if flags and flags.no_cpython_wrapper:  # so Python never calls it
            return _Piece(codegen, name)
        return _Program(codegen, name)

    with global_compiler_lock, contextlib.ExitStack() as undo:
        if "create_library" not in vars(codegen):
            codegen.create_library = create_library
            undo.callback(delattr, codegen, "create_library")
        if gc.isenabled():  # it would search the compiler's many objects again and again
            gc.disable()
            undo.callback(gc.enable)
        yield


class _Piece(JITCodeLibrary):  # type: ignore[misc]
    """Code that is linked into its callers as it is."""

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
        super().add_ir_module(module)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _get_module_for_linking(self) -> Any:
        """With all that it calls, each once."""
        module, others, seen = self._final_module.clone(), list[Any](), [self]
        for library in seen:
            for callee in library._linking_libraries:
                if callee not in seen and callee not in others:
                    (seen if isinstance(callee, _Piece) else others).append(callee)
        for piece in seen[1:]:
            module.link_in(piece._final_module, preserve=True)
        for library in others:
            module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if function.linkage == llvm.Linkage.external and not function.is_declaration:
                function.linkage = llvm.Linkage.linkonce_odr
        return module


class _Program(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal  # which lets unused arguments go
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)
