"""Plans as a heuristic writes them: {offer position: units}, or a store for each product."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ishop_mip.errors import InputError, quoted
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import Integers, to_micros
from ishop_mip.problem.plan import Plan


class Sourcing(NamedTuple):
    """The lots that buy a product at one store, for every such pair. They are sorted by pair."""

    pair: Integers  # product * stores + store
    offer: Integers
    units: Integers


def is_positional(plan: object) -> bool:
    if isinstance(plan, np.ndarray):
        return True
    is_collection = isinstance(plan, Mapping | Sequence) and not isinstance(plan, str)
    return is_collection and isinstance(next(iter(plan), None), Real)  # type: ignore[call-overload]


def to_plan(instance: Instance, positions: Any) -> Plan:
    """Make a plan of positions. A store that lacks its product buys none of it."""
    if isinstance(positions, Mapping):
        count = len(instance.offers) + len(instance.bundles)
        for offer, units in positions.items():
            if not (_is_count(offer) and offer < count and _is_count(units)):
                raise InputError(
                    f"{units} units of offer {offer}: expected a whole number of units "
                    f"of one of the offers 0 to {count - 1}"
                )
        return {int(offer): int(units) for offer, units in positions.items() if units}
    stores = store_vectors(instance, positions)
    if stores.ndim != 1:
        raise InputError(f"expected one plan, and found {len(stores)}")
    offers = instance.offers
    _, chosen, units = sourcing(instance, np.flatnonzero(offers.store == stores[offers.product]))
    return dict(zip(chosen.tolist(), units.tolist(), strict=True))


def store_vectors(instance: Instance, positions: ArrayLike) -> Integers:
    """One vector of store positions, or a row for each of many."""
    array = np.asarray(positions)
    products = len(instance.products)
    stores = len(instance.stores)
    if array.ndim not in (1, 2) or array.shape[-1] != products:
        raise InputError(
            f"expected a store position for each of {products} products, "
            f"found the shape {array.shape}"
        )
    if array.dtype.kind not in "iu" and (
        array.dtype.kind != "f" or (array != np.rint(array)).any()
    ):
        raise InputError("store positions must be whole numbers")
    if array.size and not 0 <= array.min() <= array.max() < stores:
        wrong = array.min() if array.min() < 0 else array.max()
        raise InputError(f"there is no store {quoted(wrong)}: positions go from 0 to {stores - 1}")
    return np.ascontiguousarray(array, np.int64)


def sourcing(instance: Instance, among: Integers) -> Sourcing:
    """Choose the lots that buy each product at each store, among some offers.

    Offers are taken cheapest first. Under lot rules, the cheapest single lot that is enough is.
    """
    offers = instance.offers
    pair = offers.product[among] * len(instance.stores) + offers.store[among]
    cost: Any = offers.micros[among]
    if offers.shipping:
        cost = cost + [
            to_micros(offers.shipping[k]) if k in offers.shipping else 0 for k in among.tolist()
        ]
    order = np.lexsort((cost, pair))
    among = among[order]
    pair = pair[order]
    stock = instance.usable_stock[among]
    first = np.searchsorted(pair, pair)
    before = np.cumsum(stock) - stock
    units = np.clip(instance.quantities[offers.product[among]] - before + before[first], 0, stock)
    for start in np.unique(first[np.isin(among, list(offers.with_lot_rules))]).tolist():
        rows = range(start, np.searchsorted(pair, pair[start], "right"))
        lots = [(*lot, row) for row in rows for lot in covering_lots(instance, int(among[row]))]
        if lots:
            _, amount, row = min(lots)
            units[rows] = 0
            units[row] = amount
    return Sourcing(pair[units > 0], among[units > 0], units[units > 0])


def covering_lots(
    instance: Instance, offer: int, wanted: int | None = None
) -> list[tuple[int, int]]:
    """The cost in micros and the units of the smallest lot that is enough, at each price."""
    offers = instance.offers
    product = instance.products[offers.product[offer]]
    wanted = wanted or product.quantity
    carriage = to_micros(offers.shipping[offer]) if offer in offers.shipping else 0
    return [
        ((rung.micros + carriage) * units + offers.fee_micros(offer), units)
        for rung in offers.rungs(offer, wanted + product.spares)
        if (units := max(rung.least, -(-wanted // rung.step) * rung.step)) <= rung.most
    ]


def _is_count(value: object) -> bool:
    return isinstance(value, Real) and 0 <= float(value) < 2**62 and float(value).is_integer()
