"""Rules for the rows of a long table: terms, sums, remarks, and names left blank."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ishop_mip.formats.doubts import Choice
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import text_of
from ishop_mip.formats.table.propose import evidence
from ishop_mip.formats.table.propose.findings import IT, LIKELY, SURE, Finding, doubt
from ishop_mip.formats.table.propose.names import (
    is_labelled_sum,
    not_a_product,
    telling_rows,
    term_row,
)
from ishop_mip.formats.table.propose.profile import number_in
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.sheet import Column

_ROWS_WEIGHED = 5000
_FAR = 2  # as a ratio of prices


def named(survey: Survey) -> Iterator[Finding]:
    """Among many offers a product may well be called Budget or Index, but not Total."""
    for k, (kind, is_sure) in telling_rows(survey).items():
        if is_sure and kind in words.TERMS:
            yield term_row(survey, k, kind)
        elif is_sure and kind == "sum":
            yield Finding(k, "sum", SURE, "a sum")


def incomplete(survey: Survey) -> Iterator[Finding]:
    """Rows that lack a product or a store."""
    sheet = survey.sheet
    products = survey.labels
    seller = survey.column("store")
    stores = seller.texts if seller else [""] * len(products)
    blanks = [k for k, pair in enumerate(zip(products, stores, strict=True)) if not all(pair)]
    if survey.column("product"):
        for k in blanks:
            is_alone = sum(bool(text_of(column.cells[k])) for column in sheet.columns) == 1
            if not any(text_of(column.cells[k]) for column in survey.columns("price")):
                following = (
                    (products[k + 1], stores[k + 1]) if k + 1 < len(products) else ("x", "x")
                )
                if seller and not all(following) and bool(products[k]) != bool(following[0]):
                    yield Finding(
                        k, "ignore", LIKELY
                    )  # a heading, whose name the rows below repeat
                elif seller or not products[k] or is_alone:
                    yield Finding(k, "note", LIKELY, "not an offer")
            elif not products[k] and is_labelled_sum(survey, k):
                yield Finding(k, "sum", SURE, "a sum")
            elif not (products[k] or stores[k] or _is_break(survey, k)):
                yield not_a_product(k, "it holds a price, but has no name", "ignore", "product")


def _is_break(survey: Survey, k: int) -> bool:
    """A further price of the offer above."""
    kinds = ("break", "minimum_quantity", "quantity")
    return k > 0 and any(c.kind in kinds and text_of(c.cells[k]) for c in survey.sheet.columns)


def contradicted_blanks(survey: Survey) -> Iterator[Finding]:
    """A blank repeats the name above only if nothing else in its row says otherwise."""
    grid = survey.sheet.grid
    for role, names in (("product", survey.products), ("store", survey.stores)):
        named = survey.column(role)
        has_second = role == "product" and survey.labels is not (named and named.texts)
        if named and names is not named.texts and not has_second:
            for column in survey.columns("note"):
                if named and (rows := _contradicting(survey, role, named, names, column)):
                    numbers = tuple(
                        grid.prefix + grid.row_address(survey.sheet.rows[k]) for k in rows
                    )
                    skipping = Choice("row", "ignore", numbers, "leave those rows out")
                    is_whole = all(column.texts[k] for k in survey.items)
                    roles = [role, "note"] if is_whole else ["note", role]
                    if role == "product":
                        roles.insert(1 if is_whole else 0, "second_name")
                    cause = f"{IT} differs where {named.label!r} is blank, as for another {role}"
                    yield doubt(column, cause, *roles, skipping, at=rows[0])
                    if is_whole:
                        yield Finding(named, "note", SURE)
                    break


def _contradicting(
    survey: Survey, role: str, named: Column, names: list[str], column: Column
) -> list[int]:
    """The rows with a blank name that differ in a column which otherwise goes with the name."""
    firsts: dict[str, str] = {}
    differing = []
    agreeing = 0
    blanks = 0
    is_repeated = False  # a table that writes a name out again does not also leave it blank
    for k in (k for k in survey.items if column.texts[k] and not column.is_stated):
        if not named.texts[k]:
            blanks += 1
        if firsts.get(names[k]) == column.texts[k]:
            agreeing += 1
            is_repeated = is_repeated or bool(named.texts[k])
        if firsts.setdefault(names[k], column.texts[k]) != column.texts[k]:
            if named.texts[k]:
                return []
            differing.append(k)
    is_own = len(set(firsts.values())) == len(firsts)  # no two names share a value
    is_a_name = column.header.kind == role and 3 * blanks <= len(survey.items)
    if is_own and (is_a_name or is_repeated or agreeing > len(differing)):
        return differing
    is_description = role == "product" and column.header.kind in (None, "product", "detail")
    if is_description and survey.profile(column).is_text:
        return [k for k in differing if _is_unlike_above(survey, k)]
    return []


def _is_unlike_above(survey: Survey, k: int) -> bool:
    """Whether a row's price is far from that of the offer above, or its store is the same."""
    if not survey.prices:
        return False
    above, own = map(number_in, survey.prices[0].cells[k - 1 : k + 1])
    is_same_store = survey.stores[k] == survey.stores[k - 1] and not _is_break(survey, k)
    return is_same_store or max(above, own) > _FAR * min(above, own)


def unnamed_sums(survey: Survey) -> Iterator[Finding]:
    """A store's last row that is the sum of its others, under whatever name."""
    rows: dict[str, list[int]] = defaultdict(list)
    if len(survey.items) <= _ROWS_WEIGHED and survey.prices:
        for k in survey.items:
            rows[survey.stores[k]].append(k)
    found: list[int] = []
    bits = -3 - np.log2(max(1, len(rows)))  # among many stores, one such row turns up by chance
    for own in sorted((own for own in rows.values() if len(own) > 1), key=len, reverse=True):
        values = np.array([number_in(survey.prices[0].cells[k]) for k in own])
        is_named_alike = any(survey.products[k] == survey.products[own[-1]] for k in found)
        if abs(np.nansum(values[:-1]) - values[-1]) < 1e-6 and (len(own) > 2 or is_named_alike):
            found.append(own[-1])
            bits += np.log2(max(1, values[-1] / evidence.grain(values))) + len(own) - 3
    why = "the sum of the store's other rows"
    if bits > evidence.SURE / 3:
        for k in found:
            is_sure = bits > evidence.SURE and len(found) == len(rows)
            yield (
                Finding(k, "sum", SURE, why)
                if is_sure
                else not_a_product(k, f"it is {why}", "ignore", "product")
            )


def sums_of_other_sheets(survey: Survey) -> Iterator[Finding]:
    """A sheet can be too short for its own numbers to show that a row is a sum."""
    if survey.sums_elsewhere:
        for k, name in enumerate(survey.labels):
            if name in survey.sums_elsewhere:
                yield not_a_product(
                    k, "on another sheet it is the sum of the rows", "ignore", "product"
                )
