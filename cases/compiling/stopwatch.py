"""The wall clock, for kernels. `numba.objmode` would compile within a timed step."""

import ctypes
import time
from collections.abc import Callable

from llvmlite import binding as llvm
from numba import types

_CLOCK = ctypes.CFUNCTYPE(ctypes.c_double)(time.perf_counter)
llvm.add_symbol("crowdflow_wall_seconds", ctypes.cast(_CLOCK, ctypes.c_void_p).value)

wall_seconds: Callable[[], float] = types.ExternalFunction(
    "crowdflow_wall_seconds", types.float64()
)
