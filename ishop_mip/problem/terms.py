"""Products, stores and their pricing terms, as the instance file spells them."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from math import ceil, floor, inf
from operator import attrgetter
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted
from ishop_mip.problem.money import to_micros
from ishop_mip.problem.records import Amount, Count, Name, Percent, PositiveCount, Record, Text

ZERO = Decimal(0)


class Product(Record):
    """A line of the shopping list."""

    name: Name
    quantity: PositiveCount = 1
    spares: Count = 0


class Tier(Record):
    """A percentage off, from a threshold on."""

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

    @property
    def fewest_items(self) -> int:
        """The fewest items that reach the tier, if it goes by items."""
        return floor(self.threshold) + 1 if self.is_strict else ceil(self.threshold)

    def is_reached(self, base: Decimal) -> bool:
        return base > self.threshold if self.is_strict else base >= self.threshold


class Discount(Record):
    """A ladder of tiers, and what is measured against them."""

    kind: Literal["all_units", "incremental"] = "all_units"
    on: Literal["total", "goods"] = "total"
    by: Literal["value", "items"] = "value"
    tiers: tuple[Tier, ...] = Field(max_length=limits.TERMS)

    @model_validator(mode="after")
    def _thresholds_rise(self) -> Self:
        for low, high in pairwise(self.tiers):
            if (high.threshold, high.is_strict) <= (low.threshold, low.is_strict):
                raise InputError(
                    f"tier thresholds must rise, but {high.threshold} follows {low.threshold}"
                )
        return self

    @model_validator(mode="after")
    def _increments_are_of_value(self) -> Self:
        if self.kind == "incremental" and self.by == "items":
            raise InputError("incremental tiers split a value, so they cannot go 'by' items")
        return self

    @cached_property
    def ladder(self) -> list[tuple[int, int, bool]]:
        """Each tier's threshold in micros, its ten-thousandths off, and whether it is strict."""
        return [(to_micros(t.threshold), int(t.percent * 100), t.is_strict) for t in self.tiers]

    def amounts(self) -> list[Decimal]:
        """The thresholds that are sums of money."""
        return [tier.threshold for tier in self.tiers if self.by == "value"]


class ScopedDiscount(Discount):
    """The top-level discount: one on the whole basket, or the default of every store."""

    scope: Literal["basket", "store"]

    @model_validator(mode="after")
    def _basket_is_on_total(self) -> Self:
        if self.scope == "basket" and self.on != "total":
            raise InputError("a basket discount is on the sum of the bills: 'on' must be 'total'")
        if self.scope == "basket" and self.by == "items":
            raise InputError(
                "a basket discount is on the sum of the bills: it cannot go 'by' items"
            )
        return self


class Coupon(Record):
    """An amount or a percentage off an order that is large enough."""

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
    """The cost of shipping an order up to some size."""

    up_to_items: PositiveCount | None = None
    up_to_goods: Amount | None = None
    cost: Amount

    def holds(self, goods: Decimal, items: int) -> bool:
        return items <= (self.up_to_items or items) and (
            self.up_to_goods is None or goods <= self.up_to_goods
        )


Shipping = Annotated[
    Annotated[Amount, Tag("<flat>")]
    | Annotated[tuple[Band, ...], Field(min_length=1, max_length=limits.TERMS), Tag("<bands>")],
    Discriminator(lambda value: "<bands>" if isinstance(value, list | tuple) else "<flat>"),
]


class Store(Record):
    """A store and its terms."""

    name: Name
    shipping: Shipping = ZERO
    free_shipping_from: Amount | None = None
    minimum_order: Amount = ZERO
    discount: Discount | None = None
    coupons: tuple[Coupon, ...] = Field((), max_length=limits.TERMS)

    tax: Percent = ZERO
    currency: Name | None = None
    delivery_days: Count | None = None

    @property
    def bands(self) -> tuple[Band, ...]:
        """The shipping bands. A flat fee is one band without limits."""
        if isinstance(self.shipping, tuple):
            return self.shipping
        return (Band.model_construct(cost=self.shipping),)

    @property
    def fees(self) -> list[Decimal]:
        if isinstance(self.shipping, tuple):
            return [band.cost for band in self.shipping]
        return [self.shipping]

    def is_flat(self, discount: Discount | None) -> bool:
        """Whether every order pays its goods and the same fee."""
        if _other_terms(self) != _NO_OTHER_TERMS or (discount and discount.tiers):
            return False
        is_banded = isinstance(self.shipping, tuple)
        return not is_banded or (len(set(self.fees)) == 1 and not self.caps_orders)

    def fee_for(self, goods: Decimal, items: int) -> Decimal | None:
        """An order's shipping fee, free shipping aside, or None if no band holds it."""
        if isinstance(self.shipping, tuple):
            return next((band.cost for band in self.shipping if band.holds(goods, items)), None)
        return self.shipping

    @property
    def caps_orders(self) -> bool:
        """Whether an order can be too large for every band."""
        return isinstance(self.shipping, tuple) and all(
            band.up_to_items or band.up_to_goods is not None for band in self.shipping
        )

    @property
    def caps(self) -> str:
        """The largest orders that the store ships, in words."""
        sizes = {
            (b.up_to_items or inf, inf if b.up_to_goods is None else b.up_to_goods)
            for b in self.bands
        }
        largest = [
            a for a in sizes if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in sizes)
        ]
        caps = []
        for items, goods in sorted(largest):
            limits = ((items, "items"), (goods, "in goods"))
            caps.append(" and ".join(f"{most} {unit}" for most, unit in limits if most < inf))
        return ", or ".join(caps)

    def amounts(self) -> Iterator[Decimal]:
        """Every sum of money in the store's terms."""
        yield from self.fees
        if isinstance(self.shipping, tuple):
            yield from (band.up_to_goods or ZERO for band in self.shipping)
        yield from (term for term in _other_terms(self) if isinstance(term, Decimal))
        for coupon in self.coupons:
            yield from (coupon.from_, coupon.amount or ZERO)
        if self.discount:
            yield from self.discount.amounts()


# Every other field of a store may shape its tariff, and so does any field that is added later.
TARIFF_FIELDS = sorted(Store.model_fields.keys() - {"name", "tax", "currency", "delivery_days"})
_other_terms = attrgetter(*(name for name in TARIFF_FIELDS if name not in ("shipping", "discount")))
_NO_OTHER_TERMS = _other_terms(Store.model_construct(name="plain"))


class Content(Record):
    """So many of one product, in a bundle."""

    product: Name
    quantity: PositiveCount = 1


class Bundle(Record):
    """Several units that a store sells together, at one price."""

    name: Name
    store: Name
    price: Amount
    stock: Count | None = None
    contents: tuple[Content, ...] = Field(min_length=1, max_length=limits.CONTENTS)

    @model_validator(mode="after")
    def _holds_few_enough(self) -> Self:
        limits.require_at_most(self.items, limits.QUANTITY, f"units in {quoted(self.name)}")
        return self

    @property
    def items(self) -> int:
        return sum(content.quantity for content in self.contents)


def _paper_discount(scope: str) -> ScopedDiscount:
    steps = [(25, 5), (50, 10), (100, 15), (200, 20)]
    tiers = [{"above": above, "percent": percent} for above, percent in steps]
    return ScopedDiscount.model_validate({"scope": scope, "tiers": tiers})


NAMED_DISCOUNTS = {
    "paper-basket": _paper_discount("basket"),
    "paper-store": _paper_discount("store"),
    "none": None,
}
