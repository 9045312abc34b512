"""Twists: each lays one more rule over a market that is otherwise the same."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

import numpy as np

from ishop_mip.problem.instance import Instance
from ishop_mip.problem.offers import UNLIMITED, Break
from ishop_mip.problem.terms import Bundle
from ishop_mip.problem.variant import Criterion, Terms

Rng = np.random.Generator


def _in_cents(amount: float) -> Decimal:
    return Decimal(max(1, round(100 * amount))) / 100


def _with_pairs(instance: Instance, rng: Rng, count: int) -> Instance:
    """Add bundles of two offers of a store, for 5 to 20% less."""
    offers = instance.offers
    bundles = list(instance.bundles)
    stores = np.flatnonzero(np.bincount(offers.store) > 1)
    if len(stores):
        for store in rng.choice(stores, count).tolist():
            pair = rng.choice(np.flatnonzero(offers.store == store), 2, replace=False)
            record = {
                "name": f"pair {len(bundles) + 1}",
                "store": instance.store_names[store],
                "price": _in_cents(offers.micros[pair].sum() / 1e6 * rng.uniform(0.8, 0.95)),
                "contents": [{"product": instance.product_names[k]} for k in offers.product[pair]],
            }
            bundles.append(Bundle.model_validate(record))
    return replace(instance, bundles=tuple(bundles))


def _with_terms(instance: Instance, key: str, terms: dict[int, object]) -> Instance:
    changes = {key: getattr(instance.offers, key) | terms}
    return replace(instance, offers=replace(instance.offers, **changes))


def _largest_lot(instance: Instance) -> int:
    return int(instance.usable_stock.argmax())


def _one_break(instance: Instance, rng: Rng) -> Instance:
    offer = _largest_lot(instance)
    cheaper = Break.model_validate(
        {"from": 2, "price": _in_cents(0.9 * instance.offers.price[offer])}
    )
    return _with_terms(instance, "breaks", {offer: (cheaper,)})


def _packs(instance: Instance, rng: Rng) -> Instance:
    stock = instance.offers.stock
    packed = np.flatnonzero((stock >= 10) & (stock != UNLIMITED) & (rng.random(len(stock)) < 0.1))
    return _with_terms(instance, "multiple", dict.fromkeys(packed.tolist(), 5)).with_rules(
        spares=20
    )


def _lot_fees(instance: Instance, rng: Rng) -> Instance:
    prices = instance.offers.price
    charged = np.flatnonzero(rng.random(len(prices)) < 0.25).tolist()
    return _with_terms(instance, "lot_fee", {k: _in_cents(prices[k] / 4) for k in charged})


def _delivery_time(instance: Instance, rng: Rng) -> Instance:
    """Give each store 1 to 14 days, and make the sum of all units' days the criterion."""
    days = rng.integers(1, 15, len(instance.stores)).tolist()
    stores = tuple(
        store.model_copy(update={"delivery_days": own})
        for store, own in zip(instance.stores, days, strict=True)
    )
    items = [1] * len(instance.offers) + [bundle.items for bundle in instance.bundles]
    by_purchase = np.array(days, float)[instance.sellers] * items
    criterion = Criterion(Terms(buy=dict(enumerate(by_purchase.tolist()))), name="delivery days")
    return replace(instance, stores=stores, criterion=criterion)


def _cash_back(instance: Instance, rng: Rng) -> Instance:
    """Add a criterion: each store pays back up to 10% of its prices, in whole cents a unit."""
    percents = rng.choice([0, 1, 2, 5, 10], len(instance.stores))
    prices = np.append(instance.offers.price, [float(each.price) for each in instance.bundles])
    cents = np.rint(prices * percents[instance.sellers]).tolist()
    terms = Terms(buy={position: each / 100 for position, each in enumerate(cents) if each})
    return replace(instance, criterion=Criterion(terms, sign=-1, name="cash-back"))


TWISTS: dict[str, Callable[[Instance, Rng], Instance]] = {
    "one-bundle": lambda instance, rng: _with_pairs(instance, rng, 1),
    "one-pack": lambda instance, _: _with_terms(instance, "multiple", {_largest_lot(instance): 2}),
    "one-break": _one_break,
    "one-spare": lambda instance, _: instance.with_rules(spares=1),
    "pairs": lambda instance, rng: _with_pairs(instance, rng, 5 * len(instance.stores)),
    "packs": _packs,
    "lot-fees": _lot_fees,
    "delivery-time": _delivery_time,
    "cash-back": _cash_back,
}
