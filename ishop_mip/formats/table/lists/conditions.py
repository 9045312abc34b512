"""The order of conditions. The US and European scales of cards differ, above all in LP.

Cardmarket's guide gives the equivalents: its Excellent is the US Lightly Played, and its Good is
Moderately Played.
"""

from collections.abc import Callable, Iterable

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.table.parse import words

ONLY_USED = "used only"  # BrickLink's U
# Best first, in either scale, the European one and the US one. Any graded card is "used" or better.
_GRADES = (
    ("new, n, sealed, neu, neuf, nuevo, novo, nuovo, nieuw", "", ""),
    ("mt, m, mint", "", ""),
    ("nm, near mint, nm/m, nm-m, like new", "", ""),
    ("", "ex, excellent", "lightly played, sp, slightly played"),
    ("", "gd, good", "mp, moderately played, vg, very good"),
    ("", "light played", ""),
    ("", "pl, played", "hp, heavily played"),
    ("", "po, poor", "dmg, damaged"),
    (f"used, u, {ONLY_USED}, gebraucht, occasion, usado, usato, gebruikt", "", ""),
)
_GRADE_OF = {
    name: -k for k, row in enumerate(_GRADES) for name in words.phrases(",".join(row)) - {""}
}
_SCALE_OF = {
    name: scale
    for row in _GRADES
    for scale, names in zip(("european", "us"), row[1:], strict=True)
    for name in words.phrases(names) - {""}
}


def _name(condition: str) -> str:
    return words.folded(condition).removesuffix(" foil").replace("_", " ")


def scale_of(conditions: Iterable[str]) -> str | None:
    """Either "us" or "european", if the words show it."""
    scales = {_SCALE_OF.get(_name(condition)) for condition in conditions} - {None}
    return scales.pop() if len(scales) == 1 else None


def grade_of(condition: str, scale: Callable[[], str] = lambda: "us") -> int:
    """Higher is better. Only LP needs to know its scale."""
    if (name := _name(condition)) == "lp":
        name = "lightly played" if scale() == "us" else "light played"
    if name not in _GRADE_OF:
        known = "NM, LP, MP, HP, DMG, EX, GD, PL, PO, new or used"
        raise InputError(f"cannot rank the condition {quoted(condition)}; write {known}")
    return _GRADE_OF[name]
