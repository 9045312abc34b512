"""A subproblem, and the arrays in which the kernels work on it.

A subproblem is a list of *lines* (offers, each with units that must and units that may be bought)
and of *options* (tariff pieces; "buy nothing here" is a piece too). Both are sorted by store.
Reduction and branching only ever delete options and narrow lines.

Arrays "by demand" have an entry for each product, then one for each bundle, and a last one for
spares. A bundle's multiplier is the sum of its contents', and that of spares is zero.

Arrays "by dual" have an entry for each product, and then one for each of a variant's rows (see
side_rows.py) or for each sized product (see lot_sizes.py).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.ranks import RANK
from heuristics.core.records import Floats, Integers, Records, record_type
from heuristics.core.side import Side
from ishop_mip.exact.lagrangian.catalogue import Catalogue
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING

NONE = -1
LINE = record_type(
    offer="i4",
    store="i4",
    product="u4",
    origin="i4",
    least="i4",
    step="i4",
    items="i4",
    in_lots="?",
    forced="i4",
    room="i4",
    price="i8",
    carriage="i8",
    fee="i8",
)
# See segments.py. The amounts are those of one wanted unit, of which it covers up to `room`.
# It earns the multiplier at `slot`: its product's, its size's, or in a variant its own.
SEGMENT = record_type(
    price="f8",
    carriage="f8",
    items="f8",
    room="f8",
    product="u4",
    slot="u4",
    line="i4",
    sizes="i4",  # the segments in its group, if its product is sized; otherwise zero
)
# A line's way to the segments: the range of those that cover its product at its store, whether
# they cover all of the need, and its own first one, unless that also stands for other lines.
LINK = record_type(first="i4", end="i4", own="i4", fills_need="?")
NEAR = record_type(cost="f8", room="u4", slot="u4")
# A store as the subproblem has it. `goods`, `items` and `carriage` are those of its forced units.
STORE = record_type(
    first_line="i8",
    end_line="i8",
    first_option="i8",
    end_option="i8",
    first_segment="i8",
    end_segment="i8",
    end_near="i8",
    goods="i8",
    items="i8",
    carriage="i8",
    padding="f8",  # goods that an order can hold beyond those of its segments
    item_padding="f8",  # likewise for items,
    item_price="f8",  # each of which adds at least these goods
    blur="f8",  # the relative error of a sum of its segments; zero if they are all whole
    least_rate="f8",
    least_fixed="f8",
    marginal_rate="f8",  # what its last knapsack found goods to cost at the margin
    weight="f8",  # of its bill, in a variant
    value="f8",
    choice="i8",
    may_close="?",
    has_item_limits="?",
    is_capped="?",  # no option holds all that it has
    has_groups="?",  # of more than one size
    has_bundles="?",  # beside something else
    is_ranked="?",
    is_padded="?",  # its best order is
)
# A knapsack's item: a unit of a segment, or a switch between two sizes of the segment's group.
ITEM = record_type(
    segment="i8",
    weight="f8",
    room="f8",
    cost="f8",
    count="f8",
    best="f8",
    loss="f8",
    is_switch="?",
    old_size="i2",
    new_size="i2",
)
# A step of a knapsack's search, what it must restore on the way back, and the best path's step.
CHANGE = record_type(rank="i8", units="i8", other="i8", loss="f8", best="i8", best_units="i8")
# See overlaps.py. A unit of the segment covers so many wanted units of its chain's product.
COVER = record_type(segment="i4", units="i4", next="i4")
CHAIN = record_type(first="i8", round="i8", is_charged="?")  # void unless of the present round
RIVAL = record_type(unit_cost="f8", price="i8", room="i8", fee="f8")
# A split of a store's options, `start` to `end`, before the one at `cut`. `before` is the share of
# the fractional plan on the first side, and `piece` that side's last one.
SPLIT = record_type(start="i8", cut="i8", end="i8", piece="i8", before="f8", score="f8")
# A variant's own variable within a subproblem, its value in the relaxation, and the mean of those.
CHOICE = record_type(low="f8", high="f8", value="f8", mean="f8")
STATE = record_type(
    lines="i8",
    options="i8",
    stores="i8",
    segments="i8",
    bundles="i8",
    lot_lines="i8",  # free ones that sell in lots or have a fee to pay
    free_lines="i8",
    spare_stores="i8",  # how many more stores may open, beyond those that must
    store_price="f8",  # the multiplier of max_stores
    bound="f8",  # the best for this subproblem so far
    latest="f8",  # that at the present multipliers,
    margin="f8",  # which has had this taken off for float error
    step="f8",
    work="i8",
    meets_demand="?",
    # Of the order looked at last.
    unconstrained="f8",  # its value before its piece's limits were enforced
    goods="f8",
    items="f8",
    charge="f8",  # what it would have paid for room for one more item
    is_padded="?",
    charge_round="i8",  # see overlaps.py
    # In a variant: within the tiers that are left, the total is `basket_rate` times the bills, plus
    # a shift between two limits.
    basket_rate="f8",
    lowest_shift="f8",
    highest_shift="f8",
    shift="f8",  # the one that the relaxation takes
    side_value="f8",  # the part of the bound that is no store's and no product's
    step_divisor="f8",  # grows while knapsacks run out of steps, and cuts the next ones short
)


class Workspace(NamedTuple):
    """The market's fixed data, the present subproblem, its multipliers, and scratch arrays."""

    quantity: Integers
    spares: Integers
    bundles: Records
    contents: Records
    twins: Records
    sized: Integers  # the products that have a multiplier for each size of lot
    first_slot: Integers  # by product: that of its size 1, or NONE
    side: Side
    tariffs: Records  # the pieces as they are billed
    pieces: Records  # as the relaxation pays them, which differs only in a variant
    is_plain: NDArray[np.bool_]  # by store: its bill is always goods plus one fee
    max_stores: int
    knapsack_steps: int
    halt: Integers
    state: Records
    stores: Records
    items: Records  # of a knapsack
    path: Records
    ranks: Records  # for sorting
    covers: Records
    live_bundles: Integers  # those that can still be bought, as positions by demand
    # By option.
    options: Integers
    option_mean: Floats  # the fractional plan, a running mean of the relaxation's solutions
    charges: Floats  # by piece: the last such charge
    splits: Records
    # By line.
    lines: Records
    links: Records
    line_mean: Floats
    tolls: Floats
    fewest: Integers  # the free units that reduction leaves
    most: Integers
    # By segment.
    segments: Records
    cost: Floats  # reduced cost of a unit, in the piece looked at last
    trial: Floats  # units in that piece's best order
    take: Floats  # units in the store's best order
    segment_mean: Floats
    saved: Floats  # room for one store's `trial`
    near: Records  # those that cost less than their product's `reach`
    is_rival: NDArray[np.bool_]  # by near segment: the one before it is of the same group
    by_ratio: Records  # each store's, by their multiplier over their price
    # By demand.
    need: Integers  # quantity less forced units
    allowed: Integers  # likewise, with the spares
    multipliers: Floats  # those under trial; the sizes' follow, or a variant's by segment
    reach: Floats
    subgradient: Floats
    # By product.
    supply: Integers
    chains: Records
    rivals: Records  # for the dominance test
    # By dual.
    duals: Floats  # those under trial; if there are only the products', a view of `multipliers`,
    slopes: Floats  # and this of `subgradient`
    is_signed: NDArray[np.bool_]  # it must not fall below zero
    spread: Floats  # the units that bear on it
    stride: Floats
    best_multipliers: Floats
    direction: Floats
    # By row of a variant.
    row_limits: Floats
    row_multipliers: Floats
    activity: Floats
    choices: Records  # by own variable

    @classmethod
    def sized_for(cls, catalogue: Catalogue, lines: int, halt: Integers) -> "Workspace":
        market = catalogue.market
        pieces = catalogue.pieces
        options = len(pieces)
        products = len(market.quantity)
        demands = products + len(market.bundles) + 1
        each = 1  # the most segments of a line
        if market.spares.any():
            each = 3 if market.side.exists else 2
        sized = catalogue.sized
        if len(sized):
            each = TUNING.largest_sized
        first_slot = np.full(products, NONE)
        first_slot[sized] = demands + TUNING.largest_sized * np.arange(len(sized))
        slots = demands + TUNING.largest_sized * len(sized)
        segments = each * lines
        longest = each * int(
            (market.stores["end_offer"] - market.stores["first_offer"]).max(initial=0)
        )
        is_bulk = catalogue.is_nearly_linear
        side = market.side
        duals = catalogue.duals
        has_more_duals = side.exists or len(sized) > 0
        multipliers, reach = np.zeros((2, slots + segments if side.exists else slots))
        subgradient = np.zeros(slots)
        return cls(
            market.quantity,
            market.spares,
            market.bundles,
            market.contents,
            catalogue.twins.copy(),
            sized,
            first_slot,
            side,
            pieces,
            pieces.copy() if side.exists else pieces,
            catalogue.is_plain,
            market.max_stores,
            TUNING.knapsack_steps_in_bulk if is_bulk else TUNING.knapsack_steps,
            halt,
            state=np.zeros(1, STATE),
            stores=np.zeros(len(market.stores) + 1, STORE),
            items=np.zeros(2 * longest + 2, ITEM),
            path=np.zeros(TUNING.knapsack_depth, CHANGE),
            ranks=np.zeros(2 * longest + options + 2, RANK),
            covers=np.zeros(longest + each * len(market.contents), COVER),
            live_bundles=np.zeros(len(market.bundles), np.int64),
            options=np.zeros(options, np.int64),
            option_mean=np.zeros(options),
            charges=np.zeros(options),
            splits=np.zeros(options, SPLIT),
            lines=np.zeros(lines, LINE),
            links=np.zeros(lines, LINK),
            line_mean=np.zeros(lines),
            tolls=np.zeros(lines),
            fewest=np.zeros(lines, np.int64),
            most=np.zeros(lines, np.int64),
            segments=np.zeros(segments, SEGMENT),
            cost=np.zeros(segments),
            trial=np.zeros(segments),
            take=np.zeros(segments),
            segment_mean=np.zeros(segments),
            saved=np.zeros(longest),
            near=np.zeros(segments, NEAR),
            is_rival=np.zeros(segments, bool),
            by_ratio=np.zeros(segments, RANK),
            need=np.zeros(demands, np.int64),
            allowed=np.zeros(demands, np.int64),
            multipliers=multipliers,
            reach=reach,
            subgradient=subgradient,
            supply=np.zeros(products, np.int64),
            chains=np.zeros(products, CHAIN),
            rivals=np.zeros((products, TUNING.rivals), RIVAL),
            duals=np.zeros(duals) if has_more_duals else multipliers[:products],
            slopes=np.zeros(duals) if has_more_duals else subgradient[:products],
            is_signed=np.append(market.spares > 0, np.ones(duals - products, bool)),
            spread=np.append(np.ones(products + len(sized)), side.rows["spread"][:-1]),
            stride=np.zeros(duals),
            best_multipliers=np.zeros(duals),
            direction=np.zeros(duals),
            row_limits=side.rows["limit"].copy(),
            row_multipliers=np.ones(len(side.rows)),
            activity=np.zeros(len(side.rows)),
            choices=np.zeros(len(side.own), CHOICE),
        )

    @property
    def sizes(self) -> tuple[int, int, int, int]:
        """How many lines, options, stores and segments are in use."""
        return self.state.item()[:4]
