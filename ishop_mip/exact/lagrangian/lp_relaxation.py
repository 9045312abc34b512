"""A subproblem's relaxation as an LP, whose duals are exact multipliers.

Each option is a column, and so is each pair of an option and a segment of its store. A unit too few
or too many has a price, which keeps the multipliers within a box and the LP feasible.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core import speeds
from heuristics.core.market import contents_of
from heuristics.core.records import Floats, Integers, Records
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING
from ishop_mip.exact.lagrangian.lp_side_rows import Share, add_side_rows
from ishop_mip.exact.linear_program import LinearProgram, LinearSolution


class Optimum(NamedTuple):
    """The LP's duals and its fractional plan."""

    multipliers: Floats
    units: Floats  # by line, beyond those forced
    is_boxed: NDArray[np.bool_]  # by dual: whether it paid for a unit too few or too many


class LpRelaxation:
    """Builds that LP from a workspace, and solves it."""

    def __init__(self, workspace: Workspace, options: Integers | None = None) -> None:
        """Take up some `options`, as positions in `workspace.options`, or else all of them."""
        self._workspace = workspace
        _, option_count, store_count, _ = workspace.sizes
        self._stores = stores = workspace.stores[:store_count]
        owner = np.repeat(np.arange(store_count), stores["end_option"] - stores["first_option"])
        options = np.arange(option_count) if options is None else options
        self._is_chosen = np.bincount(owner[options], minlength=store_count) == 1
        options = options[workspace.pieces["most"][workspace.options[options]] > 0]
        self._owner = owner[options]
        self._pieces = workspace.tariffs[workspace.options[options]]
        # The pairs: for each, its position among the options, and its segment.
        first = stores["first_segment"][self._owner]
        sizes = stores["end_segment"][self._owner] - first
        self._option_of = np.repeat(np.arange(len(options)), sizes)
        offsets = (first + sizes - np.cumsum(sizes))[self._option_of]
        self._segments = workspace.segments[offsets + np.arange(len(offsets))]
        if len(workspace.sized):
            _take_sizes_as_units(workspace, self._segments)

    def solve(self, penalty: float, margin: int = 0) -> Optimum | None:
        """Find the optimum, where a unit amiss costs the `penalty`. None if that takes too long.

        An order keeps a `margin` of so many of its store's dearest units above its threshold.
        """
        workspace = self._workspace
        lp = LinearProgram()
        products = len(workspace.quantity)
        pieces = self._pieces
        option_of = self._option_of
        stores = self._stores[self._owner]
        segments = self._segments
        scale = np.abs(workspace.best_multipliers).max() + 1
        rate = pieces["rate"]
        carry = pieces["carry"]
        constants = pieces["fixed"] + rate * stores["goods"] + carry * stores["carriage"]
        costs = rate[option_of] * segments["price"] + carry[option_of] * segments["carriage"]
        chosen = lp.add_columns(constants / scale, self._is_chosen[self._owner], 1.0)
        bought = lp.add_columns(costs / scale, 0.0, segments["room"])
        too_few = lp.add_columns(np.full(products, penalty / scale), 0.0, np.inf)
        too_many = lp.add_columns(np.full(products, penalty / scale), 0.0, np.inf)

        need = workspace.need[:products]
        demand = lp.add_rows(products, need, np.where(workspace.spares > 0, np.inf, need))
        lp.add_entries(demand, too_few, 1.0)
        lp.add_entries(demand, too_many, -1.0)
        self._add_cover(lp, bought)
        self._add_choices(lp, chosen, bought)
        padding = self._add_limits(lp, chosen, bought, margin, scale)
        each = segments["items"] / workspace.lines["items"][segments["line"]]
        side = None
        if workspace.side.exists:
            sellers = pieces["store"]
            billed = [
                Share(chosen, sellers, constants),
                Share(bought, sellers[option_of], costs),
                *padding,
            ]
            shares = (
                Share(bought, workspace.lines["origin"][segments["line"]], each),
                Share(chosen, sellers, np.ones(len(chosen))),
                Share(*map(np.concatenate, zip(*billed, strict=True))),
            )
            side = add_side_rows(lp, workspace, shares, penalty, scale)

        solution = self._solution_in_time(lp)
        if not solution:
            return None
        values = solution.values
        multipliers = np.append(solution.duals[:products] * scale, np.zeros(len(workspace.sized)))
        amiss = values[too_few] + values[too_many]
        if side:
            multipliers = np.append(multipliers, -solution.duals[side.rows] * scale)
            amiss = np.append(amiss, values[side.over])
        by_line = np.bincount(segments["line"], values[bought] * each, workspace.sizes[0])
        return Optimum(multipliers, by_line.astype(float), amiss > 1e-6)

    def _solution_in_time(self, lp: LinearProgram) -> LinearSolution | None:
        state = self._workspace.state[0]
        enough = state["work"] + TUNING.longest_lp / speeds.BOUND_LOOK
        for work in lp.solving():
            state["work"] += int(work / speeds.BOUND_LOOK)
            if state["work"] > enough or self._workspace.halt[0]:
                return None
        return lp.solution

    def _is_limited(self) -> NDArray[np.bool_]:
        """Whether a limit on goods or items could bind, for each option."""
        pieces = self._pieces
        stores = self._stores[self._owner]
        is_alone = stores["end_option"] - stores["first_option"] - stores["may_close"] == 1
        return ~is_alone | stores["is_capped"] | (pieces["low"] > 0) | (pieces["fewest"] > 1)

    def _add_cover(self, lp: LinearProgram, bought: Integers) -> None:
        demands = self._segments["product"].astype(np.int64)
        count = len(self._workspace.quantity)
        is_offer = demands < count
        lp.add_entries(demands[is_offer], bought[is_offer], 1.0)
        if len(bundled := np.flatnonzero(~is_offer & (demands < len(self._workspace.need) - 1))):
            owner, products, each = _covered(self._workspace, demands[bundled])
            lp.add_entries(products, bought[bundled[owner]], each)
            lp.pivot_work += len(products) * speeds.LP_PIVOT_CONTENT

    def _add_choices(self, lp: LinearProgram, chosen: Integers, bought: Integers) -> None:
        """Add the rows by which a store takes one option, and sells nothing in the others."""
        stores = self._stores
        max_stores = self._workspace.max_stores
        if len(linked := np.flatnonzero(~self._is_chosen[self._owner][self._option_of])):
            rows = lp.add_rows(len(linked), -np.inf, 0.0)
            lp.add_entries(rows, bought[linked], 1.0)
            lp.add_entries(rows, chosen[self._option_of[linked]], -self._segments["room"][linked])
        is_shared = np.bincount(self._owner, minlength=len(stores)) > stores["may_close"]
        is_shared &= ~self._is_chosen
        if len(rivals := np.flatnonzero(is_shared[self._owner])):
            rows = lp.add_rows(int(is_shared.sum()), ~stores["may_close"][is_shared], 1.0)
            lp.add_entries(rows[np.cumsum(is_shared)[self._owner[rivals]] - 1], chosen[rivals], 1.0)
        if max_stores < len(stores) and not self._is_chosen.all():
            row = lp.add_rows(1, -np.inf, max_stores)
            lp.add_entries(np.repeat(row, len(chosen)), chosen, 1.0)

    def _add_limits(
        self, lp: LinearProgram, chosen: Integers, bought: Integers, margin: int, scale: float
    ) -> list[Share]:
        """Add the pieces' limits that could bind, and return what padding adds to the bills."""
        billed = []
        pieces = self._pieces
        stores = self._stores[self._owner]
        segments = self._segments
        option_of = self._option_of
        for kind, each, low, high, padding, padding_price in (
            ("goods", "price", "low", "high", "padding", 1.0),
            (
                "items",
                "items",
                "fewest",
                "most",
                "item_padding",
                stores["item_price"].clip(max=2**53),
            ),
        ):
            # Amounts are counted in the largest unit, which keeps every coefficient near 1.
            unit = np.ones(len(pieces))
            np.maximum.at(unit, option_of, segments[each])
            least = (
                pieces[low]
                - stores[kind]
                + (margin * unit if kind == "goods" else 0) * (pieces[low] > 0)
            )
            is_held = (least > 0) & (pieces[low] > (kind == "items"))
            most = pieces[high] - stores[kind]
            is_capped = (
                np.bincount(option_of, segments[each] * segments["room"], len(pieces)) > most
            )
            is_capped &= self._is_limited()
            for sign, binds, limit in ((1, is_held, least), (-1, is_capped, most)):
                if not binds.any():
                    continue
                lp.row_work = speeds.LP_PIVOT_LIMITED_ROW
                rows = np.zeros(len(pieces), np.int64)
                pairs = np.flatnonzero(binds[option_of])
                rows[binds] = lp.add_rows(int(binds.sum()), 0.0, np.inf)
                lp.add_entries(rows[binds], chosen[binds], (-sign * limit / unit)[binds])
                weights = segments[each][pairs] / unit[option_of[pairs]]
                lp.add_entries(rows[option_of[pairs]], bought[pairs], sign * weights)
                if sign > 0 and (pads := binds & (stores[padding] > 0)).any():
                    cost = (pieces["rate"] * padding_price * unit / scale)[pads]
                    columns = lp.add_columns(cost, 0.0, (stores[padding] / unit)[pads])
                    lp.add_entries(rows[pads], columns, 1.0)
                    billed.append(Share(columns, pieces["store"][pads], cost * scale))
        return billed


