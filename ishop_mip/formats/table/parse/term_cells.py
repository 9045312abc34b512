"""A store's terms as a person types them, such as `5% from 100; 10% from 250`."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.doubts import UndecidedError
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import (
    Cell,
    Numbers,
    is_nothing,
    looks_numeric,
    sign_in,
    text_of,
    word_of,
)
from ishop_mip.formats.table.parse.headers import Header
from ishop_mip.formats.table.parse.times import days_in
from ishop_mip.problem import money
from ishop_mip.problem.records import validated
from ishop_mip.problem.terms import Store

Terms = dict[str, Any]  # keys and values as in the instance file

_FROM = r"(?:from|at least|>=|≥|ab|dès|des|à partir de|a partir de|desde|da|vanaf)"
_ABOVE = r"(?:above|over|>(?!=)|über|au-delà de|más de|acima de|oltre|boven)"
_UP_TO = r"(?:up to|bis(?: zu)?|jusqu'à|hasta|até|fino a|tot|<=|≤)"
_ITEMS = r" ?(?:items?|pcs|pieces|units?|cards?|stück|artikel|articles?|unidades|pezzi|stuks)\b"
_FREE = "|".join(sorted(words.FREE, key=len, reverse=True))
_FURTHER = r"(?:additional|add'?l\.?|extra|further|weitere[nrms]?)"
_PATTERNS = {
    "free": rf"(?:{_FREE})(?: (?:on|for) orders)? (?:{_FROM}|{_ABOVE}) ?(?P<start>.+)",
    "further": rf"(?P<first>.+?)(?: (?:for the )?first(?:{_ITEMS})?)? ?(?:\+|plus|then) ?"
    rf"(?P<each>.+?) "
    rf"(?:(?:for |per |pro |je )?(?:each |jede[nrs]? )?{_FURTHER})(?:{_ITEMS}| each)?",
    "each": rf"(?:(?P<fee>.+?) ?\+ ?)?(?P<each>[^+]+?) ?"
    rf"(?:(?:per |pro |je |/ ?)(?:{words.EACH})|each|ea)",
    "band": rf"(?P<cost>.+?) (?:for )?{_UP_TO} ?(?P<most>.+?)(?P<items>{_ITEMS})?",
    "band, limit first": rf"{_UP_TO} ?(?P<most>.+?)(?P<items>{_ITEMS})? ?[:=] ?(?P<cost>.+)",
    "last band": r"(?:(?:then|else|otherwise|more|sonst|sinon):? )?(?P<cost>.+?)"
    r"(?: (?:for more|otherwise|above|beyond))?",
    "tier": rf"(?P<percent>[^%]+)%(?: off)?"
    rf"(?: (?:(?P<above>{_ABOVE})|{_FROM}) ?(?P<start>.+?)(?P<items>{_ITEMS})?)?",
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
    "shipping": "'4.99', 'free', '4 + 1 each additional' or '1.40 up to 4 items; 4.10'",
    "discount": "'5% from 100; 10% above 250; on goods'",
    "tax": "'19%'",
    "coupons": "'FIVE: 5 off from 30; 12% from 60'",
}


class Context(NamedTuple):
    """What is needed to read a cell of terms, besides the cell."""

    numbers: Numbers
    assumes: Callable[[str], str | None]
    header: Header


def parse_term(kind: str, cell: Cell, context: Context) -> Terms:
    """Read a cell of terms, as keys of a store, or as `shipping_per_unit` or `rate`."""
    if is_nothing(cell):
        return {}
    try:
        stated = _PARSERS[kind](cell, context)
        own = {key: value for key, value in stated.items() if key in Store.model_fields}
        if kind in _EXAMPLES:
            validated(Store.model_validate, {"name": "any", **own})
    except UndecidedError:
        raise
    except InputError as error:
        hint = f"; write it like {_EXAMPLES[kind]}" if kind in _EXAMPLES else ""
        raise InputError(error.cause + hint) from None
    return stated


def _parts(cell: Cell) -> list[str]:
    parts = [
        text
        for part in re.split(r"[;|\n]|, | \((?=free)", str(cell))
        if (text := _unwrapped(text_of(part)))
    ]
    limits.require_at_most(len(parts), limits.TERMS + 2, "terms in one cell")
    limits.require_at_most(max(map(len, parts), default=0), 200, "characters in one term")
    return parts


def _unwrapped(part: str) -> str:
    return part.removesuffix(")") if "(" not in part else part


def _match(pattern: str, part: str) -> Any:
    return re.fullmatch(_PATTERNS[pattern], part, re.IGNORECASE)


def _shipping(cell: Cell, context: Context) -> Terms:
    numbers = context.numbers
    if not isinstance(cell, str) or looks_numeric(cell):
        return {"shipping": numbers.amount(cell)}
    terms: Terms = {}
    bands: list[Terms] = []
    for part in _parts(cell):
        if free := _match("free", part):
            terms["free_shipping_from"] = numbers.amount(free["start"])
        elif found := _match("further", part):
            each = terms["shipping_per_unit"] = numbers.amount(found["each"])
            if (fee := numbers.amount(found["first"]) - each) < 0:
                raise InputError("a further item cannot cost more to ship than the first")
            bands.append({"cost": fee})
        elif found := _match("each", part):
            terms["shipping_per_unit"] = numbers.amount(found["each"])
            bands += [{"cost": numbers.amount(found["fee"])}] if found["fee"] else []
        else:
            bands.append(_band(part, context))
        if bands and any(_holds_all_of(earlier, bands[-1]) for earlier in bands[:-1]):
            raise InputError(f"{quoted(part)} can never apply, as the band before it holds more")
    if bands:
        terms["shipping"] = bands if len(bands[0]) > 1 else bands[0]["cost"]
    return terms


def _band(part: str, context: Context) -> Terms:
    numbers = context.numbers
    found = _match("band", part) or _match("band, limit first", part)
    if not found:
        return {"cost": numbers.amount(_match("last band", part)["cost"])}
    most = found["most"]
    meaning = context.assumes("up-to")
    if found["items"]:
        meaning = "items"
    elif sign_in(most) or re.search(r"[.,][0-9]{2}$", most):
        meaning = "goods"
    elif not meaning:
        cause = f"{quoted(part)} could count items or money"
        raise UndecidedError(cause, "up-to")
    limit = numbers.count(most) if meaning == "items" else numbers.amount(most)
    return {f"up_to_{meaning}": limit, "cost": numbers.amount(found["cost"])}


def _holds_all_of(earlier: Terms, later: Terms) -> bool:
    return all(key in later and later[key] <= earlier[key] for key in earlier if key != "cost")


def _discount(cell: Cell, context: Context) -> Terms:
    numbers = context.numbers
    discount: Terms = {"tiers": []}
    if "percent" in context.header.marks and looks_numeric(cell):
        cell = f"{numbers.percent(cell)}%"
    for part in _parts(cell):
        for phrase, (key, value) in _DISCOUNT_WORDS.items():
            part, count = re.subn(rf"(?i) ?\(?\b{phrase}\b\)?:?", "", part)
            discount |= {key: value} if count else {}
        if tier := _match("tier", part.strip()):
            start = numbers.amount(tier["start"] or 0)
            by = "items" if tier["items"] else "value"
            if tier["start"] and discount.setdefault("by", by) != by:
                raise InputError("tiers cannot go both by items and by value")
            threshold = {"above" if tier["above"] else "from": start}
            discount["tiers"].append({"percent": numbers.percent(tier["percent"]), **threshold})
        elif part.strip() not in ("", "0"):
            raise InputError(f"{quoted(part)} is not a percentage with its threshold")
    return {"discount": discount} if discount["tiers"] else {}


def _coupons(cell: Cell, context: Context) -> Terms:
    coupons = []
    numbers = context.numbers
    for part in _parts(cell):
        if not (found := _match("coupon", part)):
            raise InputError(f"{quoted(part)} is not a coupon")
        kind = "percent" if found["percent"] else "amount"
        read = numbers.percent if found["percent"] else numbers.amount
        start = numbers.amount(found["start"] or 0)
        coupons.append({"code": found["code"], "from": start, kind: read(found["size"])})
    return {"coupons": coupons}


def _minimum_order(cell: Cell, context: Context) -> Terms:
    return {} if word_of(cell) in words.NO else {"minimum_order": context.numbers.amount(cell)}


def _free_shipping_from(cell: Cell, context: Context) -> Terms:
    if word_of(cell) in words.NO:
        return {}
    if start := context.numbers.amount(cell):
        return {"free_shipping_from": start}
    if not (meaning := context.assumes("free-from-zero")):
        cause = "free shipping from 0 could mean never or always"
        raise UndecidedError(cause, "free-from-zero")
    return {"free_shipping_from": start} if meaning == "always" else {}


def _free_shipping(cell: Cell, context: Context) -> Terms:
    """Read a cell that says whether shipping is free, or from what amount."""
    if word_of(cell) in (*words.YES, *words.FREE, "1"):
        return {"free_shipping_from": Decimal(0)}
    start = re.sub(rf"(?i)^(?:{_FROM}|{_ABOVE}) ?", "", cell) if isinstance(cell, str) else cell
    return {} if word_of(cell) == "0" else _free_shipping_from(start, context)


def _tax(cell: Cell, context: Context) -> Terms:
    if word_of(cell) in words.FREE or word_of(cell) in words.NO:
        return {}
    percent = context.numbers.percent(cell)
    if percent and "%" not in text_of(cell) and "percent" not in context.header.marks:
        raise InputError(f"{quoted(text_of(cell))} could be an amount or a rate")
    return {"tax": percent}


def _delivery_days(cell: Cell, context: Context) -> Terms:
    days = days_in(cell, context.header.text)
    return {} if days is None else {"delivery_days": days}


_PARSERS: dict[str, Callable[[Cell, Context], Terms]] = {
    "shipping": _shipping,
    "shipping_per_unit": lambda cell, context: {"shipping_per_unit": context.numbers.amount(cell)},
    "discount": _discount,
    "coupons": _coupons,
    "free_shipping_from": _free_shipping_from,
    "free_shipping": _free_shipping,
    "minimum_order": _minimum_order,
    "tax": _tax,
    "delivery_days": _delivery_days,
    "rate": lambda cell, context: {"rate": money.to_rate(context.numbers.amount(cell))},
}
