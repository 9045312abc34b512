"""What turns unit prices into the sheet's own line totals is the quantity, whatever its name."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ishop_mip.formats.table.propose import evidence
from ishop_mip.formats.table.propose.findings import IT, SURE, Finding, doubt
from ishop_mip.formats.table.propose.other_columns import undecided
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.propose.wide_columns import lone_columns
from ishop_mip.formats.table.sheet import Column

_WHY = "each total is a price times this"
_MOST_COLUMNS = 40
Line = tuple[Column, Column]  # a unit price and its total


def in_long_table(survey: Survey) -> Iterator[Finding]:
    free = [c for c in undecided(survey)[:_MOST_COLUMNS] if survey.profile(c).is_numeric]
    totals = survey.columns("sum") + [column for column in free if not column.kind]
    lines = [(price, total) for price in survey.prices for total in totals]
    counts = [column for column in free if survey.is_constant_for(survey.products, column)]
    if not survey.has_list:
        yield from _quantity_among(survey, counts, lines)


def in_wide_table(survey: Survey) -> Iterator[Finding]:
    free = [c for c in lone_columns(survey)[:_MOST_COLUMNS] if survey.profile(c).numbers]
    lines = [
        (price, total)
        for price in survey.prices
        for total in survey.columns("sum")
        if survey.owners.get(total) == survey.owners.get(price, "")
    ]
    yield from _quantity_among(survey, free, lines or _possible_lines(survey, free))


def _possible_lines(survey: Survey, columns: list[Column]) -> list[Line]:
    """A whole count of more than 1 leaves no total under its price."""
    values = survey.values(*columns).T
    return [
        (columns[price], columns[total])
        for price, total in permutations(range(len(columns)), 2)
        if price < total
        and not (values[total] < values[price]).any()
        and (values[total] >= 2 * values[price]).any()
    ]


def _quantity_among(survey: Survey, counts: list[Column], lines: list[Line]) -> Iterator[Finding]:
    if survey.column("quantity", "wanted") or not lines:
        return
    values = {column: survey.values(column)[:, 0] for column in {*counts}.union(*lines)}
    explained = {}
    for count in counts:
        own = [
            (price, total)
            for price, total in lines
            if count not in (price, total)
            and (survey.role(total) == "sum" or _is_telling(values[count]))
            and evidence.is_product(values[count], values[price], values[total])
        ]
        if own:
            explained[count] = own
    # Of whole prices times whole quantities, the quantities explain more, or are the smaller.
    ranked = sorted(explained, key=lambda c: (-len(explained[c]), np.nanmean(values[c])))
    if not ranked:
        return
    first, *rest = ranked
    if rivals := [count for count in rest if len(explained[count]) == len(explained[first])]:
        yield doubt(first, f"{IT} is one of several quantities", "quantity", "ignore")
        for rival in rivals:
            if any(survey.role(total) == "sum" for _, total in explained[rival]):
                yield doubt(rival, f"{IT} is one of several quantities", "ignore", "quantity")
    else:
        yield Finding(first, "quantity", SURE, _WHY)
    for _, total in explained[first]:
        if survey.role(total) != "sum":
            yield Finding(total, "sum", SURE, "a price times a quantity")


def _is_telling(counts: evidence.Numbers) -> bool:
    """Where no name speaks of totals, one row could agree by chance."""
    return evidence.is_whole(counts) and (counts > 1).sum() > 1
