"""An instance: what is wanted, who sells it, and on what terms."""

import hashlib
import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import TypeAdapter

from ishop_mip import files, limits
from ishop_mip.errors import InputError, InputWarning, located, quoted, suggestion, unknown
from ishop_mip.problem import consistency, money
from ishop_mip.problem.dense import dense_records
from ishop_mip.problem.document import InstanceDocument, Rates
from ishop_mip.problem.json_text import dump_json
from ishop_mip.problem.offers import Offers, look_up
from ishop_mip.problem.records import positions_by_name, to_time, validated
from ishop_mip.problem.terms import (
    NAMED_DISCOUNTS,
    Bundle,
    Discount,
    Product,
    ScopedDiscount,
    Store,
)
from ishop_mip.problem.variant import Criterion, Variant
from ishop_mip.problem.variant_keys import Sellers, read_criterion, read_variant, variant_keys

DiscountLike = str | Mapping[str, Any] | ScopedDiscount
_ONE = Fraction(1)


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A shopping problem: the list, the stores, their offers and the rules.

    It cannot be changed. Make one with `ishop_mip.read`, `from_records` or `from_arrays`.
    """

    products: tuple[Product, ...]
    stores: tuple[Store, ...]
    offers: Offers
    discount: ScopedDiscount | None = None
    max_stores: int | None = None
    name: str | None = None
    currency: str | None = None
    rates: Mapping[str, Decimal] = field(default_factory=dict)
    bundles: tuple[Bundle, ...] = ()
    reading: tuple[str, ...] = ()  # how a table was understood, for the views to show
    variant: Variant | None = None  # its side constraints and objective, if it has any
    caveat: str = ""  # what the reading of a table assumed or left unused
    places: Any = None  # by offer number: where in a table each offer stands
    criterion: Criterion | None = None  # the second value of its front

    def __post_init__(self) -> None:
        limits.require_size(len(self.products), len(self.stores), len(self.offers))
        consistency.require_rates(self.stores, self.currency, self.rates)
        consistency.require_compatible_discounts(
            self.stores, self.offers, self.discount, self.currency
        )
        dearest = consistency.dearest_total(self.stores, self.offers, self.quantities)
        consistency.require_in_range(dearest, self.unit)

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
        rates: Mapping[str, Any] | None = None,
        bundles: Iterable[Any] = (),
    ) -> "Instance":
        """Make an instance from dicts with the keys of the instance file.

        Args:
            products: Each has a `name`, and perhaps a `quantity` and `spares`.
            stores: Each has a `name`, and perhaps terms such as `shipping`.
            offers: Each has a `product`, a `store` and a `price`, and perhaps a `stock` and lot
                rules.
            discount: "paper-basket", "paper-store", "none", or a dict as in the instance file.
            max_stores: Use at most this many stores.
            name: For reports.
            currency: The code of the currency that the total is in.
            rates: What one unit of each other currency is worth, by its code.
            bundles: Each has a `name`, a `store`, a `price` and `contents`.
        """
        document = {
            "format": 1,
            "name": name,
            "currency": currency,
            "products": list(products),
            "stores": list(stores),
            "offers": [] if isinstance(offers, Offers) else list(offers),
            "discount": _to_discount(discount),
            "max_stores": max_stores,
            "rates": rates or {},
            "bundles": list(bundles),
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
        """Make an instance from a matrix of prices.

        Args:
            prices: A row for each store and a column for each product. NaN means "no offer".
            shipping: One fee for all stores, or one for each.
            quantities: One for all products, or one for each.
            stock: Shaped like the prices. By default there is no limit.
            discount: "paper-basket", "paper-store", "none", or a dict as in the instance file.
            max_stores: Use at most this many stores.
            name: For reports.
        """
        records = dense_records(prices, shipping, quantities, stock)
        return cls.from_records(*records, discount=discount, max_stores=max_stores, name=name)

    @classmethod
    def from_dict(cls, data: object) -> "Instance":
        """Make an instance from the content of an instance file.

        Args:
            data: What `json.load` or `to_dict` returns.
        """
        doc = validated(InstanceDocument.model_validate, data)
        products = positions_by_name(doc.products, "products")
        stores = positions_by_name(doc.stores, "stores")
        offers = Offers.from_records(doc.offers, products, stores)
        _check_bundles(doc.bundles, products, stores)
        sellers = Sellers(stores, offers, doc.bundles)
        return cls(
            tuple(doc.products),
            tuple(doc.stores),
            offers,
            discount=doc.discount,
            max_stores=doc.max_stores,
            name=doc.name,
            currency=doc.currency,
            rates=doc.rates,
            bundles=tuple(doc.bundles),
            variant=read_variant(sellers, doc.constraints, doc.objective, doc.variables),
            criterion=read_criterion(sellers, doc.criterion, doc.variables),
        )

    def to_dict(self) -> dict[str, Any]:
        """The content of an instance file."""
        document = {
            "format": 1,
            "name": self.name,
            "currency": self.currency,
            **self._terms(),
            "offers": self.offers.to_records(self.product_names, self.store_names),
            **self._variant_keys(),
        }
        return {key: value for key, value in document.items() if value is not None}

    def write(self, path: files.PathLike) -> None:
        """Save as an instance file.

        Args:
            path: Where to write it.
        """
        files.write_text(path, dump_json(self.to_dict()))

    def with_rules(
        self,
        *,
        discount: DiscountLike | None = None,
        max_stores: int | None = None,
        exclude_stores: Iterable[str] = (),
        spares: int | None = None,
        currency: str | None = None,
        rates: Mapping[str, Any] | None = None,
        within: int | None = None,
    ) -> "Instance":
        """A copy under other rules.

        Args:
            discount: Replaces the top-level discount: "paper-basket", "paper-store", "none", or a
                dict as in the instance file.
            max_stores: Use at most this many stores.
            exclude_stores: The names of stores that are to sell nothing.
            spares: How many units may be bought beyond each product's quantity.
            currency: The code of the currency that the total is in. Stores keep their own.
            rates: What one unit of each other currency is worth, by its code.
            within: Leave out what is not known to arrive within this many days.
        """
        changes: dict[str, Any] = {}
        if currency or rates:
            stated = {"currency": self.currency, "rates": self.rates, "stores": self.stores}
            changes = in_currency(stated, currency, rates)
            changes["stores"] = tuple(changes["stores"])
            changes["rates"] = validated(
                TypeAdapter(Rates).validate_python, changes["rates"], "rates"
            )
        if spares is not None:
            with located("spares"):
                update = {"spares": money.to_count(spares)}
            changes["products"] = tuple(p.model_copy(update=update) for p in self.products)
        if discount is not None:
            changes["discount"] = _to_discount(discount)
        if max_stores is not None:
            with located("max_stores"):
                changes["max_stores"] = money.to_positive_count(max_stores)
        names = [exclude_stores] if isinstance(exclude_stores, str) else exclude_stores
        changed = self
        if excluded := [self._find_store(name) for name in names]:
            changed = self._keeping(~np.isin(self.sellers, excluded))
        if changes:
            changed = replace(changed, **changes)
        return changed if within is None else changed._arriving_within(within)

    def _arriving_within(self, within: object) -> "Instance":
        with located("within"):
            limit = money.to_count(within)
        days = self.delivery_days
        if unknown_times := np.count_nonzero(days < 0):
            counts = f"{unknown_times:,} of {len(days):,} offers"
            message = f"left out, as no delivery time is stated: {counts}"
            warnings.warn(message, InputWarning, stacklevel=3)
        return self._keeping((days >= 0) & (days <= limit))

    def available_at(self, time: datetime | str | None = None) -> "Instance":
        """The instance as it stands at some time. No offer in it expires any more.

        Args:
            time: A datetime, or text in ISO 8601. By default, now.
        """
        moment = datetime.now(UTC) if time is None else to_time(time)
        if not self.offers.expires:
            return self
        keep = np.ones(len(self.offers) + len(self.bundles), bool)
        keep[[row for row, end in self.offers.expires.items() if end <= moment]] = False
        available = self._keeping(keep)
        return replace(available, offers=replace(available.offers, expires={}))

    def fingerprint(self) -> str:
        """A hash of all that bears on a plan or its price; file name and layout play no part."""
        offers = self.offers
        terms = self._terms() | self._variant_keys()
        for store in terms["stores"]:  # a limit on it acts by leaving offers out
            store.pop("delivery_days", None)
        expiries = sorted((row, time.isoformat()) for row, time in offers.expires.items())
        digest = hashlib.sha256(json.dumps([terms, expiries], sort_keys=True).encode())
        for column in (offers.product, offers.store, offers.micros, offers.stock):
            digest.update(column.astype("<i8").tobytes())
        if lot_terms := offers.lot_terms():
            digest.update(json.dumps(lot_terms, sort_keys=True).encode())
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
    def spares(self) -> money.Integers:
        return np.array([product.spares for product in self.products], np.int64)

    @cached_property
    def product_positions(self) -> dict[str, int]:
        return positions_by_name(self.products, "products")

    @cached_property
    def store_positions(self) -> dict[str, int]:
        return positions_by_name(self.stores, "stores")

    @cached_property
    def usable_stock(self) -> money.Integers:
        """How much of the wanted quantity each offer has."""
        return np.minimum(self.offers.stock, self.quantities[self.offers.product])

    @cached_property
    def supply(self) -> money.Integers:
        """How much of each product's wanted quantity is in stock anywhere."""
        stock = np.bincount(self.offers.product, self.usable_stock, len(self.products))
        for bundle in self.bundles:
            for content in bundle.contents:
                count = limits.QUANTITY if bundle.stock is None else bundle.stock
                stock[self.product_positions[content.product]] += count * content.quantity
        return np.minimum(stock, self.quantities).astype(np.int64)

    @property
    def is_short(self) -> bool:
        """Whether the stock of all stores together lacks some wanted unit."""
        return bool((self.supply < self.quantities).any())

    @cached_property
    def sellers(self) -> money.Integers:
        """The position of the store of each offer, and then of each bundle."""
        of_bundles = [self.store_positions[bundle.store] for bundle in self.bundles]
        return np.append(self.offers.store, np.array(of_bundles, np.int64))

    @cached_property
    def delivery_days(self) -> money.Integers:
        """The days that each offer and then each bundle takes, or -1 where none are stated."""
        stated = [
            -1 if store.delivery_days is None else store.delivery_days for store in self.stores
        ]
        days = np.array(stated, np.int64)[self.sellers]
        days[list(self.offers.delivery_days)] = list(self.offers.delivery_days.values())
        return days

    @cached_property
    def has_lot_rules(self) -> bool:
        """Whether a plan is more than a split of each quantity over offers at fixed prices."""
        return bool(self.offers.with_lot_rules or self.bundles or self.spares.any())

    @cached_property
    def has_flat_fees(self) -> bool:
        """Whether every store takes any order for one fee, and every offer in stock has enough."""
        stock = self.usable_stock
        wanted = self.quantities[self.offers.product]
        is_flat = all(store.is_flat(self.discount_of(store)) for store in self.stores)
        return is_flat and bool(((stock == 0) | (stock == wanted)).all())

    @cached_property
    def unit(self) -> int:
        """The instance's finest decimal, in micros: 10,000 when all amounts are whole cents."""
        amounts = {amount for store in self.stores for amount in store.amounts()}
        amounts.update(self.discount.amounts() if self.discount else ())
        amounts.update(self.offers.shipping.values(), (bundle.price for bundle in self.bundles))
        amounts.update(self.offers.lot_fee.values())
        amounts.update(entry.price for breaks in self.offers.breaks.values() for entry in breaks)
        terms = [money.MICROS, *map(money.to_micros, amounts)]
        divisor = int(np.gcd.reduce(np.append(self.offers.micros, terms)))
        return max(10**k for k in range(money.DECIMALS + 1) if divisor % 10**k == 0)

    @cached_property
    def basket_discount(self) -> Discount | None:
        return self.discount if self.discount and self.discount.scope == "basket" else None

    @property
    def objective_sign(self) -> int:
        """The objective's sign: -1 for a variant that is maximised, and otherwise 1."""
        return self.variant.goal.sign if self.variant else 1

    def discount_of(self, store: Store) -> Discount | None:
        """The tier discount that applies to a store's own bill.

        Args:
            store: One of `stores`.
        """
        return store.discount or (None if self.basket_discount else self.discount)

    def rate_of(self, store: Store) -> Decimal:
        """What one unit of a store's currency is worth in that of the total.

        Args:
            store: One of `stores`.
        """
        return self.rates.get(store.currency or "", Decimal(1))

    def factor_of(self, store: Store) -> Fraction:
        """What its tax and rate of exchange multiply a store's bill by.

        Args:
            store: One of `stores`.
        """
        if not (store.tax or store.currency):
            return _ONE
        return (1 + Fraction(store.tax) / 100) * Fraction(self.rate_of(store))

    def _terms(self) -> dict[str, Any]:
        optional = {
            "rates": {code: money.to_json_number(rate) for code, rate in self.rates.items()},
            "bundles": [bundle.model_dump(exclude_defaults=True) for bundle in self.bundles],
        }
        return {
            "discount": self.discount and self.discount.model_dump(exclude_defaults=True),
            "max_stores": self.max_stores,
            "products": [product.model_dump(exclude_defaults=True) for product in self.products],
            "stores": [store.model_dump(exclude_defaults=True) for store in self.stores],
            **{key: value for key, value in optional.items() if value},
        }

    def _variant_keys(self) -> dict[str, Any]:
        variant = self.variant or Variant()
        return variant_keys(variant, self.criterion, self.store_names, len(self.offers))

    def _keeping(self, keep: NDArray[np.bool_]) -> "Instance":
        """A copy with only some of what is on sale. `keep` is by offer, and then by bundle."""
        count = len(self.offers)
        positions = {}
        if self.variant or self.criterion:
            positions = {old: new for new, old in enumerate(np.flatnonzero(keep).tolist())}
        return replace(
            self,
            offers=self.offers.where(keep[:count]),
            bundles=tuple(compress(self.bundles, keep[count:])),
            variant=self.variant and self.variant.renumbered(positions),
            criterion=self.criterion and self.criterion.renumbered(positions),
        )

    def _find_store(self, name: str) -> int:
        names = self.store_names
        if name in names:
            return names.index(name)
        alike = [k for k, known in enumerate(names) if known.casefold() == name.strip().casefold()]
        if len(alike) != 1:
            raise InputError(f"no store is called {quoted(name)}{suggestion(name, names)}")
        return alike[0]


