"""A store's terms as a person types them, such as `5% from 100; 10% from 250`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.table.cells import Numbers, is_nothing, key_of, looks_numeric, text_of
from ishop_mip.formats.table.grid import Cell
from ishop_mip.formats.table.sheet import Sheet
from ishop_mip.problem.records import validated
from ishop_mip.problem.terms import Store

Terms = dict[str, Any]  # keys and values as in the instance file

_FROM = r"(?:from|at least|>=|≥)"
_ITEMS = r"(?: items?| pcs)?"
_PATTERNS = {
    "free": rf"free(?: shipping| delivery)? {_FROM} ?(?P<start>.+)",
    "band": rf"(?P<cost>.+?) (?:for )?up to (?P<most>\S+){_ITEMS}",
    "band, count first": rf"up to (?P<most>\S+){_ITEMS} ?[:=] ?(?P<cost>.+)",
    "last band": r"(?:(?:then|else|otherwise|more):? )?(?P<cost>.+?)(?: (?:for more|otherwise))?",
    "tier": rf"(?P<percent>[^%]+)%(?: off)?"
    rf"(?: (?:(?P<above>above|over|>(?!=))|{_FROM}) ?(?P<start>.+))?",
    "coupon": rf"(?:(?P<code>[^:]+): ?)?(?P<size>[^%]+?) ?(?P<percent>%)?(?: off)?"
    rf"(?: {_FROM} ?(?P<start>.+))?",
}
_DISCOUNT_WORDS = {
    "on goods": ("on", "goods"),
    "on total": ("on", "total"),
    "incremental": ("kind", "incremental"),
    "all units": ("kind", "all_units"),
}
_EXAMPLES = {
    "shipping": "'4.99', 'free' or '1.40 up to 4 items; 4.10'",
    "discount": "'5% from 100; 10% above 250; on goods'",
    "coupons": "'FIVE: 5 off from 30; 12% from 60'",
}


@dataclass
class StoreTerms:
    """The terms of every store, gathered from wherever they are stated. They must agree."""

    terms: dict[str, Terms] = field(default_factory=dict)  # by `key_of` the store's name
    _sources: dict[tuple[str, str], tuple[Cell, str]] = field(default_factory=dict)

    def add(self, store: str, role: str, sheet: Sheet, k: int, column: int) -> None:
        cell, terms = sheet.columns[column][k], self.terms.setdefault(key_of(store), {})
        try:
            stated = {} if is_nothing(cell) else _PARSERS[role](cell, sheet.numbers)
            if role in _EXAMPLES:
                validated(Store.model_validate, {"name": store, **stated})
        except InputError as error:
            hint = f"; write it like {_EXAMPLES[role]}" if role in _EXAMPLES else ""
            raise sheet.error(error.cause + hint, k, column) from None
        for key, value in stated.items():
            source = (cell, f"{sheet.grid.file}, {sheet.grid.place(sheet.rows[k])}")
            earlier, where = self._sources.setdefault((key_of(store), key), source)
            if terms.setdefault(key, value) != value:
                raise sheet.error(
                    f"two values of {key} for {quoted(store)}: {quoted(text_of(cell))} here "
                    f"and {quoted(text_of(earlier))} in {where}",
                    k,
                    column,
                )

    def add_column(self, stores: list[str], role: str, sheet: Sheet) -> None:
        column, seen = sheet.roles[role], set()
        for k, statement in enumerate(zip(stores, sheet.columns[column], strict=True)):
            if statement not in seen:
                seen.add(statement)
                self.add(stores[k], role, sheet, k, column)


def _parts(cell: Cell) -> list[str]:
    parts = [text for part in re.split(r"[;|\n]|, ", str(cell)) if (text := text_of(part))]
    limits.require_at_most(len(parts), limits.TERMS + 2, "terms in one cell")
    limits.require_at_most(max(map(len, parts), default=0), 200, "characters in one term")
    return parts


def _match(pattern: str, part: str) -> Any:
    return re.fullmatch(_PATTERNS[pattern], part, re.IGNORECASE)


def _shipping(cell: Cell, numbers: Numbers) -> Terms:
    if not isinstance(cell, str) or looks_numeric(cell):
        return {"shipping": numbers.amount(cell)}
    terms: Terms = {}
    bands: list[Terms] = []
    for part in _parts(cell):
        if free := _match("free", part):
            terms["free_shipping_from"] = numbers.amount(free["start"])
            continue
        band = (
            _match("band", part) or _match("band, count first", part) or _match("last band", part)
        )
        most = numbers.count(band["most"]) if "most" in band.groupdict() else None
        if bands and (most or limits.QUANTITY + 1) <= (
            bands[-1]["up_to_items"] or 2 * limits.QUANTITY
        ):
            raise InputError(f"{quoted(part)} can never apply, as the band before it holds more")
        bands.append({"up_to_items": most, "cost": numbers.amount(band["cost"])})
    if bands:
        terms["shipping"] = bands if bands[0]["up_to_items"] is not None else bands[0]["cost"]
    return terms


def _discount(cell: Cell, numbers: Numbers) -> Terms:
    discount: Terms = {"tiers": []}
    for part in _parts(cell):
        for words, (key, value) in _DISCOUNT_WORDS.items():
            part, count = re.subn(rf"(?i) ?\(?\b{words}\b\)?:?", "", part)
            discount |= {key: value} if count else {}
        if tier := _match("tier", part.strip()):
            start = numbers.amount(tier["start"] or 0)
            threshold = {"above" if tier["above"] else "from": start}
            discount["tiers"].append({"percent": numbers.percent(tier["percent"]), **threshold})
        elif part.strip() not in ("", "0"):
            raise InputError(f"{quoted(part)} is not a percentage with its threshold")
    return {"discount": discount} if discount["tiers"] else {}


def _coupons(cell: Cell, numbers: Numbers) -> Terms:
    coupons = []
    for part in _parts(cell):
        if not (found := _match("coupon", part)):
            raise InputError(f"{quoted(part)} is not a coupon")
        kind, read = (
            ("percent", numbers.percent) if found["percent"] else ("amount", numbers.amount)
        )
        start = numbers.amount(found["start"] or 0)
        coupons.append({"code": found["code"], "from": start, kind: read(found["size"])})
    return {"coupons": coupons}


def _threshold(key: str) -> Callable[[Cell, Numbers], Terms]:
    def parse(cell: Cell, numbers: Numbers) -> Terms:
        return {} if text_of(cell).casefold() in ("no", "never") else {key: numbers.amount(cell)}

    return parse


_PARSERS = {
    "shipping": _shipping,
    "discount": _discount,
    "coupons": _coupons,
    "free_shipping_from": _threshold("free_shipping_from"),
    "minimum_order": _threshold("minimum_order"),
}
