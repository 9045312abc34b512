"""Stores that have several columns each, such as "Alba price" and "Alba stock"."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.parse.words import OFFER_KINDS
from ishop_mip.formats.table.propose import evidence
from ishop_mip.formats.table.propose.findings import IT, LIKELY, SURE, Finding, doubt
from ishop_mip.formats.table.propose.names import claim
from ishop_mip.formats.table.propose.sale_prices import owners_of_pairs
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.sheet import Column, Sheet


def owners_in(sheet: Sheet) -> dict[Column, str]:
    """The store that each column of a group belongs to."""
    groups: dict[str, list[Column]] = defaultdict(list)
    repeats: Counter[str] = Counter()
    columns = [c for c in sheet.columns if not c.is_empty or (c.header.text and not c.kind)]
    has_many_store_columns = sum(column.kind == "store" for column in columns) > 1
    for column in columns:
        if owner := column.header.owner:
            groups[key_of(owner)].append(column)
        elif has_many_store_columns and column.kind in OFFER_KINDS:  # store, price, store, price
            repeats[str(column.kind)] += 1
            groups[str(repeats[str(column.kind)])].append(column)
    plain = {key_of(c.header.bare): c for c in columns if c.kind in (None, "store_prices")}
    priced = sum(any(c.header.kind == "price" for c in group) for group in groups.values())
    owners: dict[Column, str] = {}
    for key, group in groups.items():
        has_price = any(column.header.kind == "price" for column in group)
        if key in plain and plain[key] not in group:
            owners |= dict.fromkeys([plain[key], *group], plain[key].header.text)
        elif "under owner" in group[0].header.marks or (has_price and max(len(group), priced) > 1):
            # Otherwise it is a lone "Price Chopper" or "Corner Shop", which is a store's name.
            owners |= dict.fromkeys(group, group[0].header.owner or key)
    return _with_pairs(owners, owners_of_pairs(sheet), groups)


def _with_pairs(
    owners: dict[Column, str], pairs: dict[Column, str], groups: dict[str, list[Column]]
) -> dict[Column, str]:
    """A shop with a regular and a sale price has them, and any other column of its name."""
    for column, shop in pairs.items():
        own = groups.get(key_of(shop), [])
        name = own[0].header.owner if own else shop
        owners |= dict.fromkeys([column, *own], name)
    return owners


def _groups(survey: Survey) -> dict[str, list[Column]]:
    groups = defaultdict(list)
    for column, owner in survey.owners.items():
        groups[owner].append(column)
    return groups


def _priced(survey: Survey, group: list[Column]) -> list[Column]:
    """The columns of a store that are named as prices, or else those that could hold them."""
    kinds = ("price", "store_prices")
    named = [c for c in group if c.header.kind in kinds or not (c.header.owner or c.kind)]
    return named or [c for c in group if c.header.kind == "unnamed" and survey.profile(c).numbers]


def line_totals(survey: Survey) -> Iterator[Finding]:
    """Under whatever name: an earlier column of the store, times one of the buyer's."""
    columns = survey.sheet.filled_columns()
    counts = [c for c in columns if c not in survey.owners or c.header.kind == "quantity"][:20]
    for group in _groups(survey).values():
        for price, total in combinations(group[:12], 2):
            is_open = total.header.kind in ("price", "unnamed") and not total.header.start
            if is_open and any(
                evidence.is_product(*survey.values(n, price, total).T) for n in counts
            ):
                yield Finding(total, "sum", SURE, "a price times a quantity")


def prices(survey: Survey) -> Iterator[Finding]:
    for owner, group in _groups(survey).items():
        if any(survey.role(column) == "price" and not column.is_stated for column in group):
            continue  # it is one of a pair
        columns = [c for c in _priced(survey, group) if survey.role(c) not in ("sum", "sale_price")]
        yield from (Finding(column, "price", LIKELY) for column in columns if column.header.start)
        flat = [column for column in columns if not column.header.start]
        if len(flat) > 1 and flat[0].header.kind == "unnamed":
            flat.sort(key=lambda column: evidence.is_whole(survey.values(column)))
            others = [survey.sheet.rival(column, "price") for column in flat[1:]]
            yield doubt(flat[0], f"{owner!r} has no column of unit prices", "price", *others)
        else:
            yield from claim(survey, "price", [c for c in flat if c.is_stated] or flat)


def only_totals(survey: Survey) -> Iterator[Finding]:
    """A store must not vanish because it only has a column of totals."""
    for column in survey.columns("sum"):
        owner = survey.owners.get(column)
        is_priced = any(survey.owners.get(price) == owner for price in survey.prices)
        is_told = any(c.is_stated and c.label.startswith(str(owner)) for c in survey.sheet.columns)
        if owner and not (is_priced or is_told):
            yield doubt(column, f"{IT} is a store's only column of amounts", "price", "ignore")


def no_sellers(survey: Survey) -> Iterator[Finding]:
    """A buyer's estimate stands among the bids. Other such names are weighed by `helpers`."""
    for owner, group in _groups(survey).items():
        if any(column.is_stated for column in group):
            continue
        if parse_header(owner).kind == "comparison" and words.is_estimate(owner):
            yield from (Finding(column, "ignore", SURE, "no seller") for column in group)
        elif words.folded(owner) in words.PRICE_KINDS:
            cause = f"{IT} sounds like a kind of price, not a store"
            is_first = group[0] is next(iter(survey.owners))
            roles = ("store_prices", "ignore") if is_first else ("ignore", "store_prices")
            yield from (doubt(c, cause, *roles) for c in group if c.header.kind == "price")


def other_columns(survey: Survey) -> Iterator[Finding]:
    for group in _groups(survey).values():
        rest = [column for column in group if column not in survey.findings and not column.is_empty]
        taken = {survey.role(column) for column in group}
        for column in rest:
            kind = "stock" if column.header.kind == "quantity" else str(column.header.kind)
            if column.header.kind == "quantity" and "under owner" in column.header.marks:
                yield _bid_quantity(survey, column)
            elif kind == "unnamed" and survey.profile(column).says_sold_out:
                yield Finding(column, "stock", LIKELY)
            elif kind == "unnamed" and survey.profile(column).numbers:
                roles = ("ignore", "stock", "shipping", "minimum_quantity", "price")
                yield doubt(column, f"cannot tell what {IT} holds", *roles)
            elif kind in (*OFFER_KINDS, "sum", "note") and kind not in taken:
                taken.add(kind)
                yield Finding(column, kind, LIKELY)
            elif kind in OFFER_KINDS and not any(
                c.is_stated and c.header.kind == kind for c in group
            ):
                yield doubt(column, f"{IT} is a store's second column of {kind}", "ignore", kind)
            else:
                yield Finding(column, "ignore", LIKELY, "no price")


def _bid_quantity(survey: Survey, column: Column) -> Finding:
    """Under each bidder, a quantity repeats the buyer's. If they differ, it may be stock."""
    first = survey.column("wanted", "quantity")
    first = first or next(c for c in survey.owners if c.header.kind == "quantity")
    if first is column:
        return Finding(column, "quantity", LIKELY)
    if first.texts == column.texts:
        return Finding(column, "ignore", LIKELY, "it repeats the quantity")
    return doubt(column, f"{IT} differs from {first.label!r}", "ignore", "stock")
