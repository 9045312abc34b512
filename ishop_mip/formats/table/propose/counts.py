"""Whether a column could count something that changes the purchase: units, a pack, or a stock."""

import re

import numpy as np

from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import is_nothing
from ishop_mip.formats.table.parse.headers import Header
from ishop_mip.formats.table.propose import evidence
from ishop_mip.formats.table.propose.profile import number_in
from ishop_mip.formats.table.sheet import Column

_COUNT = re.compile(r"[x×'+]? ?\.?[0-9]")
_COUNTED = re.compile(
    rf"[x×]? ?([0-9]+) ?(?:x|×|pk|/ ?\w+|{words.EACH})?\.?|\w+ (?:of|a|de|da|van|zu) ([0-9]+)"
)
_YEARS = (1400, 2200)
_SMALLEST_CODE = 10_000
_MANY_ROWS = 6
_WEIGHED = 3000  # distinct cells
_OF_STOCK = words.words_of(["stock"]) - words.words_of(["quantity", "wanted"]) - {"max", "status"}
_SAID_OF = {
    "owned": _OF_STOCK | words.HAVING,
    "stock": _OF_STOCK | {"capacity", "supply"},
    "pack": words.CONTAINERS,
    "multiple": words.CONTAINERS,
    "minimum_quantity": words.phrases("min, minimum, mindest, least"),
    "quantity": words.words_of(["quantity", "wanted"]) - {"count", "order"},
}
# A name of one of these kinds says what its numbers are.
_HARMLESS = {"detail", "note", "url", "product", "store", "condition", "sum", "comparison"}
_HARMLESS |= {*words.ATTRIBUTES, "delivery_days", "expires", "price"}


def holds_counts(column: Column) -> bool:
    """A column headed Units may hold m3 and each."""
    return any(map(_COUNT.match, set(column.texts)))


def may_count(column: Column, *, is_leading: bool) -> bool:
    """Whether it holds whole numbers that nothing explains. One that leads may number the rows."""
    is_suggested = any(_suggests(column.header, role) for role in _SAID_OF)
    is_harmless = column.header.kind in _HARMLESS or "time" in column.header.marks
    if is_harmless and not is_suggested:
        return False
    texts = [text for text in list(dict.fromkeys(column.texts))[:_WEIGHED] if not is_nothing(text)]
    values = np.array([_count_in(text) for text in texts])
    known = values[~np.isnan(values)]
    if 2 * len(known) <= len(texts) or not evidence.is_whole(known) or known.max() <= 0:
        return False
    if is_suggested:
        return True
    is_code = known.min() >= _SMALLEST_CODE and (known % 100).any()
    is_year = _YEARS[0] <= known.min() and known.max() <= _YEARS[1] and (known % 50).any()
    is_each_new = len(set(column.texts)) == sum(map(bool, column.texts))
    steps = np.diff(known)
    is_numbering = is_each_new and len(known) >= _MANY_ROWS and (steps > 0).all()
    is_numbering = is_numbering or (is_leading and len(known) > 2 and (steps == 1).all())
    has_leading_zeros = any(re.match("0[0-9]", text) for text in texts)
    return not (is_code or is_year or is_numbering or has_leading_zeros or known.min() < 0)


def are_sizes_of_packs(column: Column) -> bool:
    """Whether it holds single pieces beside round numbers, such as 1, 12 and 1,000."""
    counts = {_count_in(text) for text in set(column.texts[:_WEIGHED]) if not is_nothing(text)}
    packs = counts - {1}
    return 1 in counts and len(packs) > 1 and all(n % 10 == 0 or n % 12 == 0 for n in packs)


def in_order_of_words(column: Column, *roles: str) -> tuple[str, ...]:
    """The role that its header suggests comes first. Of several, the first in `roles` does."""
    suggested = [role for role in roles if role in _SAID_OF and _suggests(column.header, role)]
    # "Case qty" speaks of a case: any other word says more than one for a quantity.
    suggested.sort(key=lambda role: role == "quantity")
    return tuple(dict.fromkeys([*suggested[:1], *roles]))


def _suggests(header: Header, role: str) -> bool:
    said = set(re.findall(r"[^\W\d_]+", words.folded(header.text[:200])))
    is_code = header.kind == "detail" and said & words.NUMBERING and role in ("owned", "stock")
    return bool(said & _SAID_OF[role]) and not is_code


def _count_in(text: str) -> float:
    """Such as 12, 12 pcs or box of 12."""
    if found := _COUNTED.fullmatch(words.folded(text[:30])):
        return float(found[1] or found[2])
    return np.nan if text.endswith("%") else number_in(text)
