"""A listed name or value as the offers spell it."""

import re
from collections.abc import Container

from ishop_mip.formats.table.lists.colours import COLOURS
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import Cell, key_of, text_of

ITEM_TYPES = {"part": "p", "set": "s", "minifig": "m", "minifigure": "m", "book": "b", "gear": "g"}
ITEM_TYPES |= {"catalog": "c", "instruction": "i", "instructions": "i", "original box": "o"}
_FOILS = dict.fromkeys(("foil", "1", "x"), "yes")
_FOILS |= dict.fromkeys(("0", "normal", "regular", "nonfoil", "non-foil", "non foil"), "no")
_STROKES = re.compile(r" ?/{1,3} ?")
_JOINS = (" // ", " / ", " /// ", "/", "//")


def as_offered(name: str, offered: Container[str]) -> str:
    """Spell a split card's name with the strokes that the offers use. `offered` holds keys."""
    if "/" not in name:
        return name
    spellings = (name, *(_STROKES.sub(join, name) for join in _JOINS))
    return next((each for each in spellings if key_of(each) in offered), name)


def names_in(cell: Cell, known: Container[str]) -> list[str]:
    """Split a cell that lists several names. A comma within a known name does not split it."""
    text = text_of(cell.replace("\n", ";") if isinstance(cell, str) else cell)
    for separator in (r"[;|]", r",| or "):
        if key_of(text) in known:
            break
        parts = [part.strip() for part in re.split(separator, text) if part.strip()]
        if len(parts) > 1:
            return [name for part in parts for name in names_in(part, known)]
    return [as_offered(text.strip(";| "), known)]


def plain_value(key: str, text: str) -> str:
    """One spelling for the several that mean the same."""
    if key == "colour":  # as in "Trans-Brown (Old Trans-Black)"
        text = re.sub(r" \((?:Old [^)]*|20[0-9]{2})\)$", "", COLOURS.get(text, text))
    text = words.folded(key_of(text))
    text = ITEM_TYPES.get(text.replace("_", " "), text) if key == "item_type" else text
    text = _FOILS.get(text, text) if key == "foil" else text.replace("grey", "gray")
    if text in words.YES:
        return "yes"
    return "no" if text in words.NO else text
