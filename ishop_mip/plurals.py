"""Counted nouns and short lists, for messages and reports."""

from collections.abc import Iterable

_SHOWN = 12


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 store" or "1,200 offers"."""
    return f"{count:,} {plural(noun, count)}"


def some(names: Iterable[str], separator: str = ", ") -> str:
    """The first few of the names, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _SHOWN:,} more" if len(distinct) > _SHOWN else ""
    return separator.join(name[:100] for name in distinct[:_SHOWN]) + more
