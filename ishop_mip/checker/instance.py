"""Reads an instance file. A key that is not known here could be a rule, so it is refused."""

import json
from collections import Counter
from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache
from math import gcd
from typing import Any

from .errors import UnreadableError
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

LARGEST = 10**9  # amount or count
_KEYS = {
    "instance": "format name currency products stores offers discount max_stores rates bundles",
    "product": "name quantity spares",
    "store": "name shipping free_shipping_from minimum_order discount coupons tax currency "
    "delivery_days",
    "band": "up_to_items up_to_goods cost",
    "discount": "kind on by tiers",
    "tier": "above from percent",
    "coupon": "code from amount percent",
    "offer": "product store price stock expires url note minimum_quantity multiple breaks "
    "shipping lot_fee delivery_days",
    "break": "from price",
    "bundle": "name store price stock contents",
    "content": "product quantity",
}
_KNOWN = {kind: set(keys.split()) for kind, keys in _KEYS.items()}
Record = dict[str, Any]


def read_instance(text: str | bytes, at: datetime) -> Instance:
    """As it stands at a time: an offer that has expired by then sells nothing."""
    reader = _Reader(at)
    try:
        return reader.instance(json.loads(text, parse_float=Decimal, object_pairs_hook=_object))
    except KeyError as error:
        raise UnreadableError(f"{reader.place}: {error!s:.80} is missing or unknown") from None
    except (ValueError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise UnreadableError(f"{reader.place}: {error}") from None


def to_time(text: str) -> datetime:
    time = datetime.fromisoformat(text)
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _object(pairs: list[tuple[str, Any]]) -> Record:
    _require(len(dict(pairs)) == len(pairs), "an object has a key twice")
    return {key: value for key, value in pairs if value is not None}


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _known(kind: str, record: Record) -> Record:
    if unknown := record.keys() - _KNOWN[kind]:
        raise ValueError(f"a {kind} has no key {min(unknown)!r:.80}")
    return record


@lru_cache(maxsize=2**16, typed=True)
def _scaled(value: Any, scale: int = 1, least: int = 0, most: int = LARGEST) -> int:
    _require(type(value) in (int, Decimal, str), f"{value!r:.80} is not a number")
    number = Decimal(value)
    _require(least <= number <= most and abs(number.adjusted()) < 99, f"{value} is out of range")
    above, below = number.as_integer_ratio()
    _require(above * scale % below == 0, f"{value} has too many decimals")
    return above * scale // below


def _percent(value: Any) -> int:
    return _scaled(value, WHOLE // 100, most=100)


def _limit(record: Record, key: str) -> int:
    return _scaled(record[key]) if key in record else ENDLESS


def _positions(records: list[Record]) -> dict[str, int]:
    positions = {record["name"]: number for number, record in enumerate(records)}
    _require(len(positions) == len(records), "two products or two stores have one name")
    return positions


class _Reader:
    def __init__(self, at: datetime) -> None:
        self.at, self.place, self.unit = at, "the instance", MILLION

    def money(self, value: Any) -> int:
        amount = _scaled(value, MILLION)
        self.unit = gcd(self.unit, amount)
        return amount

    def instance(self, data: Record) -> Instance:
        _require(_known("instance", data)["format"] == 1, "only format 1 can be read")
        self.data, self.basket, self.default = data, None, Discount()
        if "discount" in data:
            scope = data["discount"].pop("scope")
            discount = self.discount(data["discount"])
            self.basket, self.default = {
                "basket": (discount, Discount()),
                "store": (None, discount),
            }[scope]
            is_plain = not (discount.is_on_goods or discount.is_by_items)
            _require(is_plain or scope == "store", "a basket discount goes by the total's value")
        self.products, self.sellers = _positions(data["products"]), _positions(data["stores"])
        self.wanted, self.allowed = [], []
        for product in data["products"]:
            self.wanted.append(_scaled(_known("product", product).get("quantity", 1), least=1))
            self.allowed.append(self.wanted[-1] + _scaled(product.get("spares", 0)))
        self.stores = self.each("stores", self.store)
        offers, bundles = self.each("offers", self.offer), self.each("bundles", self.bundle)
        cap = min(_limit(data, "max_stores"), len(self.stores))
        lines = offers + bundles
        return Instance(
            self.wanted, self.allowed, self.stores, lines, len(offers), self.basket, cap, self.unit
        )

    def each(self, key: str, read: Any) -> list[Any]:
        found = []
        for number, record in enumerate(self.data.get(key, [])):
            self.place = f"{key}[{number}]"
            found.append(read(_known(key[:-1], record)))
        return found

    def discount(self, record: Record) -> Discount:
        is_incremental = {"all_units": False, "incremental": True}[record.get("kind", "all_units")]
        is_on_goods = {"total": False, "goods": True}[record.get("on", "total")]
        is_by_items = {"value": False, "items": True}[record.get("by", "value")]
        _require(not (is_incremental and is_by_items), "incremental tiers cannot go by items")
        tiers = []
        for tier in _known("discount", record)["tiers"]:
            _require(len(_known("tier", tier)) == 2, "a tier has a percent and one threshold")
            value = tier["above"] if "above" in tier else tier["from"]
            threshold = _scaled(value, MILLION) if is_by_items else self.money(value)
            tiers.append(Tier(threshold, "above" in tier, _percent(tier["percent"])))
        starts = [tier[:2] for tier in tiers]
        _require(starts == sorted(set(starts)), "tier thresholds must rise")
        return Discount(tuple(tiers), is_incremental, is_on_goods, is_by_items)

    def band(self, record: Record) -> Band:
        goods = self.money(record["up_to_goods"]) if "up_to_goods" in record else ENDLESS
        return Band(
            _limit(_known("band", record), "up_to_items"), goods, self.money(record["cost"])
        )

    def coupon(self, record: Record) -> Coupon:
        _require(len({"amount", "percent"} & _known("coupon", record).keys()) == 1, "a bad coupon")
        amounts = self.money(record.get("from", 0)), self.money(record.get("amount", 0))
        return Coupon(*amounts, _percent(record.get("percent", 0)))

    def store(self, record: Record) -> Store:
        shipping, free_from = record.get("shipping", 0), record.get("free_shipping_from")
        is_foreign = record.get("currency") not in (None, self.data.get("currency"))
        rate = self.data["rates"][record["currency"]] if is_foreign else 1
        store = Store(
            tuple(map(self.band, shipping if isinstance(shipping, list) else [{"cost": shipping}])),
            ENDLESS if free_from is None else self.money(free_from),
            self.money(record.get("minimum_order", 0)),
            self.discount(record["discount"]) if "discount" in record else self.default,
            tuple(map(self.coupon, record.get("coupons", []))),
            (WHOLE + _percent(record.get("tax", 0))) * _scaled(rate, MILLION),
        )
        _require(store.factor, "a rate must be above 0")
        has_percent = store.discount.tiers or any(coupon.percent for coupon in store.coupons)
        is_plain = not has_percent and store.factor == WHOLE * MILLION
        _require(is_plain or self.basket is None, "this store cannot go with a basket discount")
        return store

    def offer(self, record: Record) -> Line:
        product, store = self.products[record["product"]], self.sellers[record["store"]]
        has_expired = "expires" in record and to_time(record["expires"]) <= self.at
        most = 0 if has_expired else min(_limit(record, "stock"), self.allowed[product])
        prices = {1: self.money(record["price"])}  # by the smallest lot that has the price
        for entry in record.get("breaks", ()):
            prices[_scaled(_known("break", entry)["from"], least=1)] = self.money(entry["price"])
        fewest, rungs = _scaled(record.get("minimum_quantity", 1), least=1), list[Rung]()
        for start in sorted(prices, reverse=True):
            if max(start, fewest) <= most:
                rungs.insert(0, Rung(max(start, fewest), most, prices[start]))
            most = min(most, start - 1)
        step = _scaled(record.get("multiple", 1), least=1)
        fee, carriage = self.money(record.get("lot_fee", 0)), self.money(record.get("shipping", 0))
        discount = self.stores[store].discount
        is_apart = not (carriage and discount.tiers) or discount.is_on_goods
        _require(is_apart, "shipping per unit cannot go with tiers on the total")
        dearest = max(prices.values())
        return Line(store, ((product, 1),), 1, tuple(rungs), dearest, step, fee, carriage)

    def bundle(self, record: Record) -> Line:
        units: Counter[int] = Counter()
        for content in record["contents"]:
            product = self.products[_known("content", content)["product"]]
            units[product] += _scaled(content.get("quantity", 1), least=1)
        fits = min(self.allowed[product] // count for product, count in units.items())
        most, price = min(_limit(record, "stock"), fits), self.money(record["price"])
        rungs = (Rung(1, most, price),) if most else ()
        return Line(
            self.sellers[record["store"]], tuple(units.items()), units.total(), rungs, price
        )
