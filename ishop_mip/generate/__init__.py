"""Seeded random instances."""

from dataclasses import replace

import numpy as np

from ishop_mip import limits
from ishop_mip.errors import InputError, unknown
from ishop_mip.generate.shapes import SHAPES
from ishop_mip.generate.twists import TWISTS
from ishop_mip.problem.instance import DiscountLike, Instance
from ishop_mip.problem.money import MICROS
from ishop_mip.problem.offers import Offers

__all__ = ["SHAPES", "TWISTS", "marketplace", "paper_like", "shaped", "twisted"]

_CENT = MICROS // 100


def paper_like(
    products: int, stores: int, *, seed: int = 0, discount: DiscountLike = "paper-basket"
) -> Instance:
    """A market like the paper's: all stores sell all, at prices and fees from 1 to 150.

    Args:
        products: How many there are.
        stores: How many there are.
        seed: For the random choices.
        discount: "paper-basket", "paper-store", "none", or a dict as in the instance file.
    """
    rng = _generator(products, stores, products * stores, seed)
    prices = rng.integers(100, 15_001, (stores, products)) / 100
    fees = rng.integers(100, 15_001, stores) / 100
    name = f"paper-like-{products}x{stores}-{seed}"
    return Instance.from_arrays(prices, fees, discount=discount, name=name)


def marketplace(
    products: int, stores: int, offers: int | None = None, *, seed: int = 0
) -> Instance:
    """A sparse market with stock, free-shipping thresholds and some minimum orders.

    A few sellers are large and most are small. The first sells everything, dearly, so that a plan
    always exists.

    Args:
        products: How many there are.
        stores: How many there are.
        offers: How many there are. By default a store has 20 on average, or fewer on a short list.
        seed: For the random choices.
    """
    if offers is None:
        offers = max(products, stores * min(20, (products + 2) // 3))
    rng = _generator(products, stores, offers, seed)
    if not products <= offers <= products * stores:
        raise InputError(f"offers must be from {products:,} to {products * stores:,}")

    quantities = rng.choice([1, 2, 3, 4], products, p=[0.5, 0.2, 0.1, 0.2])
    usual_cents = rng.lognormal(np.log(400), 0.9, products)
    sizes = _store_sizes(rng, stores - 1, offers - products, products)
    product = np.concatenate(
        [np.arange(products), *(np.sort(rng.choice(products, k, replace=False)) for k in sizes)]
    )
    store = np.repeat(np.arange(stores), [products, *sizes])
    markup = rng.lognormal(0, 0.1, stores)[store] * rng.lognormal(0, 0.2, offers)
    stock = rng.geometric(0.45, offers)
    markup[:products] = 1.6
    stock[:products] = quantities
    cents = np.maximum(1, np.rint(usual_cents[product] * markup)).astype(np.int64)

    return Instance.from_records(
        [{"name": f"item {k}", "quantity": int(q)} for k, q in enumerate(quantities, 1)],
        [_seller(rng, number) for number in range(1, stores + 1)],
        Offers(product, store, cents * _CENT, stock),
        name=f"marketplace-{products}x{stores}-{seed}",
    )


def shaped(shape: str, products: int, stores: int, *, seed: int = 0) -> Instance:
    """A market of one of the `SHAPES`. Each has a plan, and is hard in another way.

    Args:
        shape: Such as "bookshops", "supermarkets" or "depots".
        products: How many there are.
        stores: How many there are.
        seed: For the random choices.
    """
    if shape not in SHAPES:
        raise unknown("shape", shape, SHAPES)
    rng = _generator(products, stores, products * stores, seed)
    instance = SHAPES[shape](rng, products, stores)
    return replace(instance, name=f"{shape}-{products}x{stores}-{seed}")


def twisted(instance: Instance, twist: str, *, seed: int = 0) -> Instance:
    """The same market with one more rule, or a second criterion, laid over it.

    Args:
        instance: The market.
        twist: One of the `TWISTS`, such as "one-bundle" or "lot-fees".
        seed: For the random choices.
    """
    if twist not in TWISTS:
        raise unknown("twist", twist, TWISTS)
    changed = TWISTS[twist](instance, np.random.default_rng(seed))
    return replace(changed, name=instance.name and f"{instance.name}+{twist}")


def _generator(products: int, stores: int, offers: int, seed: int) -> np.random.Generator:
    if min(products, stores) < 1 or seed < 0:
        raise InputError("products and stores must be at least 1, and the seed at least 0")
    limits.require_size(products, stores, offers)
    return np.random.default_rng(seed)


def _store_sizes(rng: np.random.Generator, stores: int, offers: int, largest: int) -> list[int]:
    weights = rng.lognormal(0, 1, stores)
    sizes = np.zeros(stores, np.int64)
    while left := offers - sizes.sum():
        weights[sizes == largest] = 0
        sizes = np.minimum(largest, sizes + rng.multinomial(left, weights / weights.sum()))
    return sizes.tolist()


def _seller(rng: np.random.Generator, number: int) -> dict[str, object]:
    terms: dict[str, object] = {"name": f"seller {number}"}
    terms["shipping"] = int(rng.integers(100, 700)) / 100
    if rng.random() < 0.6:
        terms["free_shipping_from"] = int(rng.choice([25, 35, 50, 75, 100]))
    if rng.random() < 0.1 and number > 1:
        terms["minimum_order"] = int(rng.choice([5, 10, 20]))
    return terms
