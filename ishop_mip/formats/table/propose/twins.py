"""Names that differ only in punctuation or accents, and so may be one name."""

import re

from ishop_mip.errors import quoted
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.sheet import Sheet
from ishop_mip.plurals import some


def join_spellings(layouts: list[Layout]) -> None:
    """Give each product one name. Without a list, one in two spellings would be bought twice."""
    mapping = layouts[0].sheet.mapping
    renamed = {
        key_of(other): entry.name
        for (section, _), entry in mapping.entries.items()
        if section == "names"
        for other in entry.values
    }
    first_of: dict[tuple[str, ...], str] = {}
    for layout in layouts:
        names = {name: renamed.get(key_of(name), name) for name in set(layout.products)}
        products = list(map(names.__getitem__, layout.products))
        layout.products = in_one_spelling(products, layout.sheet, first_of)


def in_one_spelling(
    names: list[str], sheet: Sheet, first_of: dict[tuple[str, ...], str]
) -> list[str]:
    """The names of a sheet's rows, once it is settled whether punctuation and accents count."""
    twins = {}
    for name in dict.fromkeys(names):
        key = (bare_name(name) or name, *numbers_in(name))  # the numbers keep R1.0 from R10
        first = first_of.setdefault(key, name)
        if key_of(first) != key_of(name):
            twins[name] = first
    if not twins or sheet.mapping.assumes("spellings") == "different":
        return names
    if not sheet.mapping.assumes("spellings"):
        pairs = [f"{quoted(first)} and {quoted(name)}" for name, first in twins.items()]
        cause = f"{pairs[0]} may be one name"
        if pairs[1:]:
            cause += f", and so may {some(pairs[1:], '; ')}"
        first_row = names.index(next(iter(twins)))
        sheet.mapping.settle("spellings", sheet.error(cause, first_row))
    return [twins.get(name, name) for name in names]


def numbers_in(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\d+", name))


def bare_name(name: str) -> str:
    """A name without accents, punctuation and case. `S21+` and `C#` keep their signs."""
    return re.sub(r"[^\w+#]+|_", "", words.folded(name.casefold()[:200]))