def in_currency(
    document: Mapping[str, Any], currency: str | None, rates: Mapping[str, Any] | None
) -> dict[str, Any]:
    """An instance file's content with the total in `currency`, and with further rates.

    Stores keep the currency that they were in. Rates into a former currency no longer hold.
    """
    former = document.get("currency")
    changed = dict(document)
    known = document.get("rates", {})
    stores = document.get("stores")
    if not isinstance(known, Mapping) or not isinstance(stores, Sequence):
        return changed  # validation will name the fault
    if currency and former and currency != former:
        known = {}
        changed["stores"] = [_keeping_currency(store, former) for store in stores]
    return changed | {"currency": currency or former, "rates": {**known, **(rates or {})}}


def _keeping_currency(store: object, currency: str) -> object:
    """A store, as a dict or a record, that names this currency unless it has one of its own."""
    if isinstance(store, Mapping):
        return {**store, "currency": store.get("currency") or currency}
    if isinstance(store, Store):
        return store.model_copy(update={"currency": store.currency or currency})
    return store


def _check_bundles(
    bundles: list[Bundle], products: Mapping[str, int], stores: Mapping[str, int]
) -> None:
    seen: dict[tuple[str, str], int] = {}
    for k, bundle in enumerate(bundles):
        look_up(bundle.store, stores, "store", f"bundles[{k}].store")
        for position, content in enumerate(bundle.contents):
            look_up(
                content.product, products, "product", f"bundles[{k}].contents[{position}].product"
            )
        if (first := seen.setdefault((bundle.name, bundle.store), k)) != k:
            cause = (
                f"{quoted(bundle.name)} is already the name of bundles[{first}], at the same store"
            )
            raise InputError(cause, f"bundles[{k}].name")


def _to_discount(discount: DiscountLike | None) -> ScopedDiscount | None:
    if discount is None:
        return None
    if not isinstance(discount, str):
        return validated(ScopedDiscount.model_validate, discount, "discount")
    if discount not in NAMED_DISCOUNTS:
        raise unknown("discount", discount, NAMED_DISCOUNTS)
    return NAMED_DISCOUNTS[discount]


def require_instance(given: object, taker: str) -> None:
    """Say what to do with a path or a Pyomo model that is given in place of an instance."""
    if not isinstance(given, Instance):
        raise TypeError(
            f"{taker} takes an Instance; ishop_mip.read(path) makes one from a file, "
            "and ishop_mip.instance_of(model) from a model"
        )
