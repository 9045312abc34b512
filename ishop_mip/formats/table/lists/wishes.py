"""What a shopping list asks for."""

from dataclasses import dataclass, field
from fractions import Fraction

from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.parse.quantities import Quantity
from ishop_mip.formats.table.sheet import Column, Sheet
from ishop_mip.formats.table.source.grid import Grid


@dataclass
class Wish:
    """One line of a shopping list."""

    name: str
    quantity: int | Fraction
    row: int
    attributes: dict[str, str] = field(default_factory=dict)  # by kind, or by header if it has none
    untold: dict[str, str] = field(default_factory=dict)  # attributes that no offer states
    condition: str = ""  # the worst that will do
    max_micros: int | None = None
    spares: int | None = None
    others: list["Wish"] = field(default_factory=list)  # products that will do as well
    stores: list[str] = field(default_factory=list)  # if only these may sell it
    owned: Quantity | None = None  # of the product, however many lines ask for it
    filled: int = 0  # what is owned for this line alone
    measure: str = ""  # of the quantity, such as kg
    multiple: Fraction = Fraction(1)  # what is to be bought, over what the line states
    parts: int = 1  # units in what a price is for
    part: str = ""  # the size of one unit, where goods are counted in equal parts

    @property
    def kinds(self) -> list["Wish"]:
        return [self, *self.others]

    def may_come_from(self, store: str) -> bool:
        return not self.stores or key_of(store) in map(key_of, self.stores)


@dataclass
class WishList:
    """A shopping list, and the table that it came from."""

    grid: Grid
    wishes: list[Wish]
    remarks: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # remarks that merit a warning
    currency: str = ""  # of the maximum prices
    form: str = "table"  # or "deck" or "bricklink"


def blank_quantity(sheet: Sheet, column: Column, name: str) -> int:
    """What a blank stands for in a column of quantities. People leave out both a 1 and a 0."""
    question = sheet.error(f"a blank quantity could mean one or none of {name!r}", column=column)
    return 1 if sheet.mapping.settle("blank-quantity", question) == "one" else 0
