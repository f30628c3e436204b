"""A list of NamedTuples whose length is not compiled in, and a NamedTuple with one field changed.

numba's own ways count a reference to every array in them, which no `inlined` code may do.
"""

from collections.abc import Sequence
from typing import Any, TypeVar

import numba
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic

from cases.compiling.decorators import kernel
from cases.compiling.references import content_of, holding

Item = TypeVar("Item")


def roster_of(items: Sequence[Item]) -> list[Item]:
    """As kernels take it. From Python, read it only through a kernel."""
    roster = _started(items[0])
    for later in items[1:]:
        _append(roster, later)
    return roster


@intrinsic  # type: ignore[untyped-decorator]
def item(_: Any, roster: Any, index: Any) -> Any:
    """roster[index], unchecked."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = roster.item_type
        signature = cgutils.ir.FunctionType(cgutils.voidptr_t, [cgutils.voidptr_t])
        first_of = cgutils.get_or_insert_function(builder.module, signature, "numba_list_base_ptr")
        first = builder.call(first_of, [context.make_helper(builder, roster, values[0]).data])
        place = builder.gep(
            builder.bitcast(first, context.get_data_type(kind).as_pointer()), [values[1]]
        )
        return impl_ret_borrowed(context, builder, kind, context.unpack_value(builder, kind, place))

    return roster.item_type(roster, numba.int64), generate


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def with_field(_: Any, record: Any, name: Any, value: Any) -> Any:
    """record._replace(name=value), for one `by_reference` and a value of the same type."""
    place = record.fields.index(name.literal_value)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        content = content_of(context, builder, record, values[0])
        return holding(context, builder, record, builder.insert_value(content, values[2], place))

    return record(record, name, record.content[place]), generate


@kernel
def _started(first: Item) -> list[Item]:
    roster = numba.typed.List()
    roster.append(first)
    return roster


@kernel
def _append(roster: list[Item], later: Item) -> None:
    roster.append(later)
