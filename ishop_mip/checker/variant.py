"""A variant's side constraints and objective as rows, and what multipliers make of those."""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from math import ceil, gcd
from typing import NamedTuple

from .document import Record, require
from .terms import FINE, MILLION, Instance, Objective, Row, Sum

LEEWAY = Fraction(1, 10**13)  # by which each number of a side constraint may be off
LEAST_GAIN = Fraction(1, 10**4)
DIVISOR = 10**18  # of the rows' multipliers in a step


class Seller(NamedTuple):
    """A store that terms can name: its number, and those of its lines."""

    number: int
    lines: list[int]


def sellers_of(instance: Instance, stores: dict[str, int]) -> dict[str, Seller]:
    """The stores by name, each with its lines."""
    sellers = [Seller(number, []) for number in range(len(instance.stores))]
    for position, line in enumerate(instance.lines):
        sellers[line.store].lines.append(position)
    return {name: sellers[number] for name, number in stores.items()}


def rows_of(instance: Instance, stores: dict[str, Seller], keys: Record) -> list[Row]:
    """A side constraint's rows, upper limit first. Lower factors only loosen a row."""
    require(keys["at_most"] is not None or keys["at_least"] is not None, "it needs a limit")
    terms = _sum_of(instance, stores, keys)
    rows = []
    for sign, limit in ((1, keys["at_most"]), (-1, keys["at_least"])):
        if limit is not None:
            loosened = _mapped(terms, partial(_loosened, sign))
            rows.append(Row(loosened, sign * limit + LEEWAY * abs(limit)))
    return rows


def objective_of(instance: Instance, stores: dict[str, Seller], keys: Record) -> Objective:
    sign = 1 if keys["sense"] == "minimize" else -1
    return Objective(_sum_of(instance, stores, keys), Fraction(keys["constant"]), sign)


def value_of(terms: Sum, plan: dict[int, int], bills: dict[int, int], total: int) -> Fraction:
    """The sum of some terms. `bills` by store and the total are in millionths times `FINE`."""
    paid = terms.total * total + sum(terms.bill.get(store, 0) * bills[store] for store in bills)
    counted = sum(terms.buy.get(line, 0) * units for line, units in plan.items())
    return (
        Fraction(paid, MILLION * FINE) + counted + sum(terms.used.get(store, 0) for store in bills)
    )


def better_than(objective: Objective, value: Fraction, money_grain: Fraction) -> Row:
    """The row that a plan meets if its objective is better than `value` by 0.0001 or more.

    `money_grain` divides every bill and total, which may show that any gain is larger than that.
    """
    terms = objective.terms
    steps = {*terms.buy.values(), *terms.used.values()}
    steps |= {number * money_grain for number in (terms.total, *terms.bill.values())}
    grain = Fraction(0)
    for step in steps:
        common = gcd(grain.numerator * step.denominator, step.numerator * grain.denominator)
        grain = Fraction(common, grain.denominator * step.denominator)
    gain = ceil(Fraction(LEAST_GAIN, grain)) * grain if grain else LEAST_GAIN
    limit = objective.sign * (value - objective.constant) - gain
    return Row(_mapped(terms, lambda number: objective.sign * number), limit)


def tolls_of(rows: tuple[Row, ...], multipliers: list[int], lines: set[int]) -> Row:
    """The sum of the rows, each times its multiplier. It leaves out all but the given `lines`."""
    buy: dict[int, Fraction] = defaultdict(Fraction)
    used: dict[int, Fraction] = defaultdict(Fraction)
    bill: dict[int, Fraction] = defaultdict(Fraction)
    total = Fraction(0)
    limit = Fraction(0)
    for (terms, own_limit), listed in zip(rows, multipliers, strict=False):
        if not listed:
            continue
        multiplier = Fraction(listed, DIVISOR)
        for line in lines & terms.buy.keys():
            buy[line] += multiplier * terms.buy[line]
        for sums, numbers in ((used, terms.used), (bill, terms.bill)):
            for store, number in numbers.items():
                sums[store] += multiplier * number
        total += multiplier * terms.total
        limit += multiplier * own_limit
    return Row(Sum(buy, used, bill, total), limit)


def _sum_of(instance: Instance, stores: dict[str, Seller], keys: Record) -> Sum:
    buy: dict[int, Fraction] = defaultdict(Fraction)
    for kind, key in (("offer", "buy"), ("bundle", "buy_bundle")):
        for text, number in keys[key].items():
            is_number = text.isascii() and text.isdigit() and len(text) < 20
            line = instance.line_number(kind, int(text)) if is_number else None
            if line is None:
                raise KeyError(f"{kind} {text}")
            buy[line] += number
    for name, number in keys["items"].items():
        for line in stores[name].lines:
            buy[line] += number * instance.lines[line].items
    used = {stores[name].number: number for name, number in keys["used"].items()}
    bill = {stores[name].number: number for name, number in keys["bill"].items()}
    return Sum(dict(buy), used, bill, Fraction(keys["total"]))


def _loosened(sign: int, number: Fraction) -> Fraction:
    return sign * number - LEEWAY * abs(number)


def _mapped(terms: Sum, change: Callable[[Fraction], Fraction]) -> Sum:
    change = cache(change)  # few of the numbers differ
    buy, used, bill = (
        {key: change(number) for key, number in numbers.items()}
        for numbers in (terms.buy, terms.used, terms.bill)
    )
    return Sum(buy, used, bill, change(terms.total))
