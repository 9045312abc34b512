"""The order of conditions, for cards, records and books.

The US and European scales of cards differ, above all in LP. Cardmarket's guide gives the
equivalents: its Excellent is the US Lightly Played, and its Good is Moderately Played. Records
and books have a finer scale, on which Very Good is better than Good.
"""

import re
from collections.abc import Callable, Iterable

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.table.parse import words

ONLY_USED = "used only"  # BrickLink's U
_NEW = "new, n, sealed, ss, neu, neuf, nuevo, novo, nuovo, nieuw"
_MINT = "mt, m, mint"
_NEAR_MINT = "nm, near mint, nm/m, nm-m, m-, nm or m-, like new, as new, fine"
_USED = f"used, u, {ONLY_USED}, gebraucht, occasion, usado, usato, gebruikt"
# Best first, in either scale, the European one and the US one. Any graded card is "used" or better.
_CARDS = (
    (_NEW, "", ""),
    (_MINT, "", ""),
    (_NEAR_MINT, "", ""),
    ("", "ex, excellent", "lightly played, sp, slightly played"),
    ("", "gd, good", "mp, moderately played, vg, very good"),
    ("", "light played", ""),
    ("", "pl, played", "hp, heavily played"),
    ("", "po, poor", "dmg, damaged"),
    (_USED, "", ""),
)
_RECORDS = (
    _NEW,
    _MINT,
    _NEAR_MINT,
    "nm-, ex+, vg++, near fine",
    "vg+, very good plus, ex, excellent",
    "vg, very good",
    "vg-",
    "g+, good plus",
    "g, good",
    "g-",
    "f, fair, acceptable",
    "p, poor",
    _USED,
)
_SCALE_OF = {
    name: scale
    for row in _CARDS
    for scale, names in zip(("european", "us"), row[1:], strict=True)
    for name in words.phrases(names) - {""}
}


def _grades(rows: Iterable[str]) -> dict[str, int]:
    """Number the names of a scale's grades, so that a better grade has a higher number."""
    return {name: -k for k, row in enumerate(rows) for name in words.phrases(row) - {""}}


_RECORD_GRADES = _grades(_RECORDS)
_CARD_GRADES = _grades(map(",".join, _CARDS))
Scale = Callable[[], str]  # "us" or "european"; it is only asked for LP


def _name(condition: str) -> str:
    """The bare grade in what shops write, such as "Very Good Plus (VG+)" or "Used - Good"."""
    name = words.folded(condition).removesuffix(" foil").replace("_", " ")
    return re.sub(r"^used ?[-:] ?(?=\w)|(?<=\w) \(.*\)$", "", name)


def scale_of(conditions: Iterable[str]) -> str | None:
    """The scale of some conditions, "us" or "european", if their words show it."""
    scales = {_SCALE_OF.get(_name(condition)) for condition in conditions} - {None}
    return scales.pop() if len(scales) == 1 else None


def is_known(condition: str) -> bool:
    return _name(condition) in {*_CARD_GRADES, *_RECORD_GRADES, "lp"}


def require_known(condition: str) -> None:
    if not is_known(condition):
        known = "NM, LP, MP, HP, DMG, EX, GD, PL, PO, VG+, VG, G+, G, F, P, new or used"
        raise InputError(f"cannot rank the condition {quoted(condition)}; write {known}")


def will_do(offered: str, offered_scale: Scale, wanted: str, wanted_scale: Scale) -> bool:
    """Whether an offer is in the wanted condition, or in a better one."""
    require_known(offered)
    own = _spelt_out(offered, offered_scale)
    worst = _spelt_out(wanted, wanted_scale)
    if worst == ONLY_USED:
        return own not in words.phrases(_NEW)
    for grades in (_RECORD_GRADES, _CARD_GRADES):
        if own in grades and worst in grades:
            return grades[own] >= grades[worst]
    raise InputError(f"{quoted(offered)} and {quoted(wanted)} are not grades of one scale")


def _spelt_out(condition: str, scale: Scale) -> str:
    if (name := _name(condition)) != "lp":
        return name
    return "lightly played" if scale() == "us" else "light played"
