"""A subproblem, and the arrays in which the kernels work on it.

A subproblem is a list of *lines* (offers, each with units that must and units that may be bought)
and of *options* (tariff pieces; "buy nothing here" is a piece too). Both are sorted by store.
Reduction and branching only ever delete options and narrow lines.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.market import Floats, Integers, Records, record_type
from heuristics.core.ranks import RANK
from ishop_mip.exact.lagrangian.catalogue import Catalogue

# A unit covers `share` of a wanted one: less than 1 where the smallest lot is more than needed.
LINE = record_type(
    offer="i4",
    store="i4",
    product="u4",
    origin="i4",
    least="i4",
    step="i4",
    price="i8",
    carriage="i8",
    forced="i8",
    room="i8",
    share="f8",
)
NEAR = record_type(cost="f8", room="u4", product="u4")
# A store as the subproblem has it. `goods`, `items` and `carriage` are those of its forced units.
STORE = record_type(
    first_line="i8",
    end_line="i8",
    first_option="i8",
    end_option="i8",
    goods="i8",
    items="i8",
    carriage="i8",
    padding="i8",  # goods that spares could add, where those cost just their price
    end_near="i8",
    is_ranked="?",
    least_rate="f8",
    least_fixed="f8",
    worth_rate="f8",  # what its last knapsack found goods to cost at the margin
    may_close="?",
    has_copies="?",
    value="f8",
    choice="i8",
)
ITEM = record_type(line="i8", weight="i8", room="i8", cost="f8", count="i8", best="i8", loss="f8")
# A step of a knapsack's search, what it must restore on the way back, and the best path's step.
CHANGE = record_type(rank="i8", units="i8", other="i8", loss="f8", best="i8", best_units="i8")
_LONGEST_PATH = 48
_MANY_STEPS, _FEW_STEPS = 20_000, 20  # few where a single unit hardly matters
RIVAL = record_type(unit_cost="f8", price="i8", room="i8", fee="f8")
RIVALS = 4
STATE = record_type(
    lines="i8",
    options="i8",
    stores="i8",
    spare_stores="i8",  # how many more stores may open, beyond those that must
    store_price="f8",  # the multiplier of max_stores
    unconstrained="f8",  # the last order's value before its piece's limits were enforced
    charge="f8",  # what the last order would have paid for room for one more item
    step="f8",
    haste="f8",  # grows while knapsacks run out of steps, and cuts the next ones short
    work="i8",
    meets_demand="?",
)


class Subproblem(NamedTuple):
    lines: Records
    options: Integers  # positions in Workspace.pieces
    multipliers: Floats


class Workspace(NamedTuple):
    quantity: Integers
    spares: Integers
    has_lots: bool
    twins: Records
    pieces: Records
    is_plain: NDArray[np.bool_]  # by store: its bill is always goods plus one fee
    max_stores: int
    knapsack_steps: int
    halt: Integers
    state: Records
    stores: Records
    items: Records  # of a knapsack
    path: Records
    ranks: Records  # for sorting
    # By option.
    options: Integers
    option_mean: Floats  # the fractional plan, a running mean of the relaxation's solutions
    charges: Floats  # by piece: the last such charge
    # By line.
    lines: Records
    cost: Floats  # reduced cost of a unit, in the piece looked at last
    trial: Integers  # units in that piece's best order
    take: Integers  # units in the store's best order
    fewest: Integers
    fresh: Integers  # units that would still cover a need, in the piece looked at last
    line_mean: Floats
    near: Records  # the lines that cost less than their product's `reach`
    by_worth: Records  # each store's lines, by what they are worth for their price
    # By product.
    need: Integers  # quantity less forced units
    allowed: Integers  # likewise, with the spares
    supply: Integers
    reach: Floats
    stride: Floats  # how readily a step moves its multiplier
    multipliers: Floats
    probe: Floats  # the multipliers under trial
    shortfall: Floats  # the subgradient
    direction: Floats
    rivals: Records  # RIVALS per product, for the dominance test

    @classmethod
    def sized_for(cls, catalogue: Catalogue, lines: int, halt: Integers) -> "Workspace":
        market, pieces, twins = catalogue.market, catalogue.pieces, catalogue.twins.copy()
        options, products = len(pieces), len(market.quantity)
        longest = int((market.stores["end_offer"] - market.stores["first_offer"]).max(initial=0))
        return cls(
            market.quantity,
            market.spares,
            market.has_lots,
            twins,
            pieces,
            catalogue.is_plain,
            market.max_stores,
            _FEW_STEPS if catalogue.is_nearly_linear else _MANY_STEPS,
            halt,
            state=np.zeros(1, STATE),
            stores=np.zeros(len(market.stores) + 1, STORE),
            items=np.zeros(longest + 2, ITEM),
            path=np.zeros(_LONGEST_PATH, CHANGE),
            ranks=np.zeros(longest + options + 2, RANK),
            options=np.zeros(options, np.int64),
            option_mean=np.zeros(options),
            charges=np.zeros(options),
            lines=np.zeros(lines, LINE),
            cost=np.zeros(lines),
            trial=np.zeros(lines, np.int64),
            take=np.zeros(lines, np.int64),
            fresh=np.zeros(lines, np.int64),
            fewest=np.zeros(lines, np.int64),
            line_mean=np.zeros(lines),
            need=np.zeros(products, np.int64),
            near=np.zeros(lines, NEAR),
            by_worth=np.zeros(lines, RANK),
            allowed=np.zeros(products, np.int64),
            reach=np.zeros(products),
            stride=np.zeros(products),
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
        as_bytes(self.lines[: len(problem.lines)])[:] = as_bytes(problem.lines)
        self.options[: len(problem.options)] = problem.options
        self.multipliers[:] = problem.multipliers

    def save(self) -> Subproblem:
        lines, options = self.sizes
        copied = as_bytes(self.lines[:lines]).copy().view(LINE)
        return Subproblem(copied, self.options[:options].copy(), self.multipliers.copy())


def as_bytes(records: Records) -> Records:
    # NumPy copies padded records field by field, ten times slower than their bytes.
    return records.view(np.uint8)
