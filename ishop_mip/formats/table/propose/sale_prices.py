"""A regular price and a sale price in two columns are the prices of one shop."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.propose.findings import IT, SURE, Finding, doubt
from ishop_mip.formats.table.propose.profile import numbers_in, profile_of
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.sheet import SAMPLE, Column, Sheet

_SORTS = dict.fromkeys(
    words.phrases(
        "regular, list, normal, standard, base, original, full, was, old, retail, shelf, msrp, "
        "rrp, uvp, normalpreis, listenpreis, regulär, regulärer, habituel, listino"
    ),
    "regular",
)
_SORTS |= dict.fromkeys(
    words.phrases(
        "sale, promo, promotional, promotion, offer, special, discounted, deal, reduced, now, "
        "aktion, aktionspreis, angebot, angebotspreis, sonderpreis, soldé, oferta, promocional, "
        "promoção, offerta, scontato, actie, actieprijs, aanbieding"
    ),
    "sale",
)
_SORTS |= dict.fromkeys(
    words.phrases("member, members, loyalty, card, clubcard, wholesale, trade, mitglied, socio"),
    "not for all",
)
_PRICE_WORDS = words.phrases("price, prices, cost, preis, prix, precio, preço, prezzo, prijs")
_LINKS = words.phrases("at, bei, chez, en, bij, de, di")
_MAY_BE_PRICES = (None, "price", "sale_price", "discount", "comparison")
Pair = list["_Priced"]


class _Priced(NamedTuple):
    """What a header of prices says."""

    column: Column
    shop: str
    sort: str  # empty if it names none; "lower" if only its numbers tell


def owners_of_pairs(sheet: Sheet) -> dict[Column, str]:
    return {each.column: pair[0].shop for pair in _pairs(sheet) for each in pair if each.shop}


def sale_prices(survey: Survey) -> Iterator[Finding]:
    for pair in _pairs(survey.sheet):
        first, *rest = pair
        if bool(first.shop) != survey.is_wide or not survey.profile(first.column).numbers:
            continue
        is_reference = not survey.is_wide and first.sort == "regular"
        if is_reference and any(all(each.column.texts) or each.sort != "sale" for each in rest):
            continue  # a list price beside the one that is charged
        yield Finding(first.column, "price", SURE)
        has_sale = any(each.column.kind == "sale_price" for each in rest)
        for each in (each for each in rest if not each.column.is_stated):
            regular, own = survey.values(first.column, each.column).T
            is_lower = not (own > regular).any()
            if each.sort == "regular" and not first.sort:
                yield Finding(each.column, "ignore", SURE, "a price that is not charged")
            elif survey.is_wide and each.sort == "sale" and is_lower and len(rest) == 1:
                yield Finding(each.column, "sale_price", SURE)
            else:
                is_likely = is_lower and each.sort in ("sale", "lower") and not has_sale
                roles = ["sale_price", "ignore"] if is_likely else ["ignore", "sale_price"]
                if each.sort == "lower":
                    roles.append("store_prices")
                cause = f"{IT} may bear on the price, as it is a second one"
                yield doubt(each.column, cause, *roles)
                has_sale = has_sale or is_likely


def _pairs(sheet: Sheet) -> list[Pair]:
    """The columns of each shop that has prices of several sorts, with its usual price first."""
    columns = [
        column
        for column in sheet.columns
        if column.header.text and not column.header.start
        if not column.is_stated or column.header.kind in ("price", "sale_price")
    ]
    return _pairs_by_words(columns) or _pairs_by_numbers(columns)


def _pairs_by_words(columns: list[Column]) -> list[Pair]:
    shops = defaultdict(list)
    for column in columns:
        priced = _priced(column)
        if priced.shop or any(word in words.folded(column.label) for word in _PRICE_WORDS):
            shops[key_of(priced.shop)].append(priced)
    order = ("", "regular", "sale", "not for all")
    pairs = [sorted(own, key=lambda each: order.index(each.sort)) for own in shops.values()]
    pairs = [
        [each for each in pair if not profile_of(each.column).is_text]
        for pair in pairs
        if len(pair) > 1
    ]
    return [pair for pair in pairs if len({each.sort for each in pair}) > 1]


def _pairs_by_numbers(columns: list[Column]) -> list[Pair]:
    """Under words that we do not know: each of several shops has two columns, which are told apart
    by the same two words, and the same one of them is never the dearer."""
    for position in (-1, 0):  # of the word that tells them apart
        shops: dict[str, dict[str, Column]] = defaultdict(dict)
        for column in columns:
            parts = _name_words(column)
            if len(parts) > 1 and column.header.kind in _MAY_BE_PRICES:
                sort = words.folded(parts.pop(position))
                shops[" ".join(parts)][sort] = column
        twins = {shop: own for shop, own in shops.items() if len(own) == 2}
        sorts = {sort for own in twins.values() for sort in own}
        if len(twins) < 2 or len(sorts) != 2:
            continue
        for usual, lower in permutations(sorted(sorts)):
            if all(_undercuts(own[lower], own[usual]) for own in twins.values()):
                return [
                    [_Priced(own[usual], shop, "regular"), _Priced(own[lower], shop, "lower")]
                    for shop, own in twins.items()
                ]
    return []


def _undercuts(column: Column, other: Column) -> bool:
    """Whether it is somewhere lower, and nowhere higher."""
    own, others = numbers_in([column, other], list(range(len(column.cells))[:SAMPLE])).T
    return bool((own < others).any() and not (own > others).any())


def _name_words(column: Column) -> list[str]:
    """Those of its header, but for such as "price"."""
    parts = re.findall(r"[^\s_():,/|–-]+", column.header.text[:200])
    return [part for part in parts if words.folded(part) not in _PRICE_WORDS]


def _priced(column: Column) -> _Priced:
    parts = _name_words(column)
    sorts = [_SORTS[word] for word in map(words.folded, parts) if word in _SORTS]
    rest = [part for part in parts if words.folded(part) not in _SORTS]
    if rest and words.folded(rest[0]) in _LINKS:
        rest = rest[1:]
    return _Priced(column, " ".join(rest), sorts[-1] if sorts else "")
