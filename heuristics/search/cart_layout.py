"""The arrays in which a search keeps the plan that it is changing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.lot_cover import SOURCE
from heuristics.core.market import Market
from heuristics.core.ranks import RANK
from heuristics.core.records import Integers, Records, record_type
from heuristics.search.tallies import fresh_tallies

ORDER = record_type(
    goods="i8",
    items="i8",
    carriage="i8",
    bill="f8",
    lost="i8",  # items, since local search last saw it
    # For a soft bill: the charges for each unit of goods, and each item, that it is out by.
    goods_charge="f8",
    item_charge="f8",
    is_outside="?",
    is_queued="?",
    is_shelved="?",
)
# What the cart pays for a product, as `prospects` last saw it.
WORTH = record_type(dearest="f8", dearest_units="i8", rest="f8", rest_units="i8", is_stale="?")
PROSPECT = record_type(saving="f8", goods="f8")
# The last move of the best chain that brings a unit to a store.
LINK = record_type(
    source="i8",
    target="i8",
    loss="f8",  # of the chain, before that store's bill changes
    distance="f8",  # the same, with the unit's cost there
    is_first="?",  # no move comes before it
    is_new="?",  # since the store's lots were last passed on
)
LOTS = record_type(first="i8", end="i8")
CHANGE = record_type(offer="i4", units="i4")
STATE = record_type(
    bills="f8",
    stores="i8",
    wrong="i8",  # products of which too few or too many are bought
    changes="i8",
    work="i8",  # offers looked at: a measure of time that does not depend on the clock
    trials="i8",  # store-level moves, each of which ends in a priced plan
    most_work="i8",  # at which the present search ends
    queued="i8",
    kept="i8",  # a store that local search must not take from, to protect a move
    banned="i8",  # one that it must not open
    step_size="i8",  # no step of the search makes more changes
    usual_loss="f8",  # of a store-level move that makes the plan worse
    margin="f8",  # in usual losses: a move that is worse than this gets no local search
    credit="i8",  # the work of the moves, less that of the local searches after them
    is_soft="?",  # whether orders get soft bills
    fills_first="?",  # whether a search begins by filling orders up to their thresholds
    outside="i8",  # orders that are outside the piece that bills them
    shelved="i8",  # stores
    stale="i8",  # products
    # In a variant.
    accepted="f8",  # the sum of the bills of the orders that their stores take
    charges="f8",  # for the rows that are over their limits
    breaks_a_row="?",  # as of the last `weigh_rows`
)
NONE = -1
FIRST_CHARGE = 0.2  # of a soft bill, as a share of the price of what its order is out by


class Cart(NamedTuple):
    """The plan that a search is changing, with a journal by which it can undo moves."""

    bought: Integers  # units, by offer
    missing: Integers  # units, by product; below zero with spares
    lots: Integers  # the offers bought from; product i has lots[spans[i].first : spans[i].end]
    spans: Records  # one more than there are products: the last has all the bundles
    orders: Records  # by store
    state: Records  # one record of totals and counters
    journal: Records  # changes that `undo` can take back
    queue: Integers  # stores whose orders have changed since local search last saw them
    # The offers of the stores in use: product i has shelf_sizes[i], from its first offer's place.
    shelves: Integers
    shelf_sizes: Integers
    shelved: Integers  # those stores, and some that have been closed since
    worths: Records  # by product
    stale: Integers  # the products whose lots have changed since their worth was noted
    prospects: Records  # by store
    links: Records  # by store
    candidates: Records  # for ranking one store's offers
    sources: Records  # for `cheapest_way`
    ranks: Records
    tallies: Records  # by row of a variant
    random: NDArray[np.uint64]
    halt: Integers  # another thread sets halt[0] to stop the search

    @classmethod
    def empty(cls, market: Market, halt: Integers) -> "Cart":
        counts = np.diff(market.product_start, append=len(market.offers))
        allowed = market.quantity + market.spares
        # Two spare slots, because a move may add its target before its source is gone.
        slots = np.minimum(np.append(allowed, allowed.sum()), counts) + 2
        slots[-1] = counts[-1]
        spans = np.empty(len(slots), LOTS)
        spans["first"] = spans["end"] = np.cumsum(slots) - slots
        state = np.zeros(1, STATE)
        state["kept"] = state["banned"] = NONE
        state["wrong"] = len(allowed)
        state["margin"] = 1.0
        orders = np.zeros(len(market.stores), ORDER)
        orders["goods_charge"] = FIRST_CHARGE * market.stores["scale"]
        firsts = market.product_start[:-1][counts[:-1] > 0]
        usual_price = market.offers["cost"][firsts].sum() / max(1, len(firsts))
        orders["item_charge"] = FIRST_CHARGE * max(1.0, usual_price)
        state["step_size"] = 3 * slots.sum()
        longest = counts[:-1][market.products["has_lots"]].max(initial=0)
        ranges = market.stores["end_offer"] - market.stores["first_offer"]
        return cls(
            bought=np.zeros(len(market.offers), np.int64),
            missing=market.quantity.copy(),
            lots=np.zeros(slots.sum(), np.int64),
            spans=spans,
            orders=orders,
            state=state,
            journal=np.zeros(36 * slots.sum() + 2000, CHANGE),
            queue=np.zeros(len(market.stores), np.int64),
            shelves=np.empty(len(market.offers), np.int64),
            shelf_sizes=np.zeros(len(allowed), np.int64),
            shelved=np.zeros(len(market.stores), np.int64),
            worths=np.zeros(len(allowed), WORTH),
            stale=np.zeros(len(allowed), np.int64),
            prospects=np.zeros(len(market.stores), PROSPECT),
            links=np.zeros(len(market.stores), LINK),
            candidates=np.zeros(ranges.max(initial=0), RANK),
            sources=np.zeros(longest, SOURCE),
            ranks=np.zeros(longest, RANK),
            tallies=fresh_tallies(market.side),
            random=np.zeros(1, np.uint64),
            halt=halt,
        )
