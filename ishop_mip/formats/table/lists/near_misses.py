"""Catch a name that is spelt one way in the offers and another way in the list or the stores."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from ishop_mip.errors import quoted, suggestion
from ishop_mip.formats.doubts import Choice, Doubt
from ishop_mip.formats.table.layout import Listing
from ishop_mip.formats.table.lists.wishes import WishList
from ishop_mip.formats.table.mapping import TableMapping
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.propose.twins import bare_name, numbers_in
from ishop_mip.formats.table.sheet import Sheet

_NEAR = 0.8
_VERY_NEAR = 0.9
_MOST_COMPARISONS = 200_000
_MOST_CANDIDATES = 12


class _Neighbours:
    """The names that only the offers have. Two that differ in their numbers are never near."""

    def __init__(self, offered: Iterable[str], listed: Iterable[str]) -> None:
        known = {key_of(name): name for name in set(offered)}
        self.keys = known.keys()
        self._names = [known[key] for key in sorted(known.keys() - set(map(key_of, listed)))]
        self._by_numbers: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
        for name in self._names:
            self._by_numbers[numbers_in(name)][bare_name(name)] = name
        self._budget = _MOST_COMPARISONS

    def spelt_like(self, name: str, cutoff: float) -> list[str]:
        rivals = self._by_numbers[numbers_in(name)]
        self._budget -= len(rivals)
        among = rivals if self._budget > 0 else rivals.keys() & {bare_name(name)}
        return [
            rivals[near] for near in difflib.get_close_matches(bare_name(name), among, 3, cutoff)
        ]

    def holding(self, name: str) -> list[str]:
        """The offered names that have all the words of a name, such as "cream 300ml"."""
        self._budget -= len(self._names) // 10
        own = _words(name)
        return [other for other in self._names if self._budget > 0 and own and own <= _words(other)]


def settle_unmatched(wanted: WishList, offered: set[str], mapping: TableMapping) -> None:
    """Take the offers that the mapping names for a listed name. A near name is a doubt."""
    lines = [(wish, kind) for wish in wanted.wishes for kind in wish.kinds]
    neighbours = _Neighbours(offered, (kind.name for _, kind in lines))
    asked = set()
    for wish, kind in sorted(lines, key=lambda line: key_of(line[1].name) in neighbours.keys):
        name = quoted(kind.name)
        if (chosen := mapping.values("names", kind.name)) is not None:
            wish.others += [replace(kind, name=other, others=[]) for other in chosen]
            if not chosen or any(key_of(each) in neighbours.keys for each in (kind.name, *chosen)):
                continue
        if kind.name in asked:
            continue
        asked.add(kind.name)
        if key_of(kind.name) in neighbours.keys:
            near = neighbours.spelt_like(kind.name, 1.0)
            for other in neighbours.spelt_like(kind.name, _VERY_NEAR)[:1]:
                wanted.cautions.append(f"{quoted(other)} in the offers is not taken for {name}.")
            cause = f"some offers name the product {name}, and"
        else:
            near = [*neighbours.spelt_like(kind.name, _NEAR), *neighbours.holding(kind.name)]
            cause = f"no offer names the product {name}, but"
        if near:
            question = wanted.grid.error(f"{cause} {quoted(near[0])} is close", wish.row)
            mapping.doubts.append(Doubt(question, _choices(kind.name, near)))


def _choices(name: str, near: list[str]) -> list[Choice]:
    near = list(dict.fromkeys(near))[:_MOST_CANDIDATES]
    answers: list[tuple[tuple[str, ...], str]] = [((other,), "that will do") for other in near]
    if len(near) > 1:
        answers.append((tuple(near), "any of them will do"))
    answers.append(((), "none will do"))
    return [Choice("names", (name,), values, meaning) for values, meaning in answers]


def refuse_near_stores(sheet: Sheet, names: list[str], selling: list[str]) -> None:
    """Refuse a misspelt store, as it would lose its terms."""
    neighbours = _Neighbours(selling, names)
    for k, name in enumerate(names):
        for other in () if key_of(name) in neighbours.keys else neighbours.spelt_like(name, _NEAR):
            cause = f"no offer names the store {quoted(name)}, but {quoted(other)} is close"
            raise sheet.error(f"{cause}; correct it, or if they differ, give the other a row", k)


def require_known_stores(wanted: WishList, listings: list[Listing]) -> None:
    """Refuse a list that wants a product from a store that has no offers."""
    if any(wish.stores for wish in wanted.wishes):
        known = {key_of(name): name for listing in listings for name in set(listing.stores)}
        for wish in wanted.wishes:
            for store in wish.stores:
                if key_of(store) not in known:
                    hint = suggestion(store, known.values()) or "; mend that cell"
                    raise wanted.grid.error(f"no store is called {quoted(store)}{hint}", wish.row)


@lru_cache(maxsize=100_000)
def _words(name: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W_]+", words.folded(name[:200])))
