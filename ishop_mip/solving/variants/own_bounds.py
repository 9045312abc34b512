"""Finite bounds for a variant's own variables, which the Lagrangian bound needs."""

import numpy as np

from heuristics.core.records import Floats, Records
from heuristics.core.side import OWN
from ishop_mip.problem.variant import OwnVariable
from ishop_mip.solving.variants.rows import Entries

_ROUNDS = 4
_MARGIN = 1e-9  # by which a derived bound is moved outwards, as a share of the sums behind it


def own_bounds(
    variables: tuple[OwnVariable, ...],
    entries: Entries,
    costs: Floats,
    room: tuple[Floats, Floats],
) -> Records:
    """Find bounds within which each plan that can be completed has a best completion.

    `entries` are those of the own variables, with their positions as columns. `room` is the least
    and the most that each row's limit leaves for them. A bound that cannot be found stays infinite.
    """
    own = np.zeros(len(variables), OWN)
    own["low"] = [variable.at_least for variable in variables]
    own["high"] = [variable.at_most for variable in variables]
    own["is_integer"] = [variable.is_integer for variable in variables]
    _round_inwards(own)
    for _ in range(_ROUNDS if variables else 0):
        for sign in (1, -1):
            _lower_the_top(own, entries._replace(factor=sign * entries.factor), sign * costs, room)
            own["low"], own["high"] = -own["high"], -own["low"].copy()
    return own


def _lower_the_top(
    own: Records, entries: Entries, costs: Floats, room: tuple[Floats, Floats]
) -> None:
    """Lower each upper bound to what the rows allow, or need if growing gains nothing."""
    least_room, most_room = room
    column = entries.column
    factor = entries.factor
    terms = factor * np.array([own["low"][column], own["high"][column]])
    rising = factor > 0

    allowed = np.full(len(own), np.inf)
    ends = _where_rows_bind(entries, most_room, terms.min(axis=0), -np.inf)
    np.minimum.at(allowed, column[rising], ends[rising])

    needed = np.where(np.isfinite(own["low"]), own["low"], 0.0)
    ends = _where_rows_bind(entries, least_room, terms.max(axis=0), np.inf)
    np.maximum.at(needed, column[~rising], ends[~rising])
    needed = np.where(own["is_integer"], np.ceil(needed), needed)

    top = np.minimum(allowed, np.where(costs >= 0, needed, np.inf))
    own["high"] = np.clip(top, own["low"], own["high"])
    _round_inwards(own)


def _where_rows_bind(entries: Entries, room: Floats, terms: Floats, endless: float) -> Floats:
    """The value of each entry's variable that fills its row, with the others at `terms`."""
    is_endless = np.isinf(terms)
    finite = np.where(is_endless, 0.0, terms)
    others = entries.sums(finite)[entries.row] - finite
    others[entries.sums(is_endless * 1.0)[entries.row] > is_endless] = endless
    margin = _MARGIN * (np.abs(room) + entries.sums(np.abs(finite)))[entries.row]
    return (room[entries.row] - others) / entries.factor + margin / np.abs(entries.factor)


def _round_inwards(own: Records) -> None:
    whole = own["is_integer"]
    own["low"][whole] = np.ceil(own["low"][whole])
    own["high"][whole] = np.floor(own["high"][whole])
