"""Packs of a size, such as bottles of 0.75 l, where the list wants a weight or a volume."""

from collections import defaultdict
from fractions import Fraction
from math import gcd, lcm

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.doubts import placed
from ishop_mip.formats.table.build.lots import add_packs
from ishop_mip.formats.table.layout import NO_OFFER, Listing
from ishop_mip.formats.table.lists.matching import Matches
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.propose.profile import profile_of
from ishop_mip.problem import money
from ishop_mip.problem.offers import UNLIMITED

Row = tuple[Listing, int]


def count_in_packs(
    wanted: WishList, wishes: list[Wish], matched: list[tuple[Listing, Matches]]
) -> None:
    """Count a wanted weight or volume in the largest part that measures it and all its packs."""
    if any(wish.measure for wish in wishes):
        _doubt_unused_sizes([listing for listing, _ in matched])
    if not any(listing.sizes for listing, _ in matched):
        return
    offers: dict[int, list[Row]] = defaultdict(list)
    for listing, (rows, positions) in matched:
        for k, position in zip(rows.tolist(), positions.tolist(), strict=True):
            if listing.micros[k] != NO_OFFER:
                offers[position].append((listing, k))
    for position, own in offers.items():
        if any(k in listing.sizes for listing, k in own):
            if wishes[position].measure:
                _count(wishes[position], own)
                wanted.remarks.append("Each price is for one pack, and packs are bought whole.")
            else:
                _require_one_size(wishes[position], own)


def _doubt_unused_sizes(listings: list[Listing]) -> None:
    for listing in listings:
        if listing.block.prices[0].header.measure or "pack" in listing.block.columns:
            continue
        for column in listing.layout.notes:
            profile = profile_of(column)
            if not column.stated and 2 * profile.measures > profile.texts:
                cause = f"{column.label!r} may be the size that each price is for"
                listing.sheet.ask(column, cause, "pack", "note")


def _require_one_size(wish: Wish, offers: list[Row]) -> None:
    """Doubt a count of packs, such as two bottles, where the packs differ in size."""
    if len({listing.sizes.get(k) for listing, k in offers}) > 1:
        sheet = offers[0][0].sheet
        cause = f"{quoted(wish.name)} comes in several sizes, and no weight or volume is wanted"
        column = offers[0][0].block.columns.get("pack")
        sheet.mapping.settle("prices", sheet.error(cause, column=column))


def _count(wish: Wish, offers: list[Row]) -> None:
    for listing, k in offers:
        if k not in listing.sizes or listing.sizes[k].measure != wish.measure:
            cause = f"{quoted(wish.name)} is wanted in {wish.measure}, and this is no size in that"
            column = listing.block.columns.get("pack", listing.block.prices[0])
            raise listing.sheet.error(cause, k, column)
    sizes = [Fraction(listing.sizes[k].size) for listing, k in offers]
    amounts = [Fraction(wish.quantity), *sizes]
    part = Fraction(gcd(*(a.numerator for a in amounts)), lcm(*(a.denominator for a in amounts)))
    for (listing, k), size in zip(offers, sizes, strict=True):
        parts = int(size / part)
        if k in listing.loose:
            _sell_loose(listing, k, parts)
        elif parts > 1:
            _sell_in_packs(listing, k, parts)
    wish.quantity = int(amounts[0] / part)
    wish.part = f"{float(part):g} {wish.measure}"
    wish.measure = ""


def _sell_loose(listing: Listing, k: int, parts: int) -> None:
    has_rules = listing.has_any(k, "breaks", "minimum_quantity", "multiple")
    if parts > 1 and (has_rules or listing.micros[k] % parts):
        cause = "this offer cannot be bought by a fraction; make the quantity whole"
        raise listing.sheet.error(cause, k, listing.block.prices[0])
    listing.quotes.pop(k, None)
    listing.micros[k] //= parts
    if listing.stock[k] != UNLIMITED:
        listing.stock[k] *= parts


def _sell_in_packs(listing: Listing, k: int, parts: int) -> None:
    try:
        if k in listing.details["breaks"]:
            raise InputError("a pack of a size cannot have price breaks")
        add_packs(listing, k, [(parts, money.from_micros(listing.micros[k]))], has_units=False)
    except InputError as error:
        raise placed(error, listing.sheet.error("", k, listing.block.prices[0])) from None
    listing.micros[k] = NO_OFFER
    if listing.stock[k] != UNLIMITED:
        listing.stock[k] *= parts
