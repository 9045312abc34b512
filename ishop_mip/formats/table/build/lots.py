"""Turn what a table says of packs, minimums, breaks and discounts into each offer's terms."""

from collections import defaultdict
from decimal import Decimal
from functools import partial
from itertools import pairwise
from math import lcm
from typing import NamedTuple

import numpy as np

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.doubts import placed
from ishop_mip.formats.table.layout import NO_OFFER, Listing
from ishop_mip.formats.table.parse.cells import Cell, is_nothing, is_sold_out, text_of
from ishop_mip.formats.table.parse.price_cells import Quote, parse_quote
from ishop_mip.formats.table.parse.quantities import (
    is_measured,
    measure_in,
    parse_count,
    parse_quantity,
)
from ishop_mip.formats.table.sheet import size_text
from ishop_mip.problem import money
from ishop_mip.problem.offers import UNLIMITED, Break

Ladder = dict[int, Decimal]  # unit prices, by the quantity from which each holds
_KINDS = ("pack", "per", "break", "breaks", "offer_discount")


class _Rung(NamedTuple):
    """A step of a price list: from the quantity `start` on, `amount` buys `per` units."""

    start: int
    amount: Decimal
    per: int

    @property
    def has_no_unit_price(self) -> bool:
        """Whether the amount does not divide among its units, as with 3 for 10."""
        return self.per > 1 and (self.amount / self.per).scaleb(money.DECIMALS) % 1 != 0


def add_lot_rules(listing: Listing) -> None:
    columns = listing.block.columns
    for kind in ("minimum_quantity", "multiple"):
        listing.details[kind] = {k: n for k, n in _counts(listing, kind).items() if n > 1}
    pers = _counts(listing, "per") | _line_quantities(listing)
    if not (pers or listing.quotes or listing.block.breaks or columns.keys() & set(_KINDS)):
        if "minimum_quantity" in columns:
            _join_rows(listing, {}, _counts(listing, "minimum_quantity"), is_certain=False)
        return
    packs = _packs(listing)
    percents = _percents(listing)
    listed = _listed_breaks(listing)
    ladders = {}
    for k in range(len(listing.micros)):
        try:
            ladders[k] = _ladder(
                listing, k, listed[k], packs.get(k, 1), pers.get(k, 1), percents.get(k, Decimal(0))
            )
        except InputError as error:
            raise placed(error, listing.sheet.error("", k, listing.block.prices[0])) from None
        _set_ladder(listing, k, ladders[k])
    if "break" in columns:
        _join_rows(listing, ladders, _counts(listing, "break"), is_certain=True)
    elif "minimum_quantity" in columns:
        _join_rows(listing, ladders, _counts(listing, "minimum_quantity"), is_certain=False)


def _counts(listing: Listing, kind: str) -> dict[int, int]:
    def count(cell: Cell) -> int:
        if kind == "break" and isinstance(cell, str):  # 10+, 10-99
            cell = text_of(cell).replace("–", "-").partition("-")[0].strip("+≥>= ")
        return parse_count(cell, listing.sheet.numbers)

    return listing.sheet.values(listing.block.columns.get(kind), count)


def _packs(listing: Listing) -> dict[int, int]:
    """The units in each row's pack. A weight or a volume goes into the listing's sizes instead."""
    sheet = listing.sheet
    if not (pack := listing.block.columns.get("pack")):
        return {}
    units = listing.layout.columns_of("unit")
    texts = {k: size_text(pack, units, k) for k in sheet.values(pack, text_of)}
    texts |= {k: f"per {own.measure}" for k, own in listing.quotes.items() if own.measure}
    counts = {}
    for k, text in texts.items():
        place = partial(sheet.error, "", k, pack)
        loose = measure_in(text)
        if listing.block.prices[0].header.measure or not (loose or is_measured(text)):
            counts[k] = sheet.mapping.parsed(
                partial(parse_count, pack.cells[k], sheet.numbers), place
            )
            continue
        size = sheet.mapping.parsed(partial(parse_quantity, loose or text, sheet.numbers), place)
        if not size.size:
            raise sheet.error("a pack has the size 0", k, pack)
        listing.sizes[k] = size
        if loose:
            listing.loose.add(k)
        if text != pack.texts[k] and units and units[0] in listing.layout.notes:
            listing.layout.notes.remove(units[0])
            listing.block.columns["unit"] = units[0]
    return counts


def _line_quantities(listing: Listing) -> dict[int, int]:
    """The units that each row's amount is for, if the amounts are line totals."""
    sheet = listing.sheet
    column = listing.layout.shared.get("quantity") or listing.block.columns.get("stock")
    if sheet.mapping.assumes("amounts") != "line-totals" or not column:
        return {}
    sizes = sheet.values(column, lambda cell: parse_quantity(cell, sheet.numbers).size)
    return {k: size for k, size in sizes.items() if isinstance(size, int) and size}


def _percents(listing: Listing) -> dict[int, Decimal]:
    sheet = listing.sheet
    column = listing.block.columns.get("offer_discount")

    def percent(cell: Cell) -> Decimal:
        text = text_of(cell).lstrip("-−")
        if is_nothing(cell) or text == "0":
            return Decimal(0)
        if not text.endswith("%") and column and "percent" not in column.header.marks:
            raise InputError(f"{quoted(text)} is not a percentage; write it like '5%'")
        return sheet.numbers.percent(text)

    return dict(enumerate(sheet.read(column, percent))) if column else {}


