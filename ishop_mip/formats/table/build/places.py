"""Where in the file each offer stands, so that a plan can show it and a flag can name it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.table.layout import Listing
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.source.grid import letters
from ishop_mip.problem.money import Integers


class Line(NamedTuple):
    """The line of the file along which a listing's prices stand."""

    prefix: str  # its sheet, where several hold offers
    position: int | None  # None if each row is one offer
    is_turned: bool

    @classmethod
    def of(cls, listing: Listing) -> "Line":
        grid = listing.sheet.grid
        position = listing.block.prices[0].position if listing.layout.is_wide else None
        return cls(grid.prefix, position, grid.is_turned)

    def place(self, row: int) -> str:
        """Such as "row 7" or "cell C7"."""
        if self.position is None:
            return f"row {self.prefix}{row + 1}"
        down, across = (self.position, row) if self.is_turned else (row, self.position)
        return f"cell {self.prefix}{letters(across)}{down + 1}"


@dataclass(frozen=True)
class Places:
    """By the number of the offer. The few that a plan shows are spelt out when asked for."""

    lines: list[Line]
    line_of: Integers
    row_of: Integers

    def __getitem__(self, offer: int) -> str:
        return self.lines[self.line_of[offer]].place(int(self.row_of[offer]))


def place_of(listing: Listing, k: int) -> str:
    return Line.of(listing).place(listing.sheet.rows[k])


def sell_out(listings: Sequence[Listing], places: Sequence[str]) -> None:
    """Take away the stock of the offers that the user names."""
    left = {_address(place): place for place in places}
    for listing in listings if left else ():
        line = Line.of(listing)
        for k, row in enumerate(listing.sheet.rows):
            if left.pop(_address(line.place(row)), None):
                listing.stock[k] = 0
    if left:
        example = place_of(listings[0], 0).partition(" ")[2]
        place = quoted(next(iter(left.values())))
        raise InputError(f"no offer stands at {place}; name one as a plan does, such as {example}")


def _address(place: str) -> str:
    return key_of(place).strip().removeprefix("row ").removeprefix("cell ").replace("#", "")
