"""A subproblem, and the arrays in which the kernels work on it.

A subproblem is a list of *lines* (offers, each with units that must and units that may be bought)
and of *options* (tariff pieces; "buy nothing here" is a piece too). Both are sorted by store.
Reduction and branching only ever delete options and narrow lines.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.market import PIECE, Floats, Integers, Market, Records, record_type

LINE = record_type(offer="i4", store="i4", product="u4", price="i8", forced="i8", room="i8")
# A store as the subproblem has it. `goods` and `items` are those of its forced units.
STORE = record_type(
    first_line="i8",
    end_line="i8",
    first_option="i8",
    end_option="i8",
    goods="i8",
    items="i8",
    least_rate="f8",
    least_fixed="f8",
    may_close="?",
    has_copies="?",
    value="f8",
    choice="i8",
)
ITEM = record_type(
    line="i8", weight="i8", room="i8", cost="f8", count="i8", best="i8", spent="f8", left="i8"
)
RIVAL = record_type(unit_cost="f8", price="i8", room="i8", fee="f8")
RIVALS = 4
RANK = record_type(key="f8", index="i8")
STATE = record_type(
    lines="i8",
    options="i8",
    stores="i8",
    spare_stores="i8",  # how many more stores may open, beyond those that must
    store_price="f8",  # the multiplier of max_stores
    unconstrained="f8",  # the last order's value before its piece's limits were enforced
    step="f8",
    meets_demand="?",
)


class Subproblem(NamedTuple):
    lines: Records
    options: Integers  # positions in Workspace.pieces
    multipliers: Floats


class Workspace(NamedTuple):
    quantity: Integers
    pieces: Records
    is_plain: NDArray[np.bool_]  # by store: its bill is always goods plus one fee
    max_stores: int
    halt: Integers
    state: Records
    stores: Records
    items: Records  # of a knapsack
    ranks: Records  # for sorting
    # By option.
    options: Integers
    option_mean: Floats  # the fractional plan, a running mean of the relaxation's solutions
    # By line.
    lines: Records
    cost: Floats  # reduced cost of a unit, in the piece looked at last
    trial: Integers  # units in that piece's best order
    take: Integers  # units in the store's best order
    fewest: Integers
    line_mean: Floats
    # By product.
    need: Integers  # quantity less forced units
    supply: Integers
    multipliers: Floats
    probe: Floats  # the multipliers under trial
    shortfall: Floats  # the subgradient
    direction: Floats
    rivals: Records  # RIVALS per product, for the dominance test

    @classmethod
    def sized_for(
        cls, market: Market, pieces: Records, problem: Subproblem, halt: Integers
    ) -> "Workspace":
        lines, options, products = len(problem.lines), len(problem.options), len(market.quantity)
        longest = int(np.bincount(problem.lines["store"]).max(initial=0))
        return cls(
            market.quantity,
            pieces,
            _plain_stores(market),
            market.max_stores,
            halt,
            state=np.zeros(1, STATE),
            stores=np.zeros(options, STORE),
            items=np.zeros(longest + 1, ITEM),
            ranks=np.zeros(longest + options, RANK),
            options=np.zeros(options, np.int64),
            option_mean=np.zeros(options),
            lines=np.zeros(lines, LINE),
            cost=np.zeros(lines),
            trial=np.zeros(lines, np.int64),
            take=np.zeros(lines, np.int64),
            fewest=np.zeros(lines, np.int64),
            line_mean=np.zeros(lines),
            need=np.zeros(products, np.int64),
            supply=np.zeros(products, np.int64),
            multipliers=np.zeros(products),
            probe=np.zeros(products),
            shortfall=np.zeros(products),
            direction=np.zeros(products),
            rivals=np.zeros((products, RIVALS), RIVAL),
        )

    @property
    def sizes(self) -> tuple[int, int]:
        """How many lines and options are in use."""
        return self.state.item()[:2]

    def load(self, problem: Subproblem) -> None:
        self.state["lines"], self.state["options"] = len(problem.lines), len(problem.options)
        _as_bytes(self.lines[: len(problem.lines)])[:] = _as_bytes(problem.lines)
        self.options[: len(problem.options)] = problem.options
        self.multipliers[:] = problem.multipliers

    def save(self) -> Subproblem:
        lines, options = self.sizes
        copied = _as_bytes(self.lines[:lines]).copy().view(LINE)
        return Subproblem(copied, self.options[:options].copy(), self.multipliers.copy())


def _plain_stores(market: Market) -> NDArray[np.bool_]:
    pieces, count = market.pieces, len(market.stores)
    stock = np.bincount(market.offers["store"], market.offers["stock"], count)
    takes_any = pieces["most"] >= np.minimum(stock, market.quantity.sum())[pieces["store"]]
    is_plain = np.zeros(count, bool)
    is_plain[pieces["store"]] = (pieces["low"] == 0) & (pieces["rate"] == 1) & takes_any
    return is_plain & (np.bincount(pieces["store"], minlength=count) == 1)


def _as_bytes(records: Records) -> Records:
    # NumPy copies padded records field by field, ten times slower than their bytes.
    return records.view(np.uint8)


def whole_problem(market: Market, multipliers: Floats) -> tuple[Records, Subproblem]:
    """The market's pieces with an empty order first for each store, and the root subproblem."""
    empty = np.zeros(len(market.stores), PIECE)
    empty["store"] = np.arange(len(empty))
    pieces = np.insert(market.pieces, market.stores["first_piece"], empty)
    lines = np.zeros(len(market.offers), LINE)
    lines["offer"] = market.by_store
    offers = market.offers.take(market.by_store)
    lines["store"], lines["product"] = offers["store"], offers["product"]
    lines["price"], lines["room"] = offers["price"], offers["stock"]
    return pieces, Subproblem(lines, np.arange(len(pieces)), multipliers)
