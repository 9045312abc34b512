"""Pass a NamedTuple of arrays between compiled functions by pointer.

Numba passes a tuple field by field: over a hundred machine words for a market and a cart. With one
pointer, calls are cheap enough not to inline, which cuts the compile time by a third. It is valid
until the kernel that made it returns.
"""

from typing import TYPE_CHECKING, TypeVar

from heuristics.jit import insides
from heuristics.jit.decorators import helper

T = TypeVar("T")

if TYPE_CHECKING or not insides.CAN_PASS_POINTERS:

    @helper
    def by_pointer(fields: T) -> T:
        """Plain Numba passes the tuple itself."""
        return fields

else:
    from heuristics.jit.pointer_type import address_of as by_pointer

__all__ = ["by_pointer"]