def _listed_breaks(listing: Listing) -> dict[int, list[_Rung]]:
    """The breaks that have columns of their own, by row."""
    sheet = listing.sheet
    found = defaultdict(list)

    def parse(cell: Cell) -> Quote | None:
        return None if is_sold_out(cell) else parse_quote(cell, sheet.numbers)

    for column in listing.block.breaks:
        header = column.header
        for k, quote in sheet.values(column, parse).items():
            if not quote.amount or quote.breaks or quote.packs:
                raise sheet.error("under a quantity, expected one price above 0", k, column)
            per = max(quote.per, header.per)
            found[k].append(_Rung(header.start, quote.amount * header.scale, per))
    written = listing.block.columns.get("breaks")
    for k, quote in sheet.values(written, parse).items():
        if quote.amount is not None or quote.packs:
            raise sheet.error("write breaks like '0.05 from 10; 0.01 from 100'", k, written)
        found[k] += [_Rung(start, amount, 1) for start, amount in quote.breaks]
    return found


def _ladder(
    listing: Listing, k: int, listed: list[_Rung], pack: int, per: int, percent: Decimal
) -> Ladder:
    header = listing.block.prices[0].header
    micros = int(listing.micros[k])
    quote = listing.quotes.get(k) or Quote(None if micros < 0 else money.from_micros(micros))
    paid = (100 - percent) / 100
    factor = header.scale * paid
    per = max(per, pack, header.per)
    if quote.per > 1 and per not in (1, quote.per):
        raise InputError(f"the price is for {quote.per} here, and for {per} by its column")
    per = max(per, quote.per)
    rungs = [_Rung(start, amount * factor, per) for start, amount in quote.breaks]
    rungs += [_Rung(start, amount * paid, max(units, pack)) for start, amount, units in listed]
    packs = [(units, amount * factor) for units, amount in quote.packs]
    if quote.amount is not None:
        rungs.append(_Rung(1, quote.amount * factor, per))
    elif len(packs) == 1 and not rungs:
        pack, amount = packs.pop()
        rungs = [_Rung(1, amount, pack)]
    if len(rungs) == 1 and rungs[0].start == 1 and rungs[0].has_no_unit_price:
        only = rungs.pop()
        packs.append((only.per, only.amount))
    if packs:
        add_packs(listing, k, packs, has_units=bool(rungs))
    if pack > 1 and rungs:
        listing.details["multiple"][k] = lcm(pack, listing.details["multiple"].get(k, 1))
    ladder: Ladder = {}
    for start, amount, units in sorted(rungs):
        if ladder.setdefault(start, price := money.to_amount(amount / units)) != price:
            raise InputError(f"there are two prices from {start}")
    return ladder


def add_packs(listing: Listing, k: int, packs: list[tuple[int, Decimal]], has_units: bool) -> None:
    """Sell a row in packs. They become bundles, which share no stock and have no lot rules."""
    prices = len(packs) + 1 if has_units else len(packs)
    if 0 < listing.stock[k] < UNLIMITED and prices > 1:
        raise InputError("these prices share one stock; give each a row and a stock of its own")
    if listing.has_any(k, "minimum_quantity", "multiple", "shipping", "lot_fee"):
        cause = "a price for several units cannot have a minimum, multiple, fee or shipping"
        raise InputError(cause)
    listing.packs += [(k, units, money.to_amount(amount)) for units, amount in packs]


def _set_ladder(listing: Listing, k: int, ladder: Ladder) -> None:
    listing.details["breaks"].pop(k, None)
    if not ladder:
        listing.micros[k] = NO_OFFER
        return
    limits.require_at_most(len(ladder), limits.TERMS, "breaks")
    first, *later = sorted(ladder)
    listing.micros[k] = money.to_micros(ladder[first])
    if first > listing.details["minimum_quantity"].get(k, 1):
        listing.details["minimum_quantity"][k] = first
    if later:
        breaks = (Break.model_validate({"from": start, "price": ladder[start]}) for start in later)
        listing.details["breaks"][k] = tuple(breaks)


def _join_rows(
    listing: Listing, ladders: dict[int, Ladder], starts: dict[int, int], *, is_certain: bool
) -> None:
    """Make one offer, with one stock, of rows that differ only in quantity and price."""
    layout = listing.layout
    groups = defaultdict(list)
    variants = [
        c.cells for c in layout.notes if c.header.kind not in ("note", None) or c.stated == "match"
    ]
    for k in np.flatnonzero(listing.micros >= 0).tolist():
        key = [layout.products[k], listing.stores[k], *(text_of(cells[k]) for cells in variants)]
        groups[tuple(key)].append(k)
    for rows in groups.values():
        rungs = sorted((starts.get(k, 1), k) for k in rows)
        stocks = {int(listing.stock[k]) for k in rows} - {UNLIMITED}
        multiples = {listing.details["multiple"].get(k, 1) for k in rows}
        is_ordered = all(
            start < later and (is_certain or listing.micros[low] > listing.micros[high])
            for (start, low), (later, high) in pairwise(rungs)
        )
        has_own_breaks = any(len(ladders.get(k, ())) > 1 for k in rows)
        is_ladder = is_ordered and not has_own_breaks and max(len(stocks), len(multiples)) < 2
        if not is_ladder and is_certain and len(rows) > 1:
            cause = "these breaks repeat a quantity, or differ in stock or multiple"
            raise listing.sheet.error(cause, rungs[-1][1], listing.block.columns["break"])
        if is_ladder and (is_certain or len(rows) > 1):
            ladder = {start: money.from_micros(listing.micros[k]) for start, k in rungs}
            listing.micros[rows] = NO_OFFER
            first = rungs[0][1]
            listing.stock[first] = min(stocks, default=UNLIMITED)
            _set_ladder(listing, first, ladder)
