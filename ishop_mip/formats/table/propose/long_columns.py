"""Rules for the columns that make up a long table's offers."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ishop_mip.errors import quoted
from ishop_mip.formats.doubts import assuming
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import is_nothing, rough_number
from ishop_mip.formats.table.parse.words import OFFER_KINDS
from ishop_mip.formats.table.propose import evidence
from ishop_mip.formats.table.propose.findings import IT, LIKELY, SURE, USUAL, Finding, doubt
from ishop_mip.formats.table.propose.names import claim
from ishop_mip.formats.table.propose.other_columns import holds_dates
from ishop_mip.formats.table.propose.profile import number_in
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.sheet import SAMPLE, Column

_CLEARLY_CLOSER = 0.6  # prices of one product, against those of one store
_ONE_STORE = assuming("layout", "sheet-per-store", "one store sells all this")


def named(survey: Survey) -> Iterator[Finding]:
    sheet = survey.sheet
    for kind in ("product", "wanted", "spares", "max_price", *OFFER_KINDS):
        if kind != "price":
            stated = [c for c in sheet.columns if c.is_stated and c.header.kind == kind]
            yield from claim(survey, kind, stated or sheet.claims(kind))
    prices = [column for column in sheet.columns if column.header.kind == "price"]
    yield from (Finding(column, "price", LIKELY) for column in prices if column.header.start)
    # "Sale price" is the price if nothing else is.
    flat = [column for column in prices if not column.header.start]
    whole = [column for column in flat if column.kind or column.is_stated]
    yield from claim(survey, "price", whole or [c for c in flat if not survey.profile(c).is_text])
    for column in sheet.filled_columns():
        is_helper = column.kind in ("sum", "comparison")
        yield Finding(
            column,
            str(column.kind) if is_helper else "note",
            USUAL,
            "worked out from prices" if is_helper else "",
        )


def missing_price(survey: Survey) -> Iterator[Finding]:
    if not survey.prices:
        numbers = [
            c for c in survey.columns("note", "sum", "comparison") if not survey.profile(c).is_text
        ]
        numbers.sort(key=lambda c: (not survey.currency_of(c), bool(c.kind), _is_whole(survey, c)))
        yield from _missing(survey, "price", numbers)


def _is_whole(survey: Survey, column: Column) -> bool:
    return not np.nan_to_num(survey.values(column) % 1).any()


def missing_names(survey: Survey) -> Iterator[Finding]:
    """Prices agree more within one product than within one store, which tells the two apart."""
    product = survey.column("product")
    store = survey.column("store")
    free = [c for c in survey.columns("note") if _may_hold_names(survey, c)]
    unknown = [column for column in free if column.kind is None]
    free.sort(key=lambda c: (c.header.kind != "product", bool(c.kind), _spread(survey, c)))
    if not product:
        free = free or [column for column in survey.columns("note") if not column.is_stated]
        named = [column for column in unknown if column.header.kind == "product"]
        if len(named or unknown) == 1:
            product = (named or unknown)[0]
        elif len(unknown) == 2 and not (store or survey.seller) and _is_grid(survey, *free[:2]):
            product = free[0]
        yield from (
            [Finding(product, "product", SURE)] if product else _missing(survey, "product", free)
        )
        product = product or next(iter(free), None)
    if not (store or survey.seller):
        rest = [column for column in free if column is not product]
        rest.sort(key=lambda c: (c.header.kind != "store", bool(c.kind), -_spread(survey, c)))
        others = [column for column in rest if column in unknown]
        if product and len(others) == 1 and _is_grid(survey, product, others[0]):
            yield Finding(others[0], "store", SURE, "each product has several of its values")
        else:
            yield from _missing(survey, "store", others or rest)


def _may_hold_names(survey: Survey, column: Column) -> bool:
    profile = survey.profile(column)
    are_sizes = 2 * profile.measures > profile.texts
    if column.is_stated or not profile.is_text or are_sizes or holds_dates(column):
        return False
    said = {words.folded(text) for text in column.texts[:SAMPLE]}
    return not said <= words.YES | words.NO | words.NOTHING


def descriptions_of_stores(survey: Survey) -> Iterator[Finding]:
    """What is the same in all of a store's rows names no product, if another column does."""
    product = survey.column("product")
    rivals = [c for c in survey.sheet.claims("product") if c is not product and not c.is_empty]
    if not (product and rivals and survey.column("store")) or product.is_stated:
        return
    if not survey.is_constant_for(survey.stores, product):
        return
    if not survey.is_constant_for(survey.stores, rivals[0]):
        cause = f"{product.label!r} is the same in all of a store's rows, and {IT} is not"
        yield doubt(rivals[0], cause, "product", survey.sheet.rival(product, "product"))
        yield Finding(product, "note", SURE)


