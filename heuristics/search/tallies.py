"""How a cart stands to a variant's rows, and what the search pays for going beyond their limits.

Each row has a weight, which rises while the row is broken and falls while it holds. So the search
hovers about the limit, where the best plans are.
"""

import numpy as np

from heuristics.core.market import Market
from heuristics.core.records import Records, record_type
from heuristics.core.side import FIRST_CONSTRAINT, Side
from heuristics.jit.decorators import helper, inline

# `over` is a row's sum less its limit, without its term of the total. `charge` is its weight,
# unless it has such a term: those rows change with every move, and are charged on their own.
TALLY = record_type(over="f8", weight="f8", charge="f8")
_FIRST_WEIGHT = 0.3  # of the usual price
_LEAST_WEIGHT = 1e-3  # likewise


def fresh_tallies(side: Side) -> Records:
    tallies = np.zeros(len(side.rows), TALLY)
    relief = side.rows["relief"]
    tallies["weight"] = np.where(relief > 0, relief, _FIRST_WEIGHT * side.usual_price)
    return tallies


@helper
def tally(market: Market, tallies: Records, column: int, amount: float) -> float:
    """Add so much of a column to its rows. Returns what that adds to their charges."""
    added = 0.0
    for k in range(market.side.starts[column], market.side.starts[column + 1]):
        entry = market.side.entries[k]
        row = tallies[entry.row]
        before = max(0.0, row.over)
        row.over += entry.factor * amount
        added += row.charge * (max(0.0, row.over) - before)
    return added


@inline
def _excess(market: Market, tallies: Records, row: int, total: float) -> float:
    return max(0.0, tallies[row].over + market.side.rows[row].total * total)


@inline
def _slope(market: Market, tallies: Records, row: int, total: float) -> float:
    """What the cost gains for each unit by which a row's sum rises."""
    if row == len(tallies) - 1:
        return 1.0
    is_charged = row >= FIRST_CONSTRAINT and _excess(market, tallies, row, total) > 0
    return tallies[row].weight if is_charged else 0.0


@inline
def toll_of(market: Market, tallies: Records, column: int, total: float) -> float:
    """What a unit of a column adds to the cost, if no row crosses its limit."""
    toll = 0.0
    for k in range(market.side.starts[column], market.side.starts[column + 1]):
        entry = market.side.entries[k]
        toll += entry.factor * _slope(market, tallies, entry.row, total)
    return toll


@inline
def toll_of_total(market: Market, tallies: Records, total: float) -> float:
    """What a unit of the total adds to the cost, if no row crosses its limit."""
    toll = market.side.rows[len(tallies) - 1].total
    for row in market.side.on_total:
        toll += market.side.rows[row].total * _slope(market, tallies, row, total)
    return toll


@helper
def charged_cost(market: Market, tallies: Records, charges: float, total: float) -> float:
    """The objective with the rows' charges. It stays under the penalty for a broken rule."""
    for row in market.side.on_total:
        charges += tallies[row].weight * _excess(market, tallies, row, total)
    room = market.penalty / 2
    objective = _excess(market, tallies, len(tallies) - 1, total)
    return objective + room * charges / (room + charges)


@helper
def reweigh(
    market: Market, tallies: Records, total: float, growth: float, decay: float
) -> tuple[float, bool, bool]:
    """Multiply the weights of broken rows by `growth`, and the others' by `decay`.

    Returns the sum of the charges, whether any weight has grown, and whether a row is broken that
    no variable of the variant's own could mend.
    """
    charges = 0.0
    has_grown = False
    is_broken = False
    least = _LEAST_WEIGHT * market.side.usual_price
    for position in range(FIRST_CONSTRAINT, len(tallies) - 1):
        row = market.side.rows[position]
        standing = tallies[position]
        is_over = _excess(market, tallies, position, total) > 0
        is_broken |= is_over and not row.has_own
        if not row.relief:
            weight = standing.weight * (growth if is_over else decay)
            standing.weight = min(max(weight, least), market.penalty)
            has_grown |= is_over
        standing.charge = 0.0 if row.total else standing.weight
        charges += standing.charge * max(0.0, standing.over)
    return charges, has_grown, is_broken
