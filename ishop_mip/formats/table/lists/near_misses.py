"""Catch a name that is spelt one way in the offers and another way in the list or the stores."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from ishop_mip.errors import quoted, suggestion
from ishop_mip.formats.table.layout import Listing
from ishop_mip.formats.table.lists.wishes import WishList
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.source.grid import Grid

_NEAR = 0.8
_VERY_NEAR = 0.9
_MOST_COMPARISONS = 200_000
_MOST_SPELLINGS = 3_000  # a longer list was not typed by hand


def refuse_near_misses(
    grid: Grid, rows: list[tuple[str, int]], offered: Iterable[str], kind: str, fix: str
) -> None:
    """An error if a name has no offers but a near one has; a warning if both have.

    Names that differ in their numbers, such as two part numbers, are never near each other.
    """
    names = [name for name, _ in rows]
    known = {key_of(name): name for name in set(offered)}
    unlisted: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    for key in sorted(known.keys() - set(map(key_of, names))):
        unlisted[_numbers(key)][_bare(key)] = known[key]
    budget = _MOST_COMPARISONS
    for is_offered, k in sorted((key_of(name) in known, k) for k, name in enumerate(names)):
        name = _bare(names[k])
        rivals = unlisted[_numbers(names[k])]
        budget -= len(rivals)
        near = [name] if name in rivals else []
        if not near and budget > 0:
            near = difflib.get_close_matches(name, rivals, 1, _VERY_NEAR if is_offered else _NEAR)
        if near and is_offered:
            other = quoted(rivals[near[0]])
            grid.warn(f"{other} in the offers is not taken for {quoted(names[k])}", rows[k][1])
        elif near:
            cause = f"no offer names the {kind} {quoted(names[k])}"
            raise grid.error(f"{cause}, but {quoted(rivals[near[0]])} is close; {fix}", rows[k][1])


def remark_on_spellings(wanted: WishList) -> None:
    """Without a list each name is wanted, so one product in two spellings would be bought twice."""
    first_of: dict[tuple[str, ...], str] = {}
    for wish in wanted.wishes[:_MOST_SPELLINGS]:
        first = first_of.setdefault((_bare(wish.name), *_numbers(wish.name)), wish.name)
        if key_of(first) != key_of(wish.name):
            both = f"{quoted(first)} and {quoted(wish.name)} count as two products"
            wanted.grid.warn(f"{both}; if they are one, spell them alike")
            wanted.remarks.append(f"{both}.")
            return


def require_known_stores(wanted: WishList, listings: list[Listing]) -> None:
    """Those that the list wants its products from."""
    if any(wish.stores for wish in wanted.wishes):
        known = {key_of(name): name for listing in listings for name in set(listing.stores)}
        for wish in wanted.wishes:
            for store in wish.stores:
                if key_of(store) not in known:
                    hint = suggestion(store, known.values()) or "; mend that cell"
                    raise wanted.grid.error(f"no store is called {quoted(store)}{hint}", wish.row)


def _numbers(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\d+", name))


def _bare(name: str) -> str:
    """Without accents, punctuation and case."""
    return "".join(c for c in unicodedata.normalize("NFKD", name.casefold()[:200]) if c.isalnum())