def _missing(survey: Survey, kind: str, candidates: list[Column]) -> Iterator[Finding]:
    if not candidates:
        return
    sheet = survey.sheet
    found = ", ".join(quoted(column.label) for column in sheet.columns[:12])
    others = [sheet.rival(column, kind) for column in candidates[1:6]]
    cause = f"no {kind} column among {found}"
    if kind != "store":
        yield doubt(candidates[0], cause, kind, *others)
    elif candidates[0].header.kind in (None, "store"):
        yield doubt(candidates[0], cause, kind, *others, _ONE_STORE)
    else:  # its name speaks of something else, as "supplier SKU" does
        yield doubt(candidates[0], cause, kind, *others, likeliest=_ONE_STORE)


def _spread(survey: Survey, column: Column) -> float:
    """Of the prices that share a text in the column, in logarithms."""
    groups = defaultdict(list)
    if survey.prices:
        for k in survey.items[:SAMPLE]:
            if (price := number_in(survey.prices[0].cells[k])) > 0:
                groups[column.texts[k]].append(np.log(price))
    spreads = [np.std(group, ddof=1) for group in groups.values() if len(group) > 1]
    return float(np.mean(spreads)) if spreads else 0.3


def _is_grid(survey: Survey, product: Column, store: Column) -> bool:
    """Whether several products each occur at several stores, at like prices, and once at each."""
    rows = survey.groups(product.texts, store)
    columns = survey.groups(store.texts, product)
    is_crossed = min(sum(len(group) > 1 for group in side) for side in (rows, columns)) > 1
    is_once = all(count == 1 for group in rows for count in group.values())
    is_closer = _spread(survey, product) < _CLEARLY_CLOSER * _spread(survey, store)
    return is_crossed and is_once and (is_closer or product.header.kind == "product")


def bare_quantity(survey: Survey) -> Iterator[Finding]:
    """Beside an offer, "qty" is what the seller has, what the buyer wants, or a price break."""
    found = next(claim(survey, "quantity", survey.sheet.claims("quantity")), None)
    if not found or not isinstance(column := found.target, Column):
        return
    ladders = [] if survey.column("break") else _ladders(survey, column)
    counts = [set(group) - {""} for group in survey.groups(survey.products, column)]
    may_be_wanted = not (survey.has_list or survey.column("wanted"))
    is_wanted = may_be_wanted and all(len(own) < 2 for own in counts)
    if ladders and all(map(_is_ladder, ladders)):
        is_sure = max(map(len, ladders)) > 2 or len(ladders) > 2
        cause = f"{IT} could be the quantity from which a price holds"
        yield Finding(column, "break", SURE) if is_sure else doubt(column, cause, "break", "stock")
    elif survey.profile(column).measures and not is_wanted and not survey.column("stock"):
        yield doubt(column, f"{IT} may hold the sizes of packs", "match", "pack", "note")
    elif survey.column("stock") and survey.column("wanted"):
        yield doubt(column, f"cannot tell what {IT} counts", "ignore", "pack", "multiple")
    elif survey.column("stock"):
        yield found
    elif is_wanted and set().union(*counts) - {"1"}:
        cause = f"{IT} could be the seller's stock or the quantity that you want"
        yield doubt(column, cause, "quantity", "stock", "pack")
    elif may_be_wanted and _gives_line_totals(survey, column):
        yield doubt(column, f"the sheet's totals count {IT} as bought", "quantity", "stock")
    else:
        yield found._replace(role="stock", reason="" if is_wanted else "read as each offer's stock")


def _gives_line_totals(survey: Survey, counts: Column) -> bool:
    lines = ((price, total) for price in survey.prices for total in survey.columns("sum"))
    return any(evidence.is_product(*survey.values(counts, *line).T) for line in lines)


def _ladders(survey: Survey, column: Column) -> list[list[tuple[float, float]]]:
    """The quantities and prices of each product that a store lists more than once."""
    pairs = defaultdict(list)
    if survey.prices:
        for k in survey.items[:5000]:
            pairs[survey.products[k], survey.stores[k]].append(k)
    return [
        sorted((_first_number(column.texts[k]), number_in(survey.prices[0].cells[k])) for k in rows)
        for rows in pairs.values()
        if len(rows) > 1 and not any(is_nothing(column.cells[k]) for k in rows)
    ]


def _first_number(text: str) -> float:
    return rough_number(text.replace("–", "-").partition("-")[0].strip("+ ").replace(",", ""))


def _is_ladder(rungs: list[tuple[float, float]]) -> bool:
    falls = all(low[0] < high[0] and low[1] > high[1] for low, high in pairwise(rungs))
    return falls and all(start == 1 or start % 5 == 0 for start, _ in rungs)
