"""All that is about numba and not about crowds. Nothing outside this folder uses its internals."""

from cases.compiling.arrays import (
    Flags,
    Floats,
    Ints,
    Shapes,
    as_bits,
    at,
    from_bits,
    greater,
    grouped,
    lesser,
    point_at,
    put,
    put_point,
    signed,
    unit,
    unsigned,
)
from cases.compiling.decorators import (
    calls_python,
    expose_kernel,
    expose_method,
    inlined,
    kernel,
    present,
    vector_kernel,
)
from cases.compiling.records import item, roster_of, with_field
from cases.compiling.stopwatch import wall_seconds
from cases.compiling.threads import MOST_THREADS, on_threads

__all__ = [
    "MOST_THREADS",
    "Flags",
    "Floats",
    "Ints",
    "Shapes",
    "as_bits",
    "at",
    "calls_python",
    "expose_kernel",
    "expose_method",
    "from_bits",
    "greater",
    "grouped",
    "inlined",
    "item",
    "kernel",
    "lesser",
    "on_threads",
    "point_at",
    "present",
    "put",
    "put_point",
    "roster_of",
    "signed",
    "unit",
    "unsigned",
    "vector_kernel",
    "wall_seconds",
    "with_field",
]
