"""An instance: what is wanted, who sells it, and on what terms."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ishop_mip import files, limits
from ishop_mip.errors import InputError, located, quoted, suggestion, unknown
from ishop_mip.problem import money
from ishop_mip.problem.dense import dense_records
from ishop_mip.problem.document import InstanceDocument
from ishop_mip.problem.json_text import dump_json
from ishop_mip.problem.offers import Offers
from ishop_mip.problem.records import to_time, validated
from ishop_mip.problem.terms import NAMED_DISCOUNTS, Discount, Product, ScopedDiscount, Store

DiscountLike = str | Mapping[str, Any] | ScopedDiscount


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Immutable. Make one with `ishop_mip.read`, `from_records` or `from_arrays`."""

    products: tuple[Product, ...]
    stores: tuple[Store, ...]
    offers: Offers
    discount: ScopedDiscount | None = None
    max_stores: int | None = None
    name: str | None = None
    currency: str | None = None

    def __post_init__(self) -> None:
        limits.require_size(len(self.products), len(self.stores), len(self.offers))
        if self.basket_discount:
            self._refuse_store_percentages()
        self._refuse_totals_out_of_range()

    def __repr__(self) -> str:
        sizes = f"{len(self.products)} products, {len(self.stores)} stores"
        return f"<Instance {self.name or 'unnamed'}: {sizes}, {len(self.offers)} offers>"

    @classmethod
    def from_records(
        cls,
        products: Iterable[Any],
        stores: Iterable[Any],
        offers: Iterable[Any] | Offers,
        *,
        discount: DiscountLike | None = None,
        max_stores: int | None = None,
        name: str | None = None,
        currency: str | None = None,
    ) -> "Instance":
        """From dicts with the keys of the instance file."""
        document = {
            "format": 1,
            "name": name,
            "currency": currency,
            "products": list(products),
            "stores": list(stores),
            "offers": [] if isinstance(offers, Offers) else list(offers),
            "discount": _to_discount(discount),
            "max_stores": max_stores,
        }
        instance = cls.from_dict(document)
        return replace(instance, offers=offers) if isinstance(offers, Offers) else instance

    @classmethod
    def from_arrays(
        cls,
        prices: ArrayLike,
        shipping: ArrayLike = 0,
        *,
        quantities: ArrayLike = 1,
        stock: ArrayLike | None = None,
        discount: DiscountLike | None = None,
        max_stores: int | None = None,
        name: str | None = None,
    ) -> "Instance":
        """From a stores x products matrix of prices, in which NaN means "no offer"."""
        records = dense_records(prices, shipping, quantities, stock)
        return cls.from_records(*records, discount=discount, max_stores=max_stores, name=name)

    @classmethod
    def from_dict(cls, data: object) -> "Instance":
        """From the content of an instance file."""
        doc = validated(InstanceDocument.model_validate, data)
        offers = Offers.from_records(
            doc.offers, _positions(doc.products, "products"), _positions(doc.stores, "stores")
        )
        products, stores = tuple(doc.products), tuple(doc.stores)
        return cls(products, stores, offers, doc.discount, doc.max_stores, doc.name, doc.currency)

    def to_dict(self) -> dict[str, Any]:
        document = {
            "format": 1,
            "name": self.name,
            "currency": self.currency,
            **self._terms(),
            "offers": self.offers.to_records(self.product_names, self.store_names),
        }
        return {key: value for key, value in document.items() if value is not None}

    def write(self, path: files.PathLike) -> None:
        """Save as an instance file."""
        files.write_text(path, dump_json(self.to_dict()))

    def with_rules(
        self,
        *,
        discount: DiscountLike | None = None,
        max_stores: int | None = None,
        exclude_stores: Iterable[str] = (),
    ) -> "Instance":
        """A copy with another top-level discount, another cap, or no offers from some stores."""
        changes: dict[str, Any] = {}
        if discount is not None:
            changes["discount"] = _to_discount(discount)
        if max_stores is not None:
            with located("max_stores"):
                changes["max_stores"] = money.to_positive_count(max_stores)
        names = [exclude_stores] if isinstance(exclude_stores, str) else exclude_stores
        if excluded := [self._find_store(name) for name in names]:
            changes["offers"] = self.offers.where(~np.isin(self.offers.store, excluded))
        return replace(self, **changes) if changes else self

    def available_at(self, time: datetime | str | None = None) -> "Instance":
        """The instance as it stands at `time` (default: now): no offer in it expires any more."""
        moment = datetime.now(UTC) if time is None else to_time(time)
        if not self.offers.expires:
            return self
        keep = np.ones(len(self.offers), bool)
        keep[[row for row, end in self.offers.expires.items() if end <= moment]] = False
        return replace(self, offers=replace(self.offers.where(keep), expires={}))

    def fingerprint(self) -> str:
        """A hash of all that bears on a plan or its price; file name and layout play no part."""
        offers = self.offers
        expiries = sorted((row, time.isoformat()) for row, time in offers.expires.items())
        digest = hashlib.sha256(json.dumps([self._terms(), expiries], sort_keys=True).encode())
        for column in (offers.product, offers.store, offers.micros, offers.stock):
            digest.update(column.astype("<i8").tobytes())
        return digest.hexdigest()

    @cached_property
    def product_names(self) -> list[str]:
        return [product.name for product in self.products]

    @cached_property
    def store_names(self) -> list[str]:
        return [store.name for store in self.stores]

    @cached_property
    def quantities(self) -> money.Integers:
        return np.array([product.quantity for product in self.products], np.int64)

    @cached_property
    def usable_stock(self) -> money.Integers:
        """For each offer, the most that a plan could buy from it."""
        return np.minimum(self.offers.stock, self.quantities[self.offers.product])

    @cached_property
    def supply(self) -> money.Integers:
        """For each product, how much of the wanted quantity is in stock anywhere."""
        stock = np.bincount(self.offers.product, self.usable_stock, len(self.products))
        return np.minimum(stock, self.quantities).astype(np.int64)

    @cached_property
    def unit(self) -> int:
        """The instance's finest decimal, in micros: 10,000 when all amounts are whole cents."""
        amounts = {amount for store in self.stores for amount in store.amounts()}
        amounts.update(tier.threshold for tier in (self.discount.tiers if self.discount else ()))
        terms = [money.MICROS, *map(money.to_micros, amounts)]
        divisor = int(np.gcd.reduce(np.append(self.offers.micros, terms)))
        return max(10**k for k in range(money.DECIMALS + 1) if divisor % 10**k == 0)

    @property
    def basket_discount(self) -> Discount | None:
        return self.discount if self.discount and self.discount.scope == "basket" else None

    def discount_of(self, store: Store) -> Discount | None:
        """The tier discount that applies to a store's own bill."""
        return store.discount or (None if self.basket_discount else self.discount)

    def _terms(self) -> dict[str, Any]:
        return {
            "discount": self.discount and self.discount.model_dump(exclude_defaults=True),
            "max_stores": self.max_stores,
            "products": [product.model_dump(exclude_defaults=True) for product in self.products],
            "stores": [store.model_dump(exclude_defaults=True) for store in self.stores],
        }

    def _find_store(self, name: str) -> int:
        names = self.store_names
        if name in names:
            return names.index(name)
        alike = [k for k, known in enumerate(names) if known.casefold() == name.strip().casefold()]
        if len(alike) != 1:
            raise InputError(f"no store is called {quoted(name)}{suggestion(name, names)}")
        return alike[0]

    def _refuse_store_percentages(self) -> None:
        for store in self.stores:
            has_tiers = store.discount and store.discount.tiers
            if has_tiers or any(coupon.percent is not None for coupon in store.coupons):
                own = "tier discount" if has_tiers else "percent coupon"
                cause = f"a store cannot have a {own} of its own under a basket discount"
                raise InputError(cause, f"store {quoted(store.name)}")

    def _refuse_totals_out_of_range(self) -> None:
        dearest = np.zeros(len(self.products), np.int64)
        np.maximum.at(dearest, self.offers.product, self.offers.micros)
        fees = sum(float(max(cost for _, cost in store.bands)) for store in self.stores)
        total = float((dearest / money.MICROS * self.quantities).sum()) + fees
        limit = limits.TOTAL_UNITS * self.unit / money.MICROS
        if total >= limit:
            raise InputError(
                f"the amounts are out of range: a plan could cost {total:.3g}, and in steps of "
                f"{money.plain(money.from_micros(self.unit))} totals are exact up to {limit:.3g}"
            )


def _to_discount(discount: DiscountLike | None) -> ScopedDiscount | None:
    if discount is None:
        return None
    if not isinstance(discount, str):
        return validated(ScopedDiscount.model_validate, discount, "discount")
    if discount not in NAMED_DISCOUNTS:
        raise unknown("discount", discount, NAMED_DISCOUNTS)
    return NAMED_DISCOUNTS[discount]


def _positions(records: Sequence[Product | Store], place: str) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, record in enumerate(records):
        if (first := positions.setdefault(record.name, position)) != position:
            cause = f"{quoted(record.name)} is already the name of {place}[{first}]"
            raise InputError(cause, f"{place}[{position}].name")
    return positions
