"""What an instance says. Money is in millionths, and a percent is in parts of `WHOLE`."""

from fractions import Fraction
from typing import NamedTuple

MILLION = 10**6
WHOLE = 10**4
# A discount, a tax and a rate of exchange each add decimals, so bills are in finer parts.
FINE = WHOLE * WHOLE * MILLION  # in a millionth
ENDLESS = 10**40  # above any sum that the limits on an instance allow


class Tier(NamedTuple):
    """A percent off, from or above a threshold."""

    threshold: int  # in millionths, also where it counts items
    is_strict: bool
    percent: int

    def first_reaching(self, step: int) -> int:
        """The least amount that reaches the tier, where amounts come in whole steps."""
        return self.threshold + step if self.is_strict else self.threshold


class Discount(NamedTuple):
    """A ladder of tiers, which may be empty."""

    tiers: tuple[Tier, ...] = ()
    is_incremental: bool = False
    is_on_goods: bool = False
    is_by_items: bool = False


class Coupon(NamedTuple):
    """A saving from a threshold of goods on. One of `amount` and `percent` is zero."""

    threshold: int
    amount: int
    percent: int


class Band(NamedTuple):
    """The shipping fee of the orders within two limits."""

    most_items: int
    most_goods: int
    fee: int


class Store(NamedTuple):
    """All that decides what a store bills for an order."""

    bands: tuple[Band, ...] = (Band(ENDLESS, ENDLESS, 0),)
    free_from: int = ENDLESS
    minimum: int = 0
    discount: Discount = Discount()
    coupons: tuple[Coupon, ...] = ()
    factor: int = WHOLE * MILLION  # its tax and rate of exchange in one


class Rung(NamedTuple):
    """The lots from `first` to `last` units, which all have one unit price."""

    first: int
    last: int
    price: int


class Line(NamedTuple):
    """An offer or a bundle. `items`, `carriage` and `contents` are those of one unit."""

    store: int
    contents: tuple[tuple[int, int], ...]  # (product, units)
    items: int
    rungs: tuple[Rung, ...]  # every lot above zero, if it is also a multiple of `step`
    dearest: int  # unit price
    step: int = 1
    lot_fee: int = 0
    carriage: int = 0  # shipping per unit


class Sum(NamedTuple):
    """A variant's linear expression. Bills and the total count in money here, not in millionths."""

    buy: dict[int, Fraction]  # by line
    used: dict[int, Fraction]  # by store, as is the next
    bill: dict[int, Fraction]
    total: Fraction


class Row(NamedTuple):
    """One limit of a side constraint: its terms may add up to at most so much."""

    terms: Sum
    limit: Fraction


class Objective(NamedTuple):
    """A variant's objective. `sign` times its terms and constant is to be minimised."""

    terms: Sum
    constant: Fraction
    sign: int


class Instance(NamedTuple):
    """The list, the stores and all that they sell."""

    wanted: list[int]  # by product
    allowed: list[int]  # with the spares
    stores: list[Store]
    lines: list[Line]  # the offers, and then the bundles
    offer_count: int
    basket: Discount | None
    max_stores: int
    unit: int  # divides every amount of money in the instance
    scope: str | None = None  # of its top-level discount
    rows: tuple[Row, ...] = ()  # one for each limit of each side constraint
    objective: Objective | None = None

    def line_number(self, kind: str, number: int) -> int | None:
        """The number of an offer or a bundle among the lines, or None if there is no such one."""
        if kind == "offer":
            lines = range(self.offer_count)
        else:
            lines = range(self.offer_count, len(self.lines))
        return lines[number] if 0 <= number < len(lines) else None
