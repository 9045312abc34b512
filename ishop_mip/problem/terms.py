"""Products, stores and their pricing terms, as the instance file spells them."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ishop_mip import limits
from ishop_mip.errors import InputError
from ishop_mip.problem.records import Amount, Name, Percent, PositiveCount, Record, Text

ZERO = Decimal(0)


class Product(Record):
    name: Name
    quantity: PositiveCount = 1


class Tier(Record):
    above: Amount | None = None
    from_: Amount | None = Field(None, alias="from")
    percent: Percent

    @model_validator(mode="after")
    def _has_one_threshold(self) -> Self:
        if (self.above is None) == (self.from_ is None):
            raise InputError("a tier needs exactly one of 'above' and 'from'")
        return self

    @property
    def threshold(self) -> Decimal:
        return self.above or self.from_ or ZERO

    @property
    def is_strict(self) -> bool:
        return self.above is not None

    def is_reached(self, base: Decimal) -> bool:
        return base > self.threshold if self.is_strict else base >= self.threshold


class Discount(Record):
    kind: Literal["all_units", "incremental"] = "all_units"
    on: Literal["total", "goods"] = "total"
    tiers: tuple[Tier, ...] = Field(max_length=limits.TERMS)

    @model_validator(mode="after")
    def _thresholds_rise(self) -> Self:
        for low, high in pairwise(self.tiers):
            if (high.threshold, high.is_strict) <= (low.threshold, low.is_strict):
                raise InputError(
                    f"tier thresholds must rise, but {high.threshold} follows {low.threshold}"
                )
        return self


class ScopedDiscount(Discount):
    """The top-level discount: one on the whole basket, or the default of every store."""

    scope: Literal["basket", "store"]

    @model_validator(mode="after")
    def _basket_is_on_total(self) -> Self:
        if self.scope == "basket" and self.on != "total":
            raise InputError("a basket discount is on the sum of the bills: 'on' must be 'total'")
        return self


class Coupon(Record):
    code: Text | None = None
    from_: Amount = Field(ZERO, alias="from")
    amount: Amount | None = None
    percent: Percent | None = None

    @model_validator(mode="after")
    def _has_one_saving(self) -> Self:
        if (self.amount is None) == (self.percent is None):
            raise InputError("a coupon needs exactly one of 'amount' and 'percent'")
        return self


class Band(Record):
    up_to_items: PositiveCount | None = None
    cost: Amount


Shipping = Annotated[
    Annotated[Amount, Tag("<flat>")]
    | Annotated[tuple[Band, ...], Field(min_length=1, max_length=limits.TERMS), Tag("<bands>")],
    Discriminator(lambda value: "<bands>" if isinstance(value, list | tuple) else "<flat>"),
]


class Store(Record):
    name: Name
    shipping: Shipping = ZERO
    free_shipping_from: Amount | None = None
    minimum_order: Amount = ZERO
    discount: Discount | None = None
    coupons: tuple[Coupon, ...] = Field((), max_length=limits.TERMS)

    @property
    def bands(self) -> list[tuple[int | None, Decimal]]:
        """Shipping as (most items, cost) pairs; a flat fee is one band without a limit."""
        if isinstance(self.shipping, tuple):
            return [(band.up_to_items, band.cost) for band in self.shipping]
        return [(None, self.shipping)]

    @property
    def item_limit(self) -> int | None:
        """The most items that the store ships in one order."""
        counts = [count for count, _ in self.bands]
        return None if None in counts else max(count or 0 for count in counts)

    def amounts(self) -> Iterator[Decimal]:
        """Every sum of money in the store's terms."""
        yield from (cost for _, cost in self.bands)
        yield self.minimum_order
        yield self.free_shipping_from or ZERO
        for coupon in self.coupons:
            yield from (coupon.from_, coupon.amount or ZERO)
        if self.discount:
            yield from (tier.threshold for tier in self.discount.tiers)


def _paper_discount(scope: str) -> ScopedDiscount:
    steps = [(25, 5), (50, 10), (100, 15), (200, 20)]
    tiers = [{"above": above, "percent": percent} for above, percent in steps]
    return ScopedDiscount.model_validate({"scope": scope, "tiers": tiers})


NAMED_DISCOUNTS = {
    "paper-basket": _paper_discount("basket"),
    "paper-store": _paper_discount("store"),
    "none": None,
}
