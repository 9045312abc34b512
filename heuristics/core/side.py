"""A variant's side constraints and objective, as sparse rows that the kernels read.

Each row says that a sum of terms is at most its limit. The last one is the objective: a plan's
cost is that row's sum less its limit, and is never below zero.
"""

from typing import NamedTuple

import numpy as np

from heuristics.core.records import Floats, Integers, Records, record_type

# The first two rows hold the sum of the bills within some tiers of the basket discount.
BILLS_FROM = 0
BILLS_UP_TO = 1
FIRST_CONSTRAINT = 2

ROW = record_type(
    limit="f8",
    total="f8",  # its coefficient of the total,
    bills="f8",  # and of the sum of the bills
    size="f8",  # no plan's terms add up to more, without their signs
    gross="f8",  # likewise, if all that is on sale were bought
    spread="f8",  # about how many units of a plan bear on it
    # For the search, which cannot change a variant's own variables.
    has_own="?",
    held="f8",  # what those add to the row meanwhile
    relief="f8",  # the cost at which one of them makes room in it; zero if none does
)
ENTRY = record_type(row="i8", factor="f8")
# A slack is in one constraint only, where it makes room at a cost.
OWN = record_type(low="f8", high="f8", is_integer="?", is_slack="?")


class Side(NamedTuple):
    """The terms by column: each offer and bundle by its `origin`, whether each store is used, each
    store's bill, and the variant's own variables. A plain market has no rows."""

    rows: Records
    starts: Integers  # column c has entries[starts[c] : starts[c + 1]]
    entries: Records
    on_total: Integers  # the constraints that have a term of the total
    own: Records
    first_used: int
    first_bill: int
    first_own: int
    usual_price: float  # of a unit, which moves a row by about 1 and the cost by about this

    @property
    def exists(self) -> bool:
        return len(self.rows) > 0

    @property
    def priced_rows(self) -> int:
        """How many rows have a multiplier: all but the objective."""
        return max(0, len(self.rows) - 1)

    def entries_of(self, columns: Integers) -> tuple[Integers, Records]:
        """All entries of some columns, and for each the position of its column among them."""
        ends = self.starts[columns + 1]
        sizes = ends - self.starts[columns]
        owner = np.repeat(np.arange(len(columns)), sizes)
        return owner, self.entries[(ends - np.cumsum(sizes))[owner] + np.arange(len(owner))]

    def hold(self, values: Floats) -> None:
        """Let the search take the variant's own variables to have these values."""
        values = np.clip(values, self.own["low"], self.own["high"])
        values = np.where(self.own["is_slack"], self.own["low"], values)
        owner, entries = self.entries_of(self.first_own + np.arange(len(values)))
        terms = entries["factor"] * values[owner]
        self.rows["held"] = np.bincount(entries["row"], terms, len(self.rows))


NO_SIDE = Side(
    rows=np.zeros(0, ROW),
    starts=np.zeros(1, np.int64),
    entries=np.zeros(0, ENTRY),
    on_total=np.zeros(0, np.int64),
    own=np.zeros(0, OWN),
    first_used=0,
    first_bill=0,
    first_own=0,
    usual_price=0.0,
)
