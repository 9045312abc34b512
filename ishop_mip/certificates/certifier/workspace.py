"""The arrays that the certifier's kernels share.

Goods are in the instance's unit. Values are in that unit times the *weight*, a power of ten so
large that whole multipliers are fine enough.
"""

from typing import Any, NamedTuple

import numpy as np

from heuristics.core.ranks import RANK
from heuristics.core.records import Floats, Integers, Records, record_type
from ishop_mip.certificates.certifier.certifier_tuning import TUNING

NONE = -1
# What a split limits, if not a line; and the other kinds of entry in a hint.
GOODS = -2
ITEMS = -3
RATES = -4
OWN_MULTIPLIER = -5
# The rows of `take`, and those of `kept`.
FIRST, SECOND, KNOWN = range(3)
LOW, HIGH = range(2)

# An offer or a bundle that sells `low` to `high` units. `base` is `low` before a store's own tree
# splits it. A line with lot rules has its `terms`, and the dearest of its prices. It is followed
# by so many `rivals`, which sell its product at its store.
LINE = record_type(
    low="f8",
    high="f8",
    base="f8",
    price="f8",
    carriage="f8",
    toll="f8",  # on a unit, in a variant
    mean="f8",
    product="i4",
    terms="i4",
    rivals="i4",
    number="i4",
)
TERMS = record_type(
    step="f8", fee="f8", items="f8", first_rung="i8", end_rung="i8", first="i8", end="i8"
)
RUNG = record_type(least="f8", most="f8", price="f8")
CONTENT = record_type(product="i8", units="f8")
PIECE = record_type(low="f8", high="f8", fewest="f8", most="f8", rate="f8", fixed="f8", mean="f8")
# An order that is not empty has goods from `low` to `high`, and `fewest` to `most` items.
_ORDERS = {"may_close": "?", "low": "f8", "high": "f8", "fewest": "f8", "most": "f8"}
STORE = record_type(
    **_ORDERS,
    number="i8",
    first_line="i8",
    end_line="i8",
    first_piece="i8",
    end_piece="i8",
    rate="f8",  # the weight, with the store's tax and rate of exchange
    carried_below="f8",  # the goods from which shipping per unit is waived; 0 if there is none
    is_plain="?",  # no line has terms, rivals or shipping per unit, or sells more than is needed
    goods_rate="f8",  # where the last search ended
    item_rate="f8",
    value="f8",
    # Its best order mixes two, of which the first has this `share`.
    is_open="?",
    share="f8",
    first_choice="i8",
    second_choice="i8",
    known_bill="f8",  # of the best order that this ascent has seen; infinite if there is none
    known_piece="i8",
)
# One evaluation of a store at two rates. The slopes say how its value changes with each rate. The
# bill is least on `piece`, while the lots add up to an order in the piece `holder`.
PROBE = record_type(
    goods_rate="f8",
    item_rate="f8",
    carriage_rate="f8",
    value="f8",
    goods="f8",
    items="f8",
    carriage="f8",
    credit="f8",
    size="f8",  # of the terms in the credit, for the margin of error
    goods_slope="f8",
    item_slope="f8",
    piece="i8",
    holder="i8",
)
# A variant's row, but for its limit. `bills` is its coefficient of the sum of the bills.
ROW = record_type(bills="f8", spread="f8")
FRAME = record_type(
    what="i8", cut="f8", low="f8", high="f8", goods_rate="f8", item_rate="f8", is_above="?"
)
HINT = record_type(store="i8", kind="i8", first="f8", second="f8")
STATE = record_type(
    lines="i8",
    stores="i8",
    products="i8",
    has_goal="?",  # false where it is to be shown that there is no plan
    common_weight="f8",  # in a variant: that of all bills, before each store's own terms
    max_stores="i8",
    sign="f8",  # of the weight: 1 bounds the bills from below, -1 from above, and 0 ignores them
    weight="f8",
    limit="f8",  # that the signed and weighted bills cannot exceed
    grid="f8",  # of which each multiplier is a multiple
    step="f8",
    tolerance="f8",
    enough="f8",  # a store's value from which on the bound surely passes the limit
    target="f8",  # the value of the best order found at the present store
    slack="f8",  # how far past the target a store's leaves are worth raising
    gap="f8",  # the slack that the last ascent or evaluation left
    store_price="f8",
    is_final="?",  # the search changes nothing that a second one would depend on
    is_reducing="?",
    hints="i8",
)


class SideTables(NamedTuple):
    """A variant's rows. The last one is the goal, whose multiplier is always the weight."""

    rows: Records
    starts: Integers  # by column: each offer and bundle, each store's use, and each store's bill
    entries: Records
    first_used: int
    first_bill: int
    tariffs: Records  # the pieces at a weight of 1
    factors: Floats  # by store: its tax and rate of exchange


class Workspace(NamedTuple):
    """The present region, its multipliers, and scratch arrays."""

    state: Records
    lines: Records
    stores: Records
    pieces: Records
    terms: Records
    rungs: Records
    contents: Records
    side: "SideTables"
    # By product. A variant's rows follow, each as a product that is not needed, with its limit as
    # its room and minus its multiplier as the product's.
    wanted: Floats
    allowed: Floats
    need: Floats
    room: Floats
    best_multipliers: Floats
    multipliers: Floats  # those under trial
    subgradient: Floats
    surplus: Floats
    direction: Floats
    stride: Floats
    # By line.
    trial: Floats  # the units of three probes
    take: Floats  # those of the two mixed orders, and of the known one
    kept: Floats  # the range that survives a reduction
    kept_stores: Records
    probes: Records
    frames: Records
    ranks: Records
    hints: Records

    @classmethod
    def around(cls, wanted: Floats, allowed: Floats, **tables: Any) -> "Workspace":
        lines = len(tables["lines"])
        stores = len(tables["stores"])
        duals = len(wanted) + max(0, len(tables["side"].rows) - 1)
        by_dual = ["need", "room", "best_multipliers", "multipliers"]
        by_dual += ["subgradient", "surplus", "direction", "stride"]
        tables |= {name: np.zeros(duals) for name in by_dual}
        return cls(
            **tables,
            state=np.zeros(1, STATE),
            wanted=wanted,
            allowed=allowed,
            trial=np.zeros((3, lines)),
            take=np.zeros((3, lines)),
            kept=np.zeros((2, lines)),
            kept_stores=np.zeros(stores, STORE),
            probes=np.zeros(3, PROBE),
            frames=np.zeros(5 * TUNING.depth, FRAME),
            ranks=np.zeros(max(lines, stores), RANK),
            hints=np.zeros(1024, HINT),
        )
