"""Pass a NamedTuple of arrays between compiled functions by reference.

Numba passes a tuple field by field: over a hundred machine words for a market and a cart. With one
pointer, calls are cheap enough not to inline, which cuts the compile time by a third. A reference
is valid until the kernel that made it returns.
"""

from typing import TYPE_CHECKING, Any, TypeVar

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

T = TypeVar("T")


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")


@register_model(_Reference)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _FieldType(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.target.types[reference.target.fields.index(name)]


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))


if TYPE_CHECKING:

    def by_reference(fields: T) -> T: ...

else:

    @intrinsic
    def by_reference(typing_context: Any, fields: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value = arguments[0]
            return value if is_reference else cgutils.alloca_once_value(builder, value)

        is_reference = isinstance(fields, _Reference)  # one kernel calls another
        return (fields if is_reference else _Reference(fields))(fields), generate
