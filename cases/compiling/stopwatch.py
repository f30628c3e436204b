"""Clocks that no compiling can get into."""

import ctypes
import time
from collections.abc import Callable

from llvmlite import binding as llvm
from numba import types
from numba.core import event

_CLOCK = ctypes.CFUNCTYPE(ctypes.c_double)(time.perf_counter)
_COMPILER = event.TimingListener()
event.register("numba:compiler_lock", _COMPILER)
llvm.add_symbol("crowdflow_wall_seconds", ctypes.cast(_CLOCK, ctypes.c_void_p).value)

wall_seconds: Callable[[], float] = types.ExternalFunction(
    "crowdflow_wall_seconds", types.float64()
)
"""For kernels. `numba.objmode` would compile within a timed step."""


def working_seconds() -> float:
    """The wall clock, stopped while numba compiles or loads code. A warm-up cannot reach it all."""
    return time.perf_counter() - (float(_COMPILER.duration) if _COMPILER.done else 0.0)
