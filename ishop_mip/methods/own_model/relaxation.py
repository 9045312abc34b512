"""A plain market whose bills bound a user's objective from below.

The objective is split into a multiple of our total and a rest. Each of the user's rows that the
restrictions do not already say may add its multiplier's worth to that rest. What the rest charges
for an offer, a store or a piece becomes a *toll* in the market, and what it charges for any other
variable is taken at its least.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.core.market import Market
from heuristics.core.records import Floats, Integers, Records
from ishop_mip.exact.linear_program import LinearProgram
from ishop_mip.limits import TOTAL_UNITS
from ishop_mip.methods.own_model.form import NOISE, NONE, ModelForm, least_of, without_noise
from ishop_mip.methods.own_model.restrictions import Restrictions


class Objective(NamedTuple):
    """The model's is at least `scale * bills + rest @ values + constant`, with bills in units."""

    scale: float
    rest: Floats
    constant: float


class RelaxedMarket(NamedTuple):
    """No solution's objective is below `scale * bills + constant` for its plan here."""

    market: Market
    offers: Integers  # for each of its own, the position in the model's market
    pieces: dict[tuple[int, int, int], int]  # likewise, by store, lowest goods and fewest items
    scale: float
    constant: float

    def objective(self, bills: float) -> float:
        return self.scale * bills + self.constant

    def bills(self, objective: float) -> float:
        return (objective - self.constant) / self.scale

    def positions_of(self, pieces: Records) -> Integers:
        keys = pieces[["store", "low", "fewest"]].tolist()
        return np.array([self.pieces[key] for key in keys], np.int64)


def split_objective(form: ModelForm) -> Objective | None:
    """None unless it rises with the bills."""
    costs, constant = form.total_costs()
    matrix = form.matrix
    basket = form.market.basket
    factor = float(np.median(matrix.cost[costs != 0] / costs[costs != 0])) if costs.any() else 1.0
    rate = float(basket["rate"][-1])
    money = form.blueprint.translation.money_per_unit
    if factor <= 0 or rate <= 0:
        return None
    # The top tier's line, moved down until it lies under every tier.
    shift = min(
        ((basket["rate"] - rate) * basket[end] + basket["fixed"]).min() for end in ("low", "high")
    )
    rest = without_noise(matrix.cost - factor * costs, np.abs(matrix.cost))
    return Objective(
        factor * rate * money, rest, matrix.offset + factor * (shift * money - constant)
    )


def relaxed_market(
    form: ModelForm, restrictions: Restrictions, objective: Objective, multipliers: Floats
) -> RelaxedMarket | None:
    """`multipliers` are by the user's rows: above zero for an upper limit, and below for a lower
    one. None if the rest has no floor, or if its tolls are too large for exact sums."""
    sizes = abs(form.rows).T @ np.abs(multipliers) + np.abs(objective.rest)
    tolls = without_noise(objective.rest + form.rows.T @ multipliers, sizes) / objective.scale
    limits = -least_of(-multipliers, form.row_lower, form.row_upper)
    offers = restrictions.offers.copy()
    pieces = restrictions.pieces.copy()
    left = np.append(tolls, 0.0)
    shift = _toll_offers(form, offers, pieces, left) if left[form.columns["buy"]].any() else 0.0
    if shift is None:
        return None
    _toll_pieces(form, pieces, left)
    floor = least_of(left[:-1], form.lower, form.upper)
    if not math.isfinite(floor + limits):
        return None
    parts = np.array(
        [objective.constant, -limits, objective.scale * shift, objective.scale * floor]
    )

    sold = np.flatnonzero(offers["stock"] > 0)
    kept = np.flatnonzero((pieces["low"] <= pieces["high"]) & (pieces["fewest"] <= pieces["most"]))
    offers = offers[sold]
    pieces = pieces[kept]
    whole = form.market
    dearest = np.zeros(len(whole.stores))
    np.maximum.at(dearest, pieces["store"], pieces["rate"] * pieces["high"] + pieces["fixed"])
    carriage = offers["carriage"] @ offers["stock"].astype(float) * pieces["carry"].max(initial=0)
    if not max(dearest.sum() + carriage, whole.pieces["high"].max(initial=0)) < TOTAL_UNITS:
        return None
    ceiling = math.ceil(dearest.sum() + carriage) + 1
    basket = whole.basket[:1].copy()
    basket["low"] = 0
    basket["high"] = ceiling
    basket["rate"] = 1.0
    basket["fixed"] = 0.0
    demand = whole.demand._replace(is_flat=False)
    market = Market.build(demand, offers, pieces, basket, whole.stores["scale"], 2.0 * ceiling + 2)
    positions = dict(zip(pieces[["store", "low", "fewest"]].tolist(), kept.tolist(), strict=True))
    constant = float(parts.sum() - 16 * NOISE * np.abs(parts).sum())
    return RelaxedMarket(market, sold, positions, objective.scale, constant)