def _take_sizes_as_units(workspace: Workspace, segments: Records) -> None:
    """Let each size of lot stand for its last unit, as an LP cannot choose one size."""
    sized = np.flatnonzero(segments["sizes"])
    lines = workspace.lines[segments["line"][sized]]
    fees = lines["fee"] * (lines["forced"] == 0)
    segments["price"][sized] = lines["price"] + fees / lines["room"]
    segments["room"][sized] = 1


def _covered(workspace: Workspace, bundles: Integers) -> tuple[Integers, Integers, Integers]:
    """The bundle, the product and the wanted units of each entry that these bundles hold."""
    owner, contents = contents_of(
        workspace.bundles[bundles - len(workspace.quantity)], workspace.contents
    )
    return (
        owner,
        contents["product"],
        np.minimum(contents["units"], workspace.need[contents["product"]]),
    )


def likeliest_plan(workspace: Workspace, penalty: float, margin: int) -> Floats | None:
    """The units by line with each store in its likeliest piece, `margin` units above its threshold.

    Those pieces may not hold quite the whole list. The search then buys the rest.
    """
    if not workspace.sizes[2]:
        return None
    spans = workspace.stores[["first_option", "end_option"]][: workspace.sizes[2]].tolist()
    options = np.array(
        [first + workspace.option_mean[first:end].argmax() for first, end in spans], np.int64
    )
    optimum = LpRelaxation(workspace, options).solve(penalty, margin)
    return optimum.units if optimum else None


def rounded(workspace: Workspace, units: Floats) -> Integers:
    """Whole units that meet each need: the largest remainders go up. Bundles go to the nearest."""
    products = workspace.lines["product"][: len(units)].astype(np.int64)
    whole = np.floor(units + 1e-6).astype(np.int64)
    missing = np.rint(np.bincount(products, units - whole, len(workspace.need)))
    order = np.lexsort((whole - units, products))
    rank = np.arange(len(order)) - np.searchsorted(products[order], products[order])
    whole[order] += rank < missing[products[order]]
    return whole
