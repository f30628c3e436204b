"""NamedTuples that kernels hold by reference.

numba copies a tuple at every call, and counts a reference to each of its arrays. A mesh has dozens,
and so that would be much of a small step, and most of the code to compile.
"""

import inspect
from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    box,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from cases.compiling.boxing import boxed, subroutine, unbox_into

Class = TypeVar("Class", bound=type)

_BYTES = ir.IntType(8).as_pointer()
_DESTRUCTOR = ir.FunctionType(ir.VoidType(), [_BYTES, ir.IntType(64), _BYTES])
_classes: set[type] = set()


def by_reference(record: Class) -> Class:
    """For a NamedTuple with many arrays. Making one allocates, which `inlined` code cannot do."""
    _classes.add(record)
    as_tuple = typeof_impl.dispatch(tuple)
    typeof_impl.register(record)(lambda value, purpose: Reference(as_tuple(value, purpose)))
    return record


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, content: Any) -> None:
        self.content = content
        self.instance_class, self.fields = content.instance_class, content.fields
        super().__init__(f"&{content}")

    @property
    def key(self) -> Any:
        return self.name, self.instance_class


@register_model(Reference)
class _Model(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        members = [("owner", types.MemInfoPointer(types.voidptr)), ("place", types.voidptr)]
        super().__init__(manager, kind, members)


def place_of(builder: Any, reference: Any, content_type: Any) -> Any:
    return builder.bitcast(builder.extract_value(reference, 1), content_type.as_pointer())


def content_of(context: Any, builder: Any, kind: Reference, reference: Any) -> Any:
    return builder.load(place_of(builder, reference, context.get_value_type(kind.content)))


def unowned(builder: Any, place: Any) -> Any:
    """A reference that holds only as long as the place does."""
    return cgutils.make_anonymous_struct(builder, [_BYTES(None), builder.bitcast(place, _BYTES)])


def holding(context: Any, builder: Any, kind: Reference, content: Any) -> Any:
    """A new reference."""
    owner = _allocate(context, builder, kind)
    cgutils.guard_memory_error(context, builder, owner)
    context.nrt.incref(builder, kind.content, content)
    reference = _owned_by(context, builder, owner)
    builder.store(content, place_of(builder, reference, content.type))
    return reference


def _owned_by(context: Any, builder: Any, owner: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [owner, context.nrt.meminfo_data(builder, owner)])


def _allocate(context: Any, builder: Any, kind: Reference) -> Any:
    content_type = context.get_value_type(kind.content)

    def release(builder: Any, place: Any, *_: Any) -> None:
        content = builder.load(builder.bitcast(place, content_type.as_pointer()))
        context.nrt.decref(builder, kind.content, content)
        builder.ret_void()

    size = ir.IntType(64)(context.get_abi_sizeof(content_type))
    destructor = subroutine(builder, f"release.{kind._code}", _DESTRUCTOR, release)
    return context.nrt.meminfo_alloc_dtor_unchecked(builder, size, destructor)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.content[kind.fields.index(name)] if name in kind.fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: Reference, reference: Any, name: str) -> Any:
    place = place_of(builder, reference, context.get_value_type(kind.content))
    k = kind.fields.index(name)
    value = builder.load(cgutils.gep_inbounds(builder, place, 0, k))
    return impl_ret_borrowed(context, builder, kind.content[k], value)


class _Constructor(types.Callable, types.Opaque):  # type: ignore[misc]
    def __init__(self, record: type) -> None:
        self.instance_class = record
        super().__init__(f"{record.__module__}.{record.__qualname__}")

    @property
    def key(self) -> Any:
        return self.instance_class

    def get_impl_key(self, _: Any) -> Any:
        return _Constructor

    def get_call_signatures(self) -> Any:
        return (), True

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        parameters = inspect.signature(self.instance_class)
        kinds = [types.unliteral(one) for one in parameters.bind(*arguments, **keywords).args]
        content = types.BaseTuple.from_types(kinds, self.instance_class)
        return Reference(content)(*kinds).replace(pysig=parameters)


register_model(_Constructor)(models.OpaqueModel)
_type_of_class = typeof_impl.dispatch(type)
typeof_impl.register(type)(
    lambda one, purpose: _Constructor(one) if one in _classes else _type_of_class(one, purpose)
)


@lower_builtin(_Constructor, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
def _construct(context: Any, builder: Any, call: Any, values: Any) -> Any:
    kind = call.return_type
    return holding(context, builder, kind, context.make_tuple(builder, kind.content, values))


@unbox(Reference)  # type: ignore[untyped-decorator]
def _from_python(kind: Reference, record: Any, boxing: Any) -> Any:
    context, builder = boxing.context, boxing.builder
    content_type = context.get_value_type(kind.content)
    if context.enable_nrt:
        owner = _allocate(context, builder, kind)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, owner)):
            boxing.pyapi.err_set_none("PyExc_MemoryError")
            builder.ret(_BYTES(None))
        reference = _owned_by(context, builder, owner)
    else:
        reference = unowned(builder, cgutils.alloca_once(builder, content_type))
    place = place_of(builder, reference, content_type)
    return NativeValue(reference, unbox_into(context, builder, kind.content, record, place))


@box(Reference)  # type: ignore[untyped-decorator]
def _to_python(kind: Reference, reference: Any, boxing: Any) -> Any:
    context, builder = boxing.context, boxing.builder
    place = place_of(builder, reference, context.get_value_type(kind.content))
    record = boxed(boxing, kind.content, place)
    context.nrt.decref(builder, kind, reference)
    return record
