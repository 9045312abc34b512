"""A delivery time as people write it: 3, 2-4 days, 1 week, next day."""

import math
import re

from ishop_mip.formats.table.parse.cells import text_of
from ishop_mip.formats.table.parse.words import folded
from ishop_mip.formats.table.source.grid import Cell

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
    """The longest that it may take, or None if the cell does not say. A bare number is in the
    header's unit, or else in days. Working days are stretched by the weekends between them."""
    text = folded(text_of(cell)).strip(" .")
    if text in _IN_WORDS:
        return _IN_WORDS[text]
    if not (span := _SPAN.fullmatch(text)):
        return None
    for unit, days in _DAYS_IN.items():
        if re.fullmatch(unit, span[2]) or (
            not span[2] and re.search(rf"\b({unit})\b", folded(header))
        ):
            return math.ceil(float(span[1].replace(",", ".")) * days - 1e-9)
    return None if span[2] else math.ceil(float(span[1].replace(",", ".")))
