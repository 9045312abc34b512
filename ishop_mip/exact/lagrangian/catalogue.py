"""What the subproblems of one market have in common."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.market import PIECE, Market
from heuristics.core.records import Integers, Records, record_type
from ishop_mip.exact.highs.jobs import Settings
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING
from ishop_mip.exact.lagrangian.techniques import Technique

# `earlier` is the last store before this one with the same offers and terms, or -1. The others are
# for `propagate`: where its options begin, and the range of those that are left.
TWIN = record_type(earlier="i8", first_option="i8", lowest="i8", highest="i8")
# The reductions that drop a plan just because another is as cheap.
_ANY_CHEAPEST = frozenset({Technique.DOMINANCE, Technique.TWINS})
_TERMS = ("product", "price", "carriage", "fee", "stock", "least", "step")


class Catalogue(NamedTuple):
    """A market, with what the tree works out of it once."""

    market: Market
    pieces: Records  # the market's, with an empty order first for each store
    is_plain: NDArray[np.bool_]  # by store: its bill is always its goods plus one fee
    twins: Records  # by store; empty if no two are the same
    sized: Integers  # the products that get a multiplier for each size of lot
    without: frozenset[str]  # the bounds and reductions that are switched off
    leaf_settings: Settings | None = None  # for HiGHS, if its bounds can count

    @property
    def duals(self) -> int:
        """How many numbers the ascent moves."""
        return len(self.market.quantity) + len(self.sized) + self.market.side.priced_rows

    @property
    def is_nearly_linear(self) -> bool:
        """Whether little more than an LP is left, once each store's piece is chosen."""
        return self.market.has_many_units and 2 * self.market.products["has_lots"].mean() < 1

    @property
    def has_thresholds(self) -> bool:
        """Whether some piece needs a least amount of goods, or more than one item."""
        return bool(self.pieces["low"].any() or (self.pieces["fewest"] > 1).any())

    @classmethod
    def of(cls, market: Market, without: frozenset[str] = frozenset()) -> "Catalogue":
        if market.side.exists:  # a row may tell two equally cheap plans apart
            without |= _ANY_CHEAPEST
        empty = np.zeros(len(market.stores), PIECE)
        empty["store"] = np.arange(len(empty))
        pieces = np.insert(market.pieces, market.stores["first_piece"], empty)
        is_plain = market.stores["is_plain"].copy()
        is_plain[market.pieces["store"][market.pieces["rate"] != 1]] = False
        is_plain[market.offers["store"][market.offers["carriage"] > 0]] = False
        if Technique.DOMINANCE in without:
            is_plain[:] = False
        twins = np.zeros(0, TWIN) if Technique.TWINS in without else _twins(market)
        sized = np.zeros(0, np.int64) if Technique.LOT_SIZES in without else _sized(market)
        return cls(market, pieces, is_plain, twins, sized, without)


def _sized(market: Market) -> Integers:
    """The products of a few loose units, of which some offer has more than half but not all."""
    if market.side.exists or len(market.bundles):
        return np.zeros(0, np.int64)
    offers = market.offers
    wanted = market.quantity[offers["product"]]
    is_short = (offers["stock"] < wanted) & (wanted < 2 * offers["stock"])
    products = np.unique(offers["product"][is_short & (wanted <= TUNING.largest_sized)])
    is_loose = ~market.products["has_lots"] & (market.spares == 0)
    return products[is_loose[products]].astype(np.int64)


def _twins(market: Market) -> Records:
    """Find identical stores. They can swap orders, so the later need not be in a later piece."""
    stores = market.stores
    offers = market.offers
    sums = np.bincount(offers["store"], offers["cost"] * (offers["product"] + np.pi), len(stores))
    sellers = np.flatnonzero(stores["end_offer"] > stores["first_offer"])  # few, in a submarket
    _, group, sizes = np.unique(sums[sellers], return_inverse=True, return_counts=True)
    suspects = sellers[sizes[group] > 1]
    if not len(suspects):
        return np.zeros(0, TWIN)
    twins = np.zeros(len(stores), TWIN)
    twins["earlier"] = -1
    twins["first_option"] = stores["first_piece"] + np.arange(len(stores))
    latest: dict[bytes, int] = {}
    for store in suspects.tolist():
        first_offer, end_offer, first_piece, end_piece = stores[store].item()[:4]
        sold = offers[market.by_store[first_offer:end_offer]]
        pieces = market.pieces[first_piece:end_piece]
        columns = [sold[name] for name in _TERMS] + [pieces[name] for name in PIECE.names[1:]]  # type: ignore[index]
        columns.append(np.unique(sold["origin"], return_inverse=True)[1])  # which prices are rivals
        key = len(sold).to_bytes(8) + b"".join(column.tobytes() for column in columns)
        twins["earlier"][store] = latest.get(key, -1)
        latest[key] = store
    return twins if (twins["earlier"] >= 0).any() else twins[:0]
