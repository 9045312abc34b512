"""What a shopping list asks for."""

from dataclasses import dataclass, field
from fractions import Fraction

from ishop_mip.formats.table.source.grid import Grid


@dataclass
class Wish:
    """One line of a shopping list."""

    name: str
    quantity: int | Fraction
    row: int
    attributes: dict[str, str] = field(default_factory=dict)  # by kind, or by header if it has none
    condition: str = ""  # the worst that will do
    max_micros: int | None = None
    spares: int | None = None
    measure: str = ""  # of the quantity, such as kg
    is_converted: bool = False  # to that from a smaller one
    parts: int = 1  # units in what a price is for


@dataclass
class WishList:
    """A shopping list, and the table that it came from."""

    grid: Grid
    wishes: list[Wish]
    remarks: list[str] = field(default_factory=list)
    currency: str = ""  # of the maximum prices
