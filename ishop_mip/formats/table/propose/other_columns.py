"""Rules for a long table's other columns. They are notes, unless they may bear on a price."""

import re
from collections.abc import Iterator

import numpy as np

from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import word_of
from ishop_mip.formats.table.parse.times import LOCAL_DATE
from ishop_mip.formats.table.propose import evidence
from ishop_mip.formats.table.propose.counts import are_sizes_of_packs, in_order_of_words, may_count
from ishop_mip.formats.table.propose.findings import IT, SURE, USUAL, Finding, doubt
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.propose.term_columns import has_sized_packs, roles_of_a_pack
from ishop_mip.formats.table.sheet import SAMPLE, Column

_PRICING = (
    *words.TERMS,
    "price",
    "offer_discount",
    "minimum_quantity",
    "multiple",
    "pack",
    "stock",
    "lot_fee",
)
_LARGEST_QUANTITY = 1000
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T].*)?")


def undecided(survey: Survey) -> list[Column]:
    """But not the rivals of a column that the user has named."""
    stated = {column.header.kind for column in survey.sheet.columns if column.is_stated}
    notes = [
        column for column in survey.columns("note") if survey.findings[column].strength == USUAL
    ]
    return [column for column in notes if column.header.kind not in stated - {"note", "ignore"}]


def _may_bear(column: Column, why: str, *roles: str) -> Finding:
    return doubt(column, f"{IT} may bear on the price, as {why}", *roles)


def _distinct(survey: Survey, keys: list[str], column: Column) -> list[int]:
    """For each key that has any, the number of different values."""
    return [n for group in survey.groups(keys, column) if (n := len(group.keys() - words.NOTHING))]


def _follows(survey: Survey, keys: list[str], column: Column) -> bool:
    """Whether the column has one value for each key, and not by chance."""
    groups = survey.groups(keys, column)
    counts = [n for group in groups for text, n in group.items() if text not in words.NOTHING]
    repeats = sum(counts) - len(counts)
    is_stated_once = not repeats and 1 < len(counts) <= len(survey.items) / 2
    return set(_distinct(survey, keys, column)) == {1} and (repeats > 1 or is_stated_once)


def holds_dates(column: Column) -> bool:
    text = next(filter(None, column.texts), "")
    return bool(_DATE.fullmatch(text) or LOCAL_DATE.fullmatch(text))


def availability(survey: Survey) -> Iterator[Finding]:
    for column in undecided(survey):
        says = {word_of(cell) for cell in column.cells[:SAMPLE]}
        if survey.profile(column).says_sold_out:
            yield Finding(column, "availability", SURE)
        elif not column.header.kind and says & words.PLENTY - {"many"}:
            yield _may_bear(column, "it speaks of stock", "stock", "note")


def histories(survey: Survey) -> Iterator[Finding]:
    """Last year's price is no offer."""
    if not survey.column("date"):
        for column in undecided(survey):
            if holds_dates(column):
                pairs = list(map("\n".join, zip(survey.products, survey.stores, strict=True)))
                if max(_distinct(survey, pairs, column), default=0) > 1:
                    cause = f"a store has one product under several dates in {IT}"
                    yield doubt(column, cause, "date", "note", "expires")


def variants(survey: Survey) -> Iterator[Finding]:
    for column in undecided(survey):
        profile = survey.profile(column)
        is_measure = not column.header.kind and 2 * profile.measures > profile.texts
        is_variant = column.kind in ("colour", "size", "item_type") or is_measure
        is_unit = column.kind == "unit" and not has_sized_packs(survey)
        is_open = is_unit or (is_variant and not survey.has_list)
        if is_open and max(_distinct(survey, survey.products, column), default=0) > 1:
            cause = f"one product is offered with different values of {IT}"
            yield doubt(column, cause, "match", "note")


