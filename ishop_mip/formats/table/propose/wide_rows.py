"""Rules for the rows of a wide table: products, or else terms, sums and headings."""

from collections.abc import Iterator

import numpy as np

from ishop_mip.formats.table.parse.cells import text_of
from ishop_mip.formats.table.parse.words import TERMS
from ishop_mip.formats.table.propose import evidence
from ishop_mip.formats.table.propose.findings import LIKELY, SURE, Finding
from ishop_mip.formats.table.propose.names import (
    NO_PRODUCTS,
    is_labelled_sum,
    not_a_product,
    telling_rows,
    term_row,
)
from ishop_mip.formats.table.propose.profile import all_numbers_in, is_plain_text, numbers_in
from ishop_mip.formats.table.propose.survey import Survey

_EDGE = 3  # rows, at the top and at the foot
_MOST_CELLS = 30_000  # that are weighed


def _weighed(survey: Survey) -> list[int]:
    """All the rows, or of a large table the top, the foot and those that are no products."""
    count = len(survey.labels)
    if count * len(survey.prices) <= _MOST_CELLS:
        return list(range(count))
    return sorted({*range(min(count, 10)), *range(max(0, count - 20), count), *survey.rows})


def _has_quantities(survey: Survey) -> bool:
    return bool((~np.isnan(survey.quantities)).sum() > len(survey.labels) / 2)


def _adds_up_quantities(survey: Survey, k: int) -> bool:
    return k > 2 and survey.quantities[k] == np.nansum(survey.quantities[:k])


def _term_roles(survey: Survey) -> tuple[str, ...]:
    """For a row that looks like a term, with the likeliest first."""
    if "shipping" in survey.rows.values():
        return "ignore", "product", "minimum_order", "free_shipping_from"
    return "shipping", "ignore", "product", "minimum_order"


def named(survey: Survey) -> Iterator[Finding]:
    telling = telling_rows(survey)
    has_quantities = _has_quantities(survey)
    others = telling.keys() | survey.rows.keys()
    for k, (kind, is_sure) in telling.items():
        is_at_edge = _is_at_edge(k, len(survey.labels), others)
        is_counted = has_quantities and survey.quantities[k] > 1
        is_last_sum = kind == "sum" and is_at_edge and (is_sure or _adds_up_quantities(survey, k))
        if is_counted and not is_last_sum and kind not in TERMS:
            yield Finding(k, "product", SURE)
        elif is_sure and kind in TERMS:
            yield term_row(survey, k, kind)
        elif is_sure and (kind == "sum" or is_at_edge):
            yield Finding(k, "sum" if kind == "sum" else "ignore", SURE, NO_PRODUCTS[kind])
        elif is_at_edge:
            is_first = kind in TERMS and (kind, True) not in telling.values()
            roles = (kind, "ignore") if is_first else ("ignore", kind)
            yield not_a_product(k, "its name suggests otherwise", *roles, "product")


def _is_at_edge(k: int, count: int, others: set[int]) -> bool:
    """Whether only terms and sums lie between it and the top or the foot."""
    spans = (range(k), range(k + 1, count))
    return any(
        len(span) <= len(others) + 1 and sum(row not in others for row in span) <= side
        for side, span in enumerate(spans)
    )


def without_prices(survey: Survey) -> Iterator[Finding]:
    """Headings, and rows that describe the stores. Any other is a product that nobody sells."""
    names = survey.labels
    has_quantities = _has_quantities(survey)
    rows = _weighed(survey)
    is_unpriced = np.isnan(numbers_in(survey.prices, rows)).all(axis=1) & bool(survey.prices)
    for position in np.flatnonzero(is_unpriced).tolist():
        k = rows[position]
        name = names[rows[position]]
        texts = [text for column in survey.prices if (text := text_of(column.cells[k]))]
        is_shouted = name.isupper() and not all(other.isupper() for other in names[k : k + 3])
        is_marked = name.endswith(":") or name.startswith(("*", "#", "--")) or is_shouted
        is_uncounted = has_quantities and np.isnan(survey.quantities[k])
        if not name or (not texts and (is_marked or is_uncounted)):
            yield Finding(k, "ignore", LIKELY, "no prices" if name else "")
        elif len(texts) > 1 and all(map(is_plain_text, texts)) and not survey.quantities[k] > 0:
            yield Finding(k, "ignore", LIKELY, "it holds text")


def sums(survey: Survey) -> Iterator[Finding]:
    """Rows that are worked out from those above, under whatever name."""
    if not survey.prices:
        return
    rows = _weighed(survey)
    has_quantities = _has_quantities(survey)
    values = numbers_in(survey.prices, rows)
    amounts = survey.quantities[rows]
    for position in range(max(0, len(rows) - len(survey.rows) - 1), len(rows)):
        amounts[position] = (
            np.nan if _adds_up_quantities(survey, rows[position]) else amounts[position]
        )
    roles = {
        at: survey.rows[k]
        for at, k in enumerate(rows)
        if survey.rows.get(k, "product") != "product"
    }
    named = {position for position, role in roles.items() if role == "sum"}
    if len(rows) < len(survey.labels):  # a long middle is summed once, for the first store only
        middle = sorted(set(range(len(survey.labels))) - set(rows[1:]))
        values[0] = np.nan
        values[0, 0] = np.nansum(all_numbers_in(survey.prices[0])[middle])
    for position, found in evidence.sum_rows(values, amounts, named, roles.keys() - named).items():
        k = rows[position]
        role = "sum" if "sum" in found.what else "ignore"
        if amounts[position] > 0 and has_quantities and found.bits < 2 * evidence.SURE:
            continue
        if found.bits >= evidence.SURE or k in survey.rows or not survey.labels[k]:
            yield Finding(k, role, SURE, found.what)
        else:
            yield not_a_product(k, f"it is {found.what}", "ignore", "product")
        for added in found.added:
            yield not_a_product(rows[added], "it is added to a subtotal", *_term_roles(survey))


def out_of_place(survey: Survey) -> Iterator[Finding]:
    items = survey.items
    roles = _term_roles(survey)
    for k in (k for k in items if not survey.labels[k]):
        if is_labelled_sum(survey, k):
            yield Finding(k, "sum", SURE, "a sum")
        yield not_a_product(k, "it has no name, and holds numbers", "ignore", "shipping")
    last_sum = max((k for k, role in survey.rows.items() if role == "sum"), default=-1)
    if items and items[0] < last_sum < items[-1] and sum(k > last_sum for k in items) <= _EDGE:
        yield not_a_product(items[-1], "it stands under a sum", *roles)
    first_term = min(
        (k for k, role in survey.rows.items() if role in TERMS), default=len(survey.labels)
    )
    foot = [k for k in items[-_EDGE:] if k > first_term]
    if len(foot) < _EDGE <= len(items) - len(foot):
        for k in foot:
            if not survey.quantities[k] > 0:
                yield not_a_product(k, "it stands among the stores' terms", *roles)


def odd_ends(survey: Survey) -> Iterator[Finding]:
    items = survey.items
    if not 0 < len(items) * len(survey.prices) <= _MOST_CELLS:
        return
    values = numbers_in(survey.prices, items)
    amounts = survey.quantities[items]
    is_uncounted = _has_quantities(survey) and np.isnan(amounts).sum() <= _EDGE < len(items)
    for position in {0, len(items) - 1}:
        why = "it has no quantity" if is_uncounted else evidence.odd_row(values, position)
        if why and not amounts[position] > 0:
            yield not_a_product(items[position], why, *_term_roles(survey))
