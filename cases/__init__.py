"""What is solved: the case, its reader and the velocity model."""

from cases.case import Case
from cases.reader import builtin_cases, load_case
from cases.schema import InputError

__all__ = ["Case", "InputError", "builtin_cases", "load_case"]
