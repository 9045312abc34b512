"""A flat market as a table of stores by products, and the arrays in which a thread works on it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.facility_location import cheapest_of_pairs, fees_and_costs
from heuristics.core.market import Market
from heuristics.core.ranks import RANK
from heuristics.core.records import Floats, Integers, Records, record_type
from ishop_mip.exact.branch_and_bound.pseudocosts import fresh_pseudocosts
from ishop_mip.exact.branch_and_bound.subtree import Lots
from ishop_mip.exact.facility_location.location_tuning import TUNING

CLOSED, FREE, OPEN = range(3)
Singles = NDArray[np.float32]
# `store`, `side` and `mass` tell the branch that made the node, and how much it rules out.
NODE = record_type(bound="f8", store="i8", side="i8", mass="f8")
_STATE = record_type(
    free="i8",
    spare="i8",
    fees="f8",
    price="f8",
    step="f8",
    best="f8",
    nodes="i8",
    work="i8",
    depth="i8",
)


class CostMatrix(NamedTuple):
    """What each product costs at each store, and each store's fee."""

    costs: Floats  # infinite where there is no offer
    rough: Singles  # the same, for the steps: twice as many fit a vector
    fees: Floats
    max_stores: int
    products: int
    offers: NDArray[np.int32]  # the one in each cell
    quantity: Integers

    @classmethod
    def of(cls, market: Market) -> "CostMatrix":
        fees, costs = fees_and_costs(market)
        count = len(market.quantity)
        useful = np.flatnonzero(cheapest_of_pairs(market, costs))
        shape = len(fees), -(-count // TUNING.lanes) * TUNING.lanes
        cells = (market.offers["store"].astype(np.int64) * shape[1] + market.offers["product"])[
            useful
        ]
        table = np.full(shape, np.inf)
        offers = np.zeros(shape, np.int32)
        table.ravel()[cells] = costs[useful]
        offers.ravel()[cells] = useful
        return cls(
            table, table.astype(np.float32), fees, market.max_stores, count, offers, market.quantity
        )

    def first_status(self) -> NDArray[np.int8]:
        """The stores' status at the root. Of those with equal costs, one cheapest is left free."""
        status = np.full(len(self.fees), CLOSED, np.int8)
        seen = set()
        for store in np.argsort(self.fees, stable=True).tolist():
            if (row := self.costs[store].tobytes()) not in seen:
                seen.add(row)
                status[store] = FREE
        return status

    def lots(self, is_open: NDArray[np.bool_]) -> Lots:
        """A plan that buys each product at the cheapest of these stores, if any sells it."""
        stores = np.flatnonzero(is_open)
        if not len(stores):
            return stores, stores
        costs = self.costs[stores, : self.products]
        sold = np.flatnonzero(costs.min(axis=0) < np.inf)
        offers = self.offers[stores[costs.argmin(axis=0)[sold]], sold]
        return offers.astype(np.int64), self.quantity[sold]


class Workspace(NamedTuple):
    """One thread's stack of nodes, multipliers and scratch arrays."""

    halt: Integers
    state: Records
    pseudocosts: Floats  # by store
    # The stack of open nodes. The top one is worked on in place.
    nodes: Records
    statuses: NDArray[np.int8]
    starts: Floats  # multipliers
    # By store.
    free: Integers  # a list of `state.free` stores
    value: Floats  # of opening it, at the multipliers
    is_chosen: NDArray[np.bool_]
    mean: Floats  # the fractional plan
    ranks: Records
    best: NDArray[np.bool_]  # the stores of the best plan found
    # By product.
    cap: Floats  # its cost at the cheapest open store
    cheapest: Floats
    multipliers: Singles
    probe: Singles
    subgradient: Singles
    direction: Singles
    stride: Singles

    @classmethod
    def sized_for(cls, matrix: CostMatrix, halt: Integers) -> "Workspace":
        stores, width = matrix.costs.shape
        multipliers, probe, subgradient, direction = np.zeros((4, width), np.float32)
        return cls(
            halt,
            np.zeros(1, _STATE),
            fresh_pseudocosts(stores),
            np.zeros(TUNING.depth, NODE),
            np.zeros((TUNING.depth, stores), np.int8),
            np.zeros((TUNING.depth, width)),
            np.zeros(stores, np.int64),
            np.zeros(stores),
            np.zeros(stores, bool),
            np.zeros(stores),
            np.zeros(stores, RANK),
            np.zeros(stores, bool),
            np.zeros(width),
            np.zeros(width),
            multipliers,
            probe,
            subgradient,
            direction,
            np.ones(width, np.float32),
        )
