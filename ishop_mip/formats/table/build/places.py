"""Where in the file each offer stands, for a plan to show, a flag to name and a cart to list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.table.layout import Listing
from ishop_mip.formats.table.lists.matching import attribute_key
from ishop_mip.formats.table.lists.wishes import Wish
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.parse.words import ATTRIBUTES
from ishop_mip.formats.table.source.grid import letters
from ishop_mip.problem.money import Integers

_DETAILS = ("condition", *ATTRIBUTES)


class Line(NamedTuple):
    """The line of the file along which a listing's prices stand, and what its rows sell."""

    prefix: str  # its sheet, where several hold offers
    position: int | None  # None if each row is one offer
    is_turned: bool
    rows: list[int]  # of the grid
    details: dict[str, list[str]]  # by role, and then by row

    @classmethod
    def of(cls, listing: Listing) -> "Line":
        sheet = listing.sheet
        layout = listing.layout
        position = listing.block.prices[0].position if layout.is_wide else None
        details = {"product": layout.offered_names}
        details |= {key: c.texts for c in layout.notes if (key := attribute_key(c)) in _DETAILS}
        if numbers := listing.block.columns.get("part_number"):
            details["part_number"] = numbers.texts
        return cls(sheet.grid.prefix, position, sheet.grid.is_turned, sheet.rows, details)

    def place(self, k: int) -> str:
        """The address of a row's offer, such as "row 7" or "cell C7"."""
        row = self.rows[k]
        if self.position is None:
            return f"row {self.prefix}{row + 1}"
        down, across = (self.position, row) if self.is_turned else (row, self.position)
        return f"cell {self.prefix}{letters(across)}{down + 1}"


class Origin(NamedTuple):
    """Where an offer or a pack comes from."""

    line: int
    k: int
    wish: int
    pieces: int = 1  # that the store counts for each unit of it


@dataclass(frozen=True)
class Places:
    """Where each offer stands, by its number. The few that a plan shows are spelt out on demand."""

    lines: list[Line]
    origins: Integers  # a column for each offer, with the first three fields of an Origin
    packs: dict[str, Origin]  # by the names of the bundles that stand for them
    wishes: list[Wish]
    form: str  # of the list

    def __getitem__(self, offer: int) -> str:
        origin = self.origin(offer)
        return self.lines[origin.line].place(origin.k)

    def origin(self, offer: int) -> Origin:
        return Origin(*self.origins[:, offer].tolist())

    def article(self, origin: Origin) -> dict[str, str]:
        """What the store calls it, by role. The list fills in what the offer does not tell."""
        wish = self.wishes[origin.wish]
        own = {role: texts[origin.k] for role, texts in self.lines[origin.line].details.items()}
        listed = {"condition": wish.condition} | wish.untold | wish.attributes
        return listed | {role: text for role, text in own.items() if text}


def place_of(listing: Listing, k: int) -> str:
    return Line.of(listing).place(k)


def sell_out(listings: Sequence[Listing], places: Sequence[str]) -> None:
    """Take away the stock of the offers that the user names."""
    left = {_address(place): place for place in places}
    for listing in listings if left else ():
        line = Line.of(listing)
        for k in range(len(line.rows)):
            if left.pop(_address(line.place(k)), None):
                listing.stock[k] = 0
    if left:
        example = place_of(listings[0], 0).partition(" ")[2]
        place = quoted(next(iter(left.values())))
        raise InputError(f"no offer stands at {place}; name one as a plan does, such as {example}")


def _address(place: str) -> str:
    return key_of(place).strip().removeprefix("row ").removeprefix("cell ").replace("#", "")
