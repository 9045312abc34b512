"""Reads a certificate a line at a time, and follows its steps."""

import gzip
import json
import zlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from .bound import apply
from .errors import RefusedError, UnreadableError
from .pricing import as_decimal, price_of
from .region import Region, split_region, split_sums, whole_region
from .store_value import Multipliers
from .tariff import cheaper_sums, money_grain
from .terms import FINE, MILLION, Instance
from .variant import better_than, value_of

LONGEST_LINE = 2**28  # bytes
MOST_OPEN_REGIONS = 10_000
_SPLIT_LENGTHS = {"goods": 2, "items": 2, "offer": 3, "bundle": 3}
Progress = Callable[[int, int], object]  # is told the bytes read, and the bytes in all


class Verdict(NamedTuple):
    """What a certificate that holds has shown."""

    total: str | None  # every digit of it; None if there is no plan
    steps: int
    objective: str | None = None  # of a variant that has one

    def __str__(self) -> str:
        claim = f"the total is {self.total}, and no plan is 0.0001 cheaper"
        if self.total is None:
            claim = "no plan buys the whole list"
        elif self.objective is not None:
            claim = f"the objective is {self.objective}, and no plan is 0.0001 better"
        return f"The certificate holds: {claim}."


def subject_of(instance: Instance, name: str) -> str:
    """Says which problem a verdict is about, as one file can stand for several."""
    discount = f"the discount in {instance.scope} scope" if instance.scope else "no common discount"
    sizes = f"products: {len(instance.wanted)}, stores: {len(instance.stores)}"
    if instance.rows:
        sizes += f", limits of side constraints: {len(instance.rows)}"
    return f"The instance is {name!r} ({sizes}), with {discount}."


def verify(instance: Instance, path: Path, progress: Progress | None = None) -> Verdict:
    """Follow every step. Raises `RefusedError` at the first that fails, or `UnreadableError`."""
    number = 1
    try:
        entries = _entries(path, progress)
        total, value = _priced(instance, _plan(instance, next(entries, None)))
        sums = cheaper_sums(instance, None if instance.objective else total)
        if instance.objective and value is not None:
            better = better_than(instance.objective, value, money_grain(instance))
            instance = instance._replace(rows=(*instance.rows, better))
        waiting: list[Region | None] = [whole_region(instance, sums)]
        for step in entries:
            if not waiting:
                raise RefusedError("the steps go on after every branch is closed")
            waiting += reversed(_follow(instance, waiting.pop(), step))
            _expect(len(waiting) <= MOST_OPEN_REGIONS, "at most 10,000 open branches")
            number += 1
        if waiting:
            raise RefusedError(f"the file ends with {len(waiting)} of its branches open")
    except RefusedError as error:
        raise RefusedError(f"step {number}: {error}") from None
    except MemoryError:
        raise UnreadableError(f"step {number}: it needs more memory than there is") from None
    except (OSError, EOFError, zlib.error, ValueError, RecursionError) as error:
        raise UnreadableError(f"step {number}: {getattr(error, 'strerror', 0) or error}") from None
    money = None if total is None else as_decimal(Fraction(total, MILLION * FINE))
    return Verdict(money, number - 1, None if value is None else as_decimal(value))


def _entries(path: Path, progress: Progress | None) -> Iterator[Any]:
    """The value on each line of the file, which may be compressed."""
    with path.open("rb") as file:
        lines = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        size = path.stat().st_size
        while line := lines.readline(LONGEST_LINE + 1):
            _expect(len(line) <= LONGEST_LINE, "a line of at most 256 MiB")
            yield json.loads(line, parse_float=_no_float, parse_constant=_no_float)
            if progress and size:
                progress(file.tell(), size)


def _no_float(text: str) -> None:
    _expect(False, f"a whole number, not {text:.30}")


def _expect(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(f"expected {what}")


def _is_whole(numbers: Any) -> bool:
    return isinstance(numbers, list) and all(type(number) is int for number in numbers)


def _is_split(entry: Any) -> bool:
    match entry:
        case [str(kind), *numbers] if len(entry) == _SPLIT_LENGTHS.get(kind):
            return _is_whole(numbers) and min(numbers) >= 0
    return False


def _is_rates(entry: Any) -> bool:
    """A rate for goods alone, or also one for items and then pairs of numbers."""
    if not (entry and _is_whole(entry)):
        return False
    return len(entry) == 1 or len(entry) % 2 == 0


def _plan(instance: Instance, header: Any) -> dict[int, int] | None:
    """The certificate's units by line, if it has a plan."""
    _expect(isinstance(header, dict) and "certificate" in header, "the first line of a certificate")
    _expect(header["certificate"] == 1, "a certificate of format 1")
    if header.get("plan") is None:
        return None
    _expect(isinstance(header["plan"], list), "a list of lots as the plan")
    plan = {}
    for lot in header["plan"]:
        _expect(_is_split(lot) and len(lot) == 3, "an offer or a bundle, its number and its units")
        if (number := instance.line_number(*lot[:2])) is None or number in plan:
            raise RefusedError(
                f"the plan's {lot[0]} {lot[1]} is not in the instance, or is twice in the plan"
            )
        plan[number] = lot[2]
    return plan


def _priced(instance: Instance, plan: dict[int, int] | None) -> tuple[int | None, Fraction | None]:
    """A plan's total, and its objective if the instance has one."""
    if plan is None:
        return None, None
    bills, total = price_of(instance, plan)
    for number, (terms, limit) in enumerate(instance.rows):
        if value_of(terms, plan, bills, total) > limit:
            raise RefusedError(f"the plan breaks a side constraint, in row {number}")
    if not (objective := instance.objective):
        return total, None
    return total, value_of(objective.terms, plan, bills, total) + objective.constant


def _follow(instance: Instance, region: Region | None, step: Any) -> list[Region | None]:
    """The regions that are left of one after a step. None stands for one that holds no plan."""
    match step:
        case ["split", "bills", int(value)]:
            return [*split_sums(region, value * FINE)] if region else [None, None]
        case ["split", int(store), *split] if store >= 0 and _is_split(split):
            if store >= len(instance.stores):
                raise RefusedError(f"the instance has no store {store}")
            return [*split_region(instance, region, [store, *split])] if region else [None, None]
        case [
            "reduce" | "close" as kind,
            int(weight),
            int(price),
            list(listed),
            dict(hints),
            *rest,
        ] if len(rest) < 2:
            by_row = rest[0] if rest else []
            _expect(
                _is_whole(by_row) and min(by_row, default=0) >= 0, "no negative multiplier of a row"
            )
            _expect(
                price >= 0 and _is_whole(listed), "whole multipliers, and a store's not negative"
            )
            for hint in hints.values():
                is_tree = isinstance(hint, list) and all(_is_rates(e) or _is_split(e) for e in hint)
                _expect(is_tree, "splits and rates in a hint")
            products = len(instance.wanted)
            multipliers = Multipliers(weight, price, (listed + [0] * products)[:products])
            by_store = {int(store): hint for store, hint in hints.items()}
            bound = region and apply(instance, region, multipliers, by_store, by_row)
            if kind == "reduce":
                return [bound.reduced() if bound else None]
            if bound:
                raise RefusedError("the bound does not rule out a cheaper plan in this branch")
            return []
    raise ValueError("expected a step: split, reduce or close")
