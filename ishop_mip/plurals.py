"""Counted nouns, for messages and reports."""


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 store" or "1,200 offers"."""
    return f"{count:,} {plural(noun, count)}"
