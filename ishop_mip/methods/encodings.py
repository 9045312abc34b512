"""The two ways in which an array can hold a plan, each with its compiled pricing."""

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heuristics.core.market import Market, starts
from heuristics.core.records import Floats, Integers
from heuristics.search import vector_costs
from ishop_mip.errors import InputError, InputWarning, quoted
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import to_micros
from ishop_mip.problem.positions import Sourcing, sourcing, store_vectors

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Encoding(Protocol):
    """A way to write a plan along the last axis of an array."""

    def checked(self, plans: ArrayLike) -> Integers:
        """Make an array of whole numbers of it, or say why it holds no plans."""

    def price(self, plans: Integers, totals: Floats, bills: Floats) -> None:
        """Write each row's total in the market's units, and its bills if there is room."""

    def bought(self, plans: Integers) -> "csr_array":
        """Each plan's units of each offer and bundle, as a row of a matrix."""


class ByStore:
    """A store position for each product."""

    def __init__(self, instance: Instance, market: Market) -> None:
        self._instance = instance
        self._market = market
        self._stores = max(1, len(instance.stores))
        self._lots = sourcing(instance, np.arange(len(instance.offers)))
        self._purchases = _purchases(instance, self._lots, self._stores)
        self._has_warned = False

    def checked(self, plans: ArrayLike) -> Integers:
        unsold = np.flatnonzero(np.diff(self._purchases.starts) == 0)
        if len(unsold) and not self._has_warned:
            self._has_warned = True
            product = quoted(self._instance.product_names[unsold[0]])
            message = (
                f"no one store can supply all of {product}, "
                "so every plan that names a store for each product costs infinity; "
                "Evaluator.by_units prices plans that split a quantity"
            )
            warnings.warn(message, InputWarning, stacklevel=4)
        return store_vectors(self._instance, plans)

    def price(self, plans: Integers, totals: Floats, bills: Floats) -> None:
        orders = np.zeros(self._stores, vector_costs.SUMS)
        vector_costs.price_vectors(self._market, self._purchases, orders, plans, totals, bills)

    def bought(self, plans: Integers) -> "csr_array":
        from scipy.sparse import csr_array

        count, products = plans.shape
        pairs = np.arange(products) * self._stores + plans
        choices = (np.ones(pairs.size), pairs.ravel(), np.arange(count + 1) * products)
        return csr_array(choices, (count, products * self._stores)) @ self._units_by_pair

    @cached_property
    def _units_by_pair(self) -> "csr_array":
        from scipy.sparse import csr_array

        instance = self._instance
        pair, offer, units = self._lots
        shape = (len(instance.products) * self._stores, len(instance.sellers))
        return csr_array((units.astype(float), (pair, offer)), shape)


class ByUnits:
    """The units of each offer, and then of each bundle."""

    def __init__(self, instance: Instance, market: Market) -> None:
        self._market = market
        self.length = len(instance.sellers)
        entries = market.offers[np.argsort(market.offers["origin"], stable=True)]
        self._starts = starts(entries["origin"], self.length)
        self._entries = entries

    def checked(self, plans: ArrayLike) -> Integers:
        array = np.asarray(plans)
        if array.shape[-1:] != (self.length,):
            cause = f"expected the units of each of {self.length} offers and bundles"
            raise InputError(f"{cause}, found the shape {array.shape}")
        is_whole = array.dtype.kind in "biu" or (array.dtype.kind == "f" and (array % 1 == 0).all())
        if not is_whole:
            raise InputError("units must be whole numbers")
        return np.ascontiguousarray(array, np.int64)

    def price(self, plans: Integers, totals: Floats, bills: Floats) -> None:
        market = self._market
        orders = np.zeros(len(market.stores), vector_costs.SUMS)
        rungs = vector_costs.Rungs(self._starts, self._entries, np.zeros_like(market.quantity))
        vector_costs.price_units(market, rungs, orders, plans, totals, bills)

    def bought(self, plans: Integers) -> "csr_array":
        from scipy.sparse import csr_array

        return csr_array(plans, dtype=float)


def _purchases(instance: Instance, lots: Sourcing, stores: int) -> vector_costs.Purchases:
    """What buying each product's whole quantity adds to the order of each store that has it."""
    offers = instance.offers
    pair, offer, units = lots
    micros = offers.micros[offer]
    for k in np.flatnonzero(np.isin(offer, list(offers.breaks))).tolist():
        micros[k] = offers.unit_micros(int(offer[k]), int(units[k]))
    carriage, fees = np.zeros((2, len(offers)), np.int64)
    carriage[list(offers.shipping)] = list(map(to_micros, offers.shipping.values()))
    fees[list(offers.lot_fee)] = list(map(to_micros, offers.lot_fee.values()))

    pairs, first = np.unique(pair, return_index=True)
    entries = np.zeros(len(pairs), vector_costs.PURCHASE)
    entries["store"] = pairs % stores
    amounts = {
        "goods": micros // instance.unit * units + fees[offer] // instance.unit,
        "carriage": carriage[offer] // instance.unit * units,
        "items": units,
    }
    if len(pairs):
        for name, of_lots in amounts.items():
            entries[name] = np.add.reduceat(of_lots, first)
    is_whole = entries["items"] >= instance.quantities[pairs // stores]
    is_whole[np.searchsorted(pairs, pair[_break_lot_rules(instance, lots)])] = False
    products = pairs[is_whole] // stores
    return vector_costs.Purchases(starts(products, len(instance.products)), entries[is_whole])


def _break_lot_rules(instance: Instance, lots: Sourcing) -> NDArray[np.bool_]:
    offers = instance.offers
    fewest, step = np.ones((2, len(offers)), np.int64)
    fewest[list(offers.minimum_quantity)] = list(offers.minimum_quantity.values())
    step[list(offers.multiple)] = list(offers.multiple.values())
    return (lots.units < fewest[lots.offer]) | (lots.units % step[lots.offer] > 0)
