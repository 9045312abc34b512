"""A listed name as the offers spell it."""

import re
from collections.abc import Container

from ishop_mip.formats.table.parse.cells import Cell, key_of, text_of

_STROKES = re.compile(r" ?/{1,3} ?")
_JOINS = (" // ", " / ", " /// ", "/", "//")


def as_offered(name: str, offered: Container[str]) -> str:
    """The halves of a split card are joined by one, two or three strokes. `offered` holds keys."""
    if "/" not in name:
        return name
    spellings = (name, *(_STROKES.sub(join, name) for join in _JOINS))
    return next((each for each in spellings if key_of(each) in offered), name)


def names_in(cell: Cell, known: Container[str]) -> list[str]:
    """Of a cell that lists several. A comma only parts them where it is no part of a known one."""
    text = text_of(cell.replace("\n", ";") if isinstance(cell, str) else cell)
    for separator in (r"[;|]", r",| or "):
        if key_of(text) in known:
            break
        parts = [part.strip() for part in re.split(separator, text) if part.strip()]
        if len(parts) > 1:
            return [name for part in parts for name in names_in(part, known)]
    return [as_offered(text.strip(";| "), known)]