def pricing_names(survey: Survey) -> Iterator[Finding]:
    for column in undecided(survey):
        kind = str(column.header.kind)
        is_text = holds_dates(column) or (kind == "price" and survey.profile(column).is_text)
        if kind in _PRICING and not is_text and not _is_worked_out(survey, column):
            roles = ["note", kind] if survey.column(kind) else [kind, "note"]
            if kind == "price":
                roles += words.FEES
            yield _may_bear(column, "its name suggests so", *roles)


def _is_worked_out(survey: Survey, column: Column) -> bool:
    known = survey.prices + survey.columns("stock", "quantity", "wanted", *words.FEES)
    formula = evidence.formula_for(survey.values(column, *known), 0, None)
    return bool(formula and formula.bits > evidence.SUSPECT)


def unknown_numbers(survey: Survey) -> Iterator[Finding]:
    has_shipping = survey.column("shipping") or "shipping" in survey.rows.values()
    for column in undecided(survey):
        profile = survey.profile(column)
        is_some_cost = column.header.kind == "price" and not column.kind  # "fixed order cost"
        if (column.header.kind and not is_some_cost) or not profile.numbers:
            continue
        values = survey.values(column)[:, 0]
        if _is_worked_out(survey, column) or evidence.counts_up(values):
            continue
        if not has_shipping:
            yield from _possible_fee(survey, column, np.fmax.reduce(values, initial=0))
        if profile.percents or "percent" in column.header.marks:
            yield _may_bear(column, "it holds percentages", "note", "tax", "offer_discount")
        if survey.currency_of(column):
            yield _may_bear(column, "it holds money", "note", *words.FEES, "price")


def _possible_fee(survey: Survey, column: Column, largest: float) -> Iterator[Finding]:
    """A small number for each store may be its shipping, unless it is a time or a share."""
    has_another_unit = column.header.marks & {"time", "percent"}
    if has_another_unit or largest > _LARGEST_QUANTITY:
        return
    if _follows(survey, survey.stores, column):
        roles = ["shipping"] if survey.column("minimum_order") else ["shipping", "minimum_order"]
        is_like_a_share = largest <= 1 and not survey.currency_of(column)
        roles.insert(0 if is_like_a_share else len(roles), "note")
        yield _may_bear(column, "it has one value for each store", *roles)


def unknown_counts(survey: Survey) -> Iterator[Finding]:
    """Whole numbers may be a quantity, a pack or what is owned, whatever their header."""
    product = survey.column("product")
    for column in undecided(survey):
        is_leading = product is not None and column.position < product.position
        if not may_count(column, is_leading=is_leading) or survey.currency_of(column):
            continue
        if _is_worked_out(survey, column):
            continue
        is_by_product = survey.is_constant_for(survey.products, column)
        is_all_ones = set(column.texts) <= {"1", ""}
        if is_all_ones and not (is_by_product and survey.has_quantities):
            continue
        roles = [*roles_of_a_pack(survey, column), "minimum_quantity", "stock"]
        roles.insert(2 if are_sizes_of_packs(column) else 0, "note")
        why = "it holds counts"
        if is_by_product:
            is_likely = _follows(survey, survey.products, column) and not survey.has_quantities
            roles.insert(0 if is_likely else 1, "owned" if survey.has_quantities else "quantity")
            if survey.has_quantities and not survey.has_list:
                roles.append("wanted")
            why = "it has one whole number for each product"
        if survey.column("stock"):
            roles.remove("stock")
        yield _may_bear(column, why, *in_order_of_words(column, *roles))


def stock_of_ones_own(survey: Survey) -> Iterator[Finding]:
    """What all stores have equally many of may be the buyer's own stock."""
    for column in survey.columns("stock") if survey.has_quantities else ():
        is_ambiguous = column.header.rank > words.OWN_NAME
        is_counted = survey.profile(column).is_numeric and len(set(column.texts) - {""}) > 1
        is_own = is_counted and _follows(survey, survey.products, column)
        if not column.is_stated and is_ambiguous and is_own:
            yield doubt(column, f"{IT} is the same at every store", "owned", "stock")
