"""A price as a person types it: `2.20 ea`, `4 per 100`, `2 for 5`, `0.10; 0.05 from 10`."""

import re
from decimal import Decimal
from typing import NamedTuple

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import Cell, Numbers, looks_numeric, text_of
from ishop_mip.formats.table.parse.words import EACH, MEASURES

_PER = r" ?(?:/ ?|(?:per|pro|je|par|por) )"
_EACH = re.compile(rf"(?:{_PER}| ?)(?<![a-z])(?:{EACH})\.?$")
_FORMS = {
    "pack, with a slash": r"(?P<count>[0-9]+) ?/ ?(?P<amount>\$[0-9.]+)",
    "per": rf"(?P<amount>.+?){_PER}(?P<count>[0-9][0-9., ]*)",
    "measure": rf"(?P<amount>.+?){_PER}(?P<measure>(?:[0-9]+ ?)?(?:{MEASURES}))",
    "pack": r"(?P<count>[0-9]+) ?(?:for|fur|pour|por|voor) ?(?P<amount>.+)",
    "pack, amount first": r"(?P<amount>.+?) (?:for|fur|pour|voor) (?P<count>[0-9]+)",
    "break": r"(?P<amount>.+?) ?(?:\b(?:from|ab|des|desde|da|vanaf)\b|@) ?"
    r"(?P<count>[0-9][0-9.,]*)\+?",
    "break, count first": r"(?P<count>[0-9][0-9.,]*) ?\+? ?[:=] ?(?P<amount>.+)",
}
_PATTERNS = {name: re.compile(form) for name, form in _FORMS.items()}
_SLASHED = re.compile(r"[0-9]{1,2} ?/ ?(?!10{2,3}$)[0-9]+(?:[.,][0-9]{2})?")  # 4/100 is per 100
_LONE_BREAK = re.compile(r"[0-9]+ ?[:=@] ?[0-9]+")
_ONE_FREE = re.compile(r"2 for 1|3 for 2|4 for 3|5 for 4|6 for 5")
_WINNERS_MARKS = dict.fromkeys(map(ord, "✓✔✅⭐★🏆\ufe0f"))  # beside the best price of a row


class Quote(NamedTuple):
    """One cell's price, with its breaks and packs."""

    amount: Decimal | None  # None if only packs are sold
    per: int = 1
    measure: str = ""
    breaks: tuple[tuple[int, Decimal], ...] = ()
    packs: tuple[tuple[int, Decimal], ...] = ()  # so many units for an amount


def without_suffix(cell: Cell) -> Cell:
    """The first amount of a price cell, or the cell itself."""
    parts = _parts(cell) if isinstance(cell, str) else []
    found = next((m for p in _PATTERNS.values() if parts and (m := p.fullmatch(parts[0]))), None)
    if found:
        return found["amount"]
    return parts[0] if parts else cell


def parse_quote(cell: Cell, numbers: Numbers) -> Quote:
    if not isinstance(cell, str) or looks_numeric(cell):
        return Quote(numbers.amount(cell))
    quote = Quote(None)
    parts = _parts(cell)
    _refuse_two_meanings(cell, parts)
    for part in parts:
        form, found = next(
            ((name, m) for name, p in _PATTERNS.items() if (m := p.fullmatch(part))), ("", None)
        )
        text = _EACH.sub("", found["amount"]) if found else part
        is_second = quote.amount is not None and not form.startswith(("pack", "break"))
        if not looks_numeric(text) or is_second:
            numbers.amount(cell)  # it says best what is wrong
        amount = numbers.amount(text)
        count = numbers.count(found["count"]) if found and form != "measure" else 1
        if not count:
            raise InputError(f"{quoted(text_of(cell))} is a price for no units")
        if form.startswith("pack"):
            quote = quote._replace(packs=(*quote.packs, (count, amount)))
        elif form.startswith("break"):
            quote = quote._replace(breaks=(*quote.breaks, (count, amount)))
        else:
            measure = found["measure"].replace(" ", "") if found and form == "measure" else ""
            quote = quote._replace(amount=amount, per=count, measure=measure)
    if quote == Quote(None):
        numbers.amount(cell)
    return quote


def _refuse_two_meanings(cell: str, parts: list[str]) -> None:
    """Refuse `2/5` or `3:50`, and `3 for 2` beside a price, where it may mean that one is free."""
    forms = (_SLASHED, _LONE_BREAK if len(parts) == 1 else _ONE_FREE)
    if any(form.fullmatch(part) for form in forms for part in parts):
        hint = "write it like '2 for 5.00', '2.00 per 5' or '2.00 from 5'"
        raise InputError(f"{quoted(text_of(cell))} has two meanings; {hint}")


def _parts(cell: str) -> list[str]:
    text = words.folded(text_of(cell[:1000].replace("\n", ";").translate(_WINNERS_MARKS)))
    parts = [part.strip() for part in re.split(r"[;|()]|, | or ", text)][: limits.TERMS]
    return [_EACH.sub("", part) for part in parts if part]
