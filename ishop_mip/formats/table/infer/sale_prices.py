"""A regular price and a sale price in two columns are the prices of one shop."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ishop_mip.formats.table.infer.findings import IT, SURE, Finding, doubt
from ishop_mip.formats.table.infer.profile import profile_of
from ishop_mip.formats.table.infer.survey import Survey
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.sheet import Column, Sheet

_SORTS = dict.fromkeys(
    words.phrases(
        "regular, list, normal, standard, base, original, full, was, old, retail, shelf, uvp, "
        "normalpreis, listenpreis, regulär, regulärer, habituel, listino"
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
Pair = list["_Priced"]


class _Priced(NamedTuple):
    """What a header of prices says."""

    column: Column
    shop: str
    sort: str  # empty if it names none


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
                is_likely = is_lower and each.sort == "sale" and not has_sale
                roles = ("sale_price", "ignore") if is_likely else ("ignore", "sale_price")
                yield doubt(
                    each.column, f"{IT} may bear on the price, as it is a second one", *roles
                )
                has_sale = has_sale or is_likely


def _pairs(sheet: Sheet) -> list[Pair]:
    """The columns of each shop that has prices of several sorts, with its usual price first."""
    shops = defaultdict(list)
    for column in sheet.columns:
        is_open = not column.is_stated or column.header.kind in ("price", "sale_price")
        if is_open and column.header.text and not column.header.start:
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


def _priced(column: Column) -> _Priced:
    parts = re.findall(r"[^\s_():,/|–-]+", column.header.text[:200])
    sorts = [_SORTS[word] for word in map(words.folded, parts) if word in _SORTS]
    rest = [part for part in parts if words.folded(part) not in _SORTS.keys() | _PRICE_WORDS]
    if rest and words.folded(rest[0]) in _LINKS:
        rest = rest[1:]
    return _Priced(column, " ".join(rest), sorts[-1] if sorts else "")
