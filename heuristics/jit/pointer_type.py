"""A Numba type for the address of a NamedTuple, whose fields read like the tuple's own."""

from hashlib import sha256
from typing import Any

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _Pointer(types.Type):
    """The type itself. `target` is the type of the tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        # The name is part of every helper's symbol, and the tuple's own runs to kilobytes.
        digest = sha256(str(target).encode()).hexdigest()[:16]
        super().__init__(f"Pointer_{target.instance_class.__name__}_{digest}")


@register_model(_Pointer)
class _PointerModel(models.PrimitiveModel):
    """Tells Numba to pass a pointer as one machine word."""

    def __init__(self, manager: Any, pointer: _Pointer) -> None:
        address = manager.lookup(pointer.target).get_value_type().as_pointer()
        super().__init__(manager, pointer, address)


@infer_getattr
class _FieldType(AttributeTemplate):
    """Tells Numba the type of `pointer.field`."""

    key = _Pointer

    def generic_resolve(self, pointer: _Pointer, name: str) -> Any:
        return pointer.target.types[pointer.target.fields.index(name)]


@lower_getattr_generic(_Pointer)
def _load_field(context: Any, builder: Any, pointer: _Pointer, address: Any, name: str) -> Any:
    index = pointer.target.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, address, 0, index))


@intrinsic
def address_of(typing_context: Any, fields: Any) -> Any:
    """Point to a tuple. A pointer stays as it is, so that one kernel can call another."""

    def keep(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return arguments[0]

    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    if isinstance(fields, _Pointer):
        return fields(fields), keep
    return _Pointer(fields)(fields), store
