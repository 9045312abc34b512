"""Markets that behave differently from the paper's. Prices are stores x products."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ishop_mip.problem.instance import Instance
from ishop_mip.problem.offers import Break
from ishop_mip.problem.terms import Store

Prices = NDArray[np.float64]


def _alike(rng: Generator, stores: int, usual: Prices, spread: float) -> Prices:
    """Draw prices that are close for each product, with some stores dearer throughout."""
    factors = rng.normal(0, spread, (stores, len(usual))) + rng.normal(0, spread / 3, (stores, 1))
    return np.maximum(0.01, np.round(usual * np.exp(factors), 2))


def _thinned(rng: Generator, prices: Prices, share: Any) -> Prices:
    """Drop offers at random. The first store keeps every product, so that a plan exists."""
    is_sold = rng.random(prices.shape) < share
    is_sold[0] = True
    return np.where(is_sold, prices, np.nan)


def _cents(rng: Generator, low: float, high: float, count: int) -> Prices:
    return np.round(rng.uniform(low, high, count), 2)


def _with_terms(instance: Instance, terms: Callable[[int], dict[str, Any]]) -> Instance:
    stores = (
        store.model_dump(exclude_defaults=True) | terms(k)
        for k, store in enumerate(instance.stores)
    )
    return replace(instance, stores=tuple(map(Store.model_validate, stores)))


def bookshops(rng: Generator, products: int, stores: int) -> Instance:
    """Close prices under the paper's tiers in each store: which orders reach a tier decides."""
    prices = _alike(rng, stores, 4 + rng.gamma(2, 8, products), 0.14)
    return Instance.from_arrays(prices, _cents(rng, 2, 15, stores), discount="paper-store")


def supermarkets(rng: Generator, products: int, stores: int) -> Instance:
    """A few large stores, each with free delivery and a voucher that are just within reach."""
    prices = _thinned(rng, _alike(rng, stores, 0.6 + rng.gamma(1.6, 1.9, products), 0.07), 0.9)
    quantities = rng.geometric(0.55, products)
    instance = Instance.from_arrays(prices, _cents(rng, 4, 7, stores), quantities=quantities)
    return _with_terms(
        instance,
        lambda _: {
            "free_shipping_from": 5 * int(rng.integers(7, 16)),
            "coupons": [
                {"from": 10 * int(rng.integers(4, 10)), "amount": int(rng.integers(4, 11))}
            ],
        },
    )


def collectors(rng: Generator, products: int, stores: int) -> Instance:
    """Cheap items in short stock from many small sellers, with postage by count and minimums."""
    prices = _alike(rng, stores, 0.03 + rng.gamma(0.5, 1.6, products), 0.35)
    prices[0] = np.round(2.5 * prices.mean(axis=0), 2)
    prices = _thinned(rng, prices, rng.beta(0.5, 6, (stores, 1)))
    quantities = rng.integers(1, 5, products)
    stock = rng.geometric(0.5, prices.shape)
    stock[0] = quantities

    def terms(store: int) -> dict[str, Any]:
        letter = int(rng.integers(110, 190))
        bands = [
            {"up_to_items": 6, "cost": letter / 100},
            {"up_to_items": 30, "cost": (letter + 90) / 100},
        ]
        least = int(rng.choice([0, 0, 3, 8])) if store else 0
        return {"shipping": [*bands, {"cost": (letter + 380) / 100}], "minimum_order": least}

    return _with_terms(Instance.from_arrays(prices, quantities=quantities, stock=stock), terms)


def _procurement(rng: Generator, products: int, stores: int, by: str) -> Instance:
    usual = rng.uniform(1.5, 9, products)
    quantities = 50 * rng.integers(10, 160, products)
    stock = np.ceil(
        quantities * np.maximum(rng.uniform(0.15, 0.7, (stores, products)), 1.2 / stores)
    )
    prices = _alike(rng, stores, usual, 0.06)
    volume = quantities.sum() if by == "items" else usual @ quantities

    def terms(_: int) -> dict[str, Any]:
        starts = np.ceil(volume * np.cumsum(rng.uniform(0.04, 0.12, 3))).astype(int).tolist()
        percents = np.cumsum(rng.integers(1, 4, 3)).tolist()
        tiers = [
            {"from": start, "percent": percent}
            for start, percent in zip(starts, percents, strict=True)
        ]
        return {"discount": {"on": "goods", "by": by, "tiers": tiers}}

    instance = Instance.from_arrays(prices, 350, quantities=quantities, stock=stock.astype(int))
    return _with_terms(instance, terms)


def tender(rng: Generator, products: int, stores: int) -> Instance:
    """Thousands of units, capacities, and rebates on what is spent with each supplier."""
    return _procurement(rng, products, stores, "value")


def wholesale(rng: Generator, products: int, stores: int) -> Instance:
    """Thousands of units, capacities, and rebates by the number of units."""
    return _procurement(rng, products, stores, "items")


def components(rng: Generator, products: int, stores: int) -> Instance:
    """A bill of materials: packs, price breaks and spares."""
    prices = _thinned(rng, _alike(rng, stores, 0.05 + rng.gamma(0.6, 1.5, products), 0.12), 0.8)
    quantities = np.ceil(10 ** rng.uniform(0.3, 2.8, products)).astype(int)
    instance = Instance.from_arrays(prices, _cents(rng, 6, 20, stores), quantities=quantities)
    packs = rng.choice([1, 1, 5, 25], len(instance.offers)).tolist()
    breaks = {
        k: tuple(
            Break.model_validate({"from": start, "price": round(float(price * share), 4)})
            for start, share in zip((25, 250), np.cumprod(rng.uniform(0.65, 0.9, 2)), strict=True)
        )
        for k, price in enumerate(instance.offers.price)
    }
    offers = replace(
        instance.offers, multiple={k: n for k, n in enumerate(packs) if n > 1}, breaks=breaks
    )
    instance = replace(instance, offers=offers).with_rules(spares=1000)
    return _with_terms(instance, lambda _: {"free_shipping_from": int(rng.choice([60, 150, 400]))})


def depots(rng: Generator, products: int, stores: int) -> Instance:
    """Fees so high that a few stores serve every product: plain facility location."""
    prices = rng.integers(100, 201, (stores, products))
    return Instance.from_arrays(prices, rng.integers(products // 2 + 1, products + 2, stores))


def few_stores(rng: Generator, products: int, stores: int) -> Instance:
    """Prices far apart, and at most three stores."""
    prices = _cents(rng, 5, 100, stores * products).reshape(stores, products)
    return Instance.from_arrays(prices, _cents(rng, 3, 30, stores), max_stores=3)


SHAPES: dict[str, Callable[[Generator, int, int], Instance]] = {
    shape.__name__.replace("_", "-"): shape
    for shape in (
        bookshops,
        supermarkets,
        collectors,
        tender,
        wholesale,
        components,
        depots,
        few_stores,
    )
}
