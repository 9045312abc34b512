"""Rules for columns whose kind is known, while their cells may mean something else."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ishop_mip.errors import quoted
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import is_nothing, key_of, word_of
from ishop_mip.formats.table.parse.quantities import is_measured, is_unit
from ishop_mip.formats.table.propose.findings import IT, SURE, Finding, doubt
from ishop_mip.formats.table.propose.profile import number_in
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.sheet import SAMPLE, Column, size_text

_PER_PIECE = re.compile(r"\b(?:per|pro|je|par|por|/) ?(?:item|piece|pc|stuck|stk|pezzo|stuk)\b")
_SIZE = re.compile(r"[0-9][0-9.,]* ?([^\W\d_][^0-9]*)")


def _by_store(survey: Survey, column: Column) -> dict[str, dict[str, int]]:
    """Each store's different texts in a column, with the first row of each."""
    stores = (
        survey.stores if not survey.is_wide else [survey.owners.get(column, "")] * len(column.cells)
    )
    if survey.is_wide and (named := survey.beside(column, "store")):
        stores = named.texts
    firsts = {(stores[k], column.texts[k]): k for k in reversed(survey.items)}
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for (store, text), k in sorted(firsts.items(), key=lambda entry: entry[1]):
        found[key_of(store)]["" if is_nothing(text) else text] = k
    return found


def differing_shipping(survey: Survey) -> Iterator[Finding]:
    for column in survey.columns("shipping"):
        for store, texts in _by_store(survey, column).items():
            fees = {0 if word_of(t) in words.FREE else number_in(t): k for t, k in texts.items()}
            if len(rows := [k for fee, k in fees.items() if fee == fee]) > 1:
                cause = "two values of shipping for " + (
                    "one store" if survey.is_wide else quoted(store)
                )
                yield doubt(column, cause, "lot_fee", "shipping_per_unit", "ignore", at=rows[1])
                break


def differing_minimums(survey: Survey) -> Iterator[Finding]:
    """A store has one minimum order. Several are each offer's fewest units."""
    for column in survey.columns("minimum_order"):
        stores = _by_store(survey, column).values()
        minimums = [{number_in(text) for text in texts if text} for texts in stores]
        if any(len(own) > 1 for own in minimums):
            yield doubt(column, f"a store has two values of {IT}", "minimum_quantity", "ignore")


def discounts_by_offer(survey: Survey) -> Iterator[Finding]:
    """A bare percentage that differs between a store's rows is each offer's own."""
    for column in survey.columns("discount"):
        stores = _by_store(survey, column).values()
        if all(re.fullmatch(r"(-?[0-9.,]+ ?%?)?", text) for texts in stores for text in texts):
            if any(len(texts.keys() - {""}) > 1 for texts in stores):
                yield Finding(column, "offer_discount", SURE)
            elif any(len(texts) > 1 for texts in stores):
                cause = f"{IT} is on some of a store's rows only"
                yield doubt(column, cause, "offer_discount", "discount")


def stock_flags(survey: Survey) -> Iterator[Finding]:
    for column in survey.columns("stock"):
        is_vague = column.header.kind == "stock" and column.header.rank > words.OWN_NAME
        if is_vague and "q" not in column.label.lower() and set(column.texts) - {""} == {"0", "1"}:
            yield doubt(
                column, f"the 1 in {IT} could mean yes or one unit", "availability", "stock"
            )


def packs(survey: Survey) -> Iterator[Finding]:
    """With a count of pieces, the price may be for the pack or for one of them."""
    for column in survey.columns("pack"):
        if has_sized_packs(survey) or not set(column.texts) - {"", "0", "1"}:
            continue
        roles = [*roles_of_a_pack(survey, column), "note"]
        if roles[0] == "multiple" and _PER_PIECE.search(words.folded(survey.prices[0].label)):
            yield Finding(column, "multiple", SURE, "each price is for one piece")
        if survey.profile(column).is_text:
            roles.reverse()
        yield doubt(column, f"with {IT}, a price could be for the pack or for one unit", *roles)


def roles_of_a_pack(survey: Survey, column: Column) -> list[str]:
    """The likelier first: a price is for one piece of a `multiple`, but for a whole `pack`."""
    if _prices_agree_as_they_stand(survey, column):
        return ["multiple", "pack"]
    return ["pack", "multiple"]


def has_sized_packs(survey: Survey) -> bool:
    """Whether a long table's packs are weights or volumes, in their cells or by a unit column."""
    pack = survey.column("pack")
    if survey.is_wide or not pack or any(price.header.measure for price in survey.prices):
        return False
    units = survey.sheet.claims("unit")
    sizes = {size_text(pack, units, k) for k in survey.items[:SAMPLE] if pack.texts[k]}
    return bool(sizes) and all(map(is_measured, sizes))


def _prices_agree_as_they_stand(survey: Survey, pack: Column) -> bool:
    """Whether one product's prices are closer as they stand than divided by their packs."""
    if survey.is_wide or not survey.prices:
        return False
    logs = defaultdict(list)
    values = survey.values(survey.prices[0], pack)
    for k, (price, count) in zip(survey.items[:SAMPLE], values, strict=True):
        if price > 0 and count > 0:
            logs[survey.products[k]].append(np.log([price, price / count]))
    spreads = sum((np.ptp(own, axis=0) for own in logs.values()), np.zeros(2))
    return bool(spreads[0] < spreads[1])


def sizes(survey: Survey) -> Iterator[Finding]:
    """Grocers head the size of a pack "quantity": 1 litre, 25 bags."""
    for column in survey.sheet.claims("quantity"):
        found = map(_SIZE.fullmatch, dict.fromkeys(column.texts[:SAMPLE]))
        odd = [size[0] for size in found if size and not is_unit(size[1])]
        if len(odd) > 1 and not column.is_stated:
            yield doubt(column, f"{IT} holds sizes, such as {odd[0]!r}", "note", "match")