def _toll_offers(form: ModelForm, offers: Records, pieces: Records, left: Floats) -> float | None:
    """A toll on each unit is carriage that no piece waives, rounded down. Takes those tolls out of
    `left`, and returns the constant that it takes to keep the carriage from being negative. None
    if a toll is too large for a whole number."""
    market = form.market
    columns = form.columns["buy"]
    count = len(form.market.quantity)
    carry = np.full(len(market.stores), np.inf)
    np.minimum.at(carry, pieces["store"], pieces["carry"])
    tolls = left[columns] + np.where(carry < np.inf, carry, 0)[offers["store"]] * offers["carriage"]
    # A rebate on every unit of a product is a constant, as the number of its units is bounded.
    rebates = np.zeros(count + len(market.bundles))
    is_offer = offers["product"] < count
    np.maximum.at(rebates, offers["product"][is_offer], -tolls[is_offer])
    owner, contents = market.bundle_contents()
    tolls += rebates[offers["product"]]
    np.add.at(
        tolls, market.product_start[-1] + owner, rebates[contents["product"]] * contents["units"]
    )
    if not tolls.max(initial=0) < TOTAL_UNITS:
        return None
    left[columns] = np.minimum(tolls, 0)  # only a bundle's can be
    left[NONE] = 0.0
    offers["carriage"] = np.floor(tolls.clip(min=0) + 1e-7)
    pieces["carry"] = 1.0
    units = market.quantity + market.spares
    unbought = tolls[columns == NONE].clip(max=0) @ offers["stock"][columns == NONE]
    return float(unbought - rebates[:count] @ units - 1e-7 * units.sum())


def _toll_pieces(form: ModelForm, pieces: Records, left: Floats) -> None:
    """As far as no bill falls below zero. Takes those tolls out of `left`."""
    used, chosen, goods = (form.columns[name] for name in ("used", "chosen", "goods"))
    pieces["rate"] += left[goods].clip(min=0)
    left[goods] = left[goods].clip(max=0)
    least_bill = (pieces["rate"] * pieces["low"] + pieces["fixed"]).clip(min=0)
    by_piece = np.maximum(left[chosen], -least_bill)
    room = np.full(len(used), np.inf)
    np.minimum.at(room, pieces["store"], least_bill + by_piece)
    by_store = np.maximum(left[used], -room)
    pieces["fixed"] += by_piece + by_store[pieces["store"]]
    left[chosen] -= by_piece
    left[used] -= by_store


def row_multipliers(
    form: ModelForm, rows: Integers, bounds: tuple[Floats, Floats], scale: float, halt: Integers
) -> Floats | None:
    """For some of the user's rows, from the LP of the model within these bounds. None
    if that has no optimum."""
    is_marked = np.zeros(len(form.matrix.row_lower), bool)
    is_marked[form.user_rows[rows]] = True
    lp = LinearProgram()
    others, columns = form.matrix._replace(
        row_lower=np.where(is_marked, -np.inf, form.matrix.row_lower),
        row_upper=np.where(is_marked, np.inf, form.matrix.row_upper),
    ).within(*bounds)
    lp.add_columns(others.cost, others.lower, others.upper)
    for sparse, lower, upper in (
        (form.rows[rows][:, columns].tocoo(), form.row_lower[rows], form.row_upper[rows]),
        (others.coefficients.tocoo(), others.row_lower, others.row_upper),
    ):
        lp.add_entries(
            lp.add_rows(len(lower), lower, upper)[sparse.row],
            sparse.col.astype(np.int64),
            sparse.data,
        )
    if not len(columns) or any(halt[0] for _ in lp.solving()) or not lp.solution:
        return None
    multipliers = np.zeros(len(form.row_lower))
    multipliers[rows] = -lp.solution.duals[: len(rows)]
    multipliers[np.where(multipliers > 0, form.row_upper, -form.row_lower) == np.inf] = 0.0
    return whole_tolls(form, multipliers, scale)


def whole_tolls(form: ModelForm, multipliers: Floats, scale: float) -> Floats:
    """Tolls on offers are rounded down, so a row on offers alone gets whole ones."""
    is_other = np.ones(len(form.lower) + 1)
    is_other[form.columns["buy"]] = 0
    sizes = abs(form.rows)
    unit = scale / np.maximum(sizes.max(axis=1).toarray().ravel(), 1e-300)
    return np.where(sizes @ is_other[:-1] == 0, np.rint(multipliers / unit) * unit, multipliers)
