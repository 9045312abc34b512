"""Pass a NamedTuple of arrays between compiled functions by pointer.

Numba passes a tuple field by field: over a hundred machine words for a market and a cart. With one
pointer, calls are cheap enough not to inline, which cuts the compile time by a third. It
is valid until the kernel that made it returns.
"""

from typing import TYPE_CHECKING, Any, TypeVar

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

T = TypeVar("T")


class _Pointer(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Pointer({target})")


@register_model(_Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pointer: _Pointer) -> None:
        address = manager.lookup(pointer.target).get_value_type().as_pointer()
        super().__init__(manager, pointer, address)


@infer_getattr
class _FieldType(AttributeTemplate):
    key = _Pointer

    def generic_resolve(self, pointer: _Pointer, name: str) -> Any:
        return pointer.target.types[pointer.target.fields.index(name)]


@lower_getattr_generic(_Pointer)
def _load_field(context: Any, builder: Any, pointer: _Pointer, address: Any, name: str) -> Any:
    index = pointer.target.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, address, 0, index))


if TYPE_CHECKING:

    def by_pointer(fields: T) -> T: ...

else:

    @intrinsic
    def by_pointer(typing_context: Any, fields: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value = arguments[0]
            return value if is_pointer else cgutils.alloca_once_value(builder, value)

        is_pointer = isinstance(fields, _Pointer)  # one kernel calls another
        return (fields if is_pointer else _Pointer(fields))(fields), generate
