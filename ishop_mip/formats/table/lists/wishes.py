"""What a shopping list asks for, and the order of conditions."""

from dataclasses import dataclass, field

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.source.grid import Grid

# Best first. Any graded condition is used, and at least as good as a bare "used".
_GRADES = (
    "new, n, sealed, neu, neuf, nuevo, novo, nuovo, nieuw",
    "mt, m, mint",
    "nm, near mint, nm/m, like new",
    "ex, excellent",
    "gd, good",
    "lp, light played, lightly played, sp, slightly played",
    "pl, played, mp, moderately played",
    "hp, heavily played",
    "po, poor, dmg, damaged",
    "used, u, gebraucht, occasion, usado, usato, gebruikt",
)
_GRADE_OF = {name: -k for k, names in enumerate(_GRADES) for name in words.phrases(names)}


def grade_of(condition: str) -> int:
    """Higher is better."""
    if (name := words.folded(condition)) not in _GRADE_OF:
        known = "MT, NM, EX, GD, LP, PL, PO, new or used"
        raise InputError(f"cannot rank the condition {quoted(condition)}; write {known}")
    return _GRADE_OF[name]


@dataclass
class Wish:
    name: str
    quantity: int
    row: int
    attributes: dict[str, str] = field(default_factory=dict)  # by kind, or by header if it has none
    condition: str = ""  # the worst that will do
    max_micros: int | None = None
    spares: int | None = None


@dataclass
class WishList:
    grid: Grid
    wishes: list[Wish]
    remarks: list[str] = field(default_factory=list)
    currency: str = ""  # of the maximum prices
