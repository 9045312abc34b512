"""Turns an instance file into the checker's terms, and refuses rules that do not go together."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime
from math import gcd
from typing import Any

from .document import LARGEST, Record, decoded, parse_json, read_document, require
from .errors import UnreadableError
from .published import DISCOUNTS, published
from .terms import (
    ENDLESS,
    MILLION,
    WHOLE,
    Band,
    Coupon,
    Discount,
    Instance,
    Line,
    Rung,
    Store,
    Tier,
)
from .variant import objective_of, rows_of, sellers_of


def read_instance(
    data: str | bytes,
    at: datetime,
    discount: str | None = None,
    warn: Callable[[str], object] = lambda _: None,
) -> Instance:
    """Read an instance as it stands at a time, when its expired offers sell nothing.

    `discount` names one of `DISCOUNTS`, to replace the file's own.
    """
    try:
        text = data if isinstance(data, str) else decoded(data)
        is_published = text.lstrip()[:1] in set("#0123456789")
        content = published(text, warn) if is_published else parse_json(text)
        if discount and isinstance(content, dict):
            content["discount"] = DISCOUNTS[discount]
        builder = _Builder(read_document(content), at)
    except (ValueError, ArithmeticError, LookupError, RecursionError) as error:
        place = "".join(reversed(getattr(error, "__notes__", []))).lstrip(".")
        raise UnreadableError(f"{place or 'the instance'}: {error}") from None
    try:
        return builder.instance()
    except KeyError as error:
        raise UnreadableError(f"{builder.place}: {error!s:.80} is not listed") from None
    except ValueError as error:
        raise UnreadableError(f"{builder.place}: {error}") from None


def _limit(count: int | None) -> int:
    return ENDLESS if count is None else count


def _positions(records: list[Record]) -> dict[str, int]:
    positions = {record["name"]: number for number, record in enumerate(records)}
    require(len(positions) == len(records), "two products, stores or constraints have one name")
    return positions


def _require_rising(values: list[Any], what: str) -> None:
    require(values == sorted(set(values)), f"{what} must rise")


class _Builder:
    """Goes through a document once, and keeps its place for an error's message."""

    def __init__(self, document: Record, at: datetime) -> None:
        self.document = document
        self.at = at
        self.place = "the instance"
        self.unit = MILLION
        self.basket: Discount | None = None
        self.default_discount = Discount()
        self.wanted = [product["quantity"] for product in document["products"]]
        self.allowed = [product["quantity"] + product["spares"] for product in document["products"]]

    def instance(self) -> Instance:
        document = self.document
        own_rate = document["rates"].get(document["currency"], MILLION)
        require(own_rate == MILLION, "the currency of the total has the rate 1")
        kits = {(bundle["name"], bundle["store"]) for bundle in document["bundles"]}
        require(len(kits) == len(document["bundles"]), "two bundles of a store have one name")
        if document["discount"]:
            self.set_top_discount(document["discount"])
        self.product_numbers = _positions(document["products"])
        self.store_numbers = _positions(document["stores"])
        self.stores = self.each("stores", self.store)
        offers = self.each("offers", self.offer)
        bundles = self.each("bundles", self.bundle)
        plain = Instance(
            self.wanted,
            self.allowed,
            self.stores,
            lines=offers + bundles,
            offer_count=len(offers),
            basket=self.basket,
            max_stores=min(_limit(document["max_stores"]), len(self.stores)),
            unit=self.unit,
            scope=document["discount"] and document["discount"]["scope"],
        )
        _positions(document["constraints"])
        sellers = sellers_of(plain, self.store_numbers)
        limits = self.each("constraints", lambda keys: rows_of(plain, sellers, keys))
        self.place = "objective"
        keys = document["objective"]
        objective = keys and objective_of(plain, sellers, keys)
        return plain._replace(rows=tuple(row for own in limits for row in own), objective=objective)

    def each(self, key: str, build: Callable[[Record], Any]) -> list[Any]:
        built = []
        for number, record in enumerate(self.document[key]):
            self.place = f"{key}[{number}]"
            built.append(build(record))
        return built

    def money(self, amount: int | None) -> int:
        """Note an amount, so that `unit` divides it, and return it. None is no limit."""
        if amount is None:
            return ENDLESS
        self.unit = gcd(self.unit, amount)
        return amount

    def set_top_discount(self, record: Record) -> None:
        discount = self.discount(record)
        if record["scope"] == "store":
            self.default_discount = discount
            return
        is_plain = not (discount.is_on_goods or discount.is_by_items)
        require(is_plain, "a basket discount goes by the total's value")
        self.basket = discount

    def discount(self, record: Record) -> Discount:
        is_incremental = record["kind"] == "incremental"
        is_by_items = record["by"] == "items"
        require(not (is_incremental and is_by_items), "incremental tiers cannot go by items")
        tiers = []
        for tier in record["tiers"]:
            is_strict = tier["above"] is not None
            require(is_strict == (tier["from"] is None), "a tier has one threshold")
            threshold = tier["above" if is_strict else "from"]
            if not is_by_items:
                self.money(threshold)
            tiers.append(Tier(threshold, is_strict, tier["percent"]))
        _require_rising([(tier.threshold, tier.is_strict) for tier in tiers], "tier thresholds")
        return Discount(tuple(tiers), is_incremental, record["on"] == "goods", is_by_items)

    def band(self, record: Record) -> Band:
        most_goods = self.money(record["up_to_goods"])
        return Band(_limit(record["up_to_items"]), most_goods, self.money(record["cost"]))

    def coupon(self, record: Record) -> Coupon:
        has_percent = record["percent"] is not None
        require(has_percent == (record["amount"] is None), "a coupon has an amount or a percent")
        require(not (has_percent and self.basket), "a basket discount excludes percent coupons")
        amount = self.money(record["amount"] or 0)
        return Coupon(self.money(record["from"]), amount, record["percent"] or 0)

    def store(self, record: Record) -> Store:
        is_foreign = record["currency"] not in (None, self.document["currency"])
        rate = self.document["rates"][record["currency"]] if is_foreign else MILLION
        own_discount = record["discount"] and self.discount(record["discount"])
        discount = own_discount or self.default_discount
        is_plain = not (discount.tiers or record["tax"] or is_foreign)
        require(is_plain or not self.basket, "this store cannot go with a basket discount")
        return Store(
            bands=tuple(map(self.band, record["shipping"])),
            free_from=self.money(record["free_shipping_from"]),
            minimum=self.money(record["minimum_order"]),
            discount=discount,
            coupons=tuple(map(self.coupon, record["coupons"])),
            factor=(WHOLE + record["tax"]) * rate,
        )

    def offer(self, record: Record) -> Line:
        product = self.product_numbers[record["product"]]
        store = self.store_numbers[record["store"]]
        discount = self.stores[store].discount
        has_tiers_on_total = discount.tiers and not discount.is_on_goods
        require(
            not (record["shipping"] and has_tiers_on_total),
            "shipping per unit cannot go with tiers on the total",
        )
        _require_rising([entry["from"] for entry in record["breaks"]], "breaks")
        prices = {1: self.money(record["price"])}  # by the smallest lot that has the price
        for entry in record["breaks"]:
            prices[entry["from"]] = self.money(entry["price"])

        has_expired = record["expires"] and record["expires"] <= self.at
        last = 0 if has_expired else min(_limit(record["stock"]), self.allowed[product])
        rungs: list[Rung] = []
        for start in sorted(prices, reverse=True):
            first = max(start, record["minimum_quantity"])
            if first <= last:
                rungs.insert(0, Rung(first, last, prices[start]))
            last = min(last, start - 1)
        return Line(
            store,
            contents=((product, 1),),
            items=1,
            rungs=tuple(rungs),
            dearest=max(prices.values()),
            step=record["multiple"],
            lot_fee=self.money(record["lot_fee"]),
            carriage=self.money(record["shipping"]),
        )

    def bundle(self, record: Record) -> Line:
        units: Counter[int] = Counter()
        for content in record["contents"]:
            units[self.product_numbers[content["product"]]] += content["quantity"]
        require(units.total() <= LARGEST, "the bundle holds too many units")
        fitting = min(self.allowed[product] // count for product, count in units.items())
        most = min(_limit(record["stock"]), fitting)
        price = self.money(record["price"])
        rungs = (Rung(1, most, price),) if most else ()
        store = self.store_numbers[record["store"]]
        return Line(store, tuple(units.items()), units.total(), rungs, price)
