"""Dates, and delivery times as people write them: 3, 2-4 days, 1 week, next day."""

import math
import re
from collections.abc import Iterable
from datetime import datetime, time

from ishop_mip.errors import quoted
from ishop_mip.formats.doubts import UndecidedError
from ishop_mip.formats.table.parse.cells import Cell, text_of
from ishop_mip.formats.table.parse.headers import spaced
from ishop_mip.formats.table.parse.words import folded
from ishop_mip.problem.records import to_time

LOCAL_DATE = re.compile(r"([0-9]{1,2})[./-]([0-9]{1,2})[./-]([0-9]{4}|[0-9]{2})( [0-9:]+)?")
_NUMBER = r"\d{1,4}(?:[.,]\d)?"
_SPAN = re.compile(
    rf"(?:up to |within |max\.? )?(?:{_NUMBER} ?(?:-|–|to|bis|a) ?)?({_NUMBER}) ?(.*)"
)
_DAYS_IN = {
    r"(business|working|work) ?days?|bd|werktagen?|arbeitstagen?|werkdagen": 1.4,
    r"jours? ouvres?|dias? uteis": 1.4,
    r"d|days?|tage?n?|jours?|dias?|giorn[oi]|dag(en)?": 1,
    r"w|wks?|weeks?|wochen?|semaines?|semanas?|settiman[ae]|weken": 7,
    r"h|hrs?|hours?|std|stunden|heures|horas|ore|uur": 1 / 24,
    r"months?|monate?|mois|mes(es)?|mes[ei]|maand(en)?": 31,
}
_IN_WORDS = {"same day": 0, "today": 0, "next day": 1, "tomorrow": 1, "overnight": 1}


def days_in(cell: Cell, header: str) -> int | None:
    """The most days that a delivery may take, or None if the cell does not say.

    A bare number is in the header's unit, or else in days. Working days are stretched by the
    weekends between them.
    """
    text = folded(text_of(cell)).strip(" .")
    if text in _IN_WORDS:
        return _IN_WORDS[text]
    if not (span := _SPAN.fullmatch(text)):
        return None
    heading = "" if span[2] else folded(spaced(header))
    for unit, days in _DAYS_IN.items():
        if re.fullmatch(unit, span[2]) or re.search(rf"\b({unit})\b", heading):
            return math.ceil(float(span[1].replace(",", ".")) * days - 1e-9)
    return None if span[2] else math.ceil(float(span[1].replace(",", ".")))


def is_date(text: str) -> bool:
    return bool(LOCAL_DATE.fullmatch(text) or re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text))


def moment_in(cell: Cell, order: str | None) -> tuple[datetime, bool]:
    """A cell's time, and whether it is only a day. `order` is "day-first" or "month-first"."""
    text = text_of(cell)
    if found := LOCAL_DATE.fullmatch(text):
        first, second, year = map(int, found.groups()[:3])
        if not order and first != second:
            raise UndecidedError(f"{quoted(text)} could begin with the day or the month", "dates")
        day, month = (second, first) if order == "month-first" else (first, second)
        if year < 100:
            year += 2000
        text = f"{year}-{month:02}-{day:02}{found[4] or ''}"
    moment = to_time(text)
    return moment, len(text) <= 10 or (isinstance(cell, datetime) and moment.time() == time())


def date_order(cells: Iterable[Cell]) -> str | None:
    """Whether day or month comes first, if a column's dates show it. With dots, the day does."""
    for found in filter(None, (LOCAL_DATE.fullmatch(text_of(cell)) for cell in set(cells))):
        if int(found[1]) > 12 or int(found[2]) > 12 or "." in found[0][:3]:
            return "month-first" if int(found[2]) > 12 else "day-first"
    return None
