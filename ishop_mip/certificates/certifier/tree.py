"""The steps of a certificate, in the order of a depth-first walk."""

import math
from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from heuristics.core.records import Floats, Records
from ishop_mip.certificates.certifier.bound import ascend, slack_at
from ishop_mip.certificates.certifier.branching import choose_split
from ishop_mip.certificates.certifier.certifier_tuning import TUNING
from ishop_mip.certificates.certifier.regions import forget_kept, keep, take_side, tighten
from ishop_mip.certificates.certifier.side_tables import SideRows, Sums, goal_of
from ishop_mip.certificates.certifier.tables import cheaper_sums, grain_of, workspace_for
from ishop_mip.certificates.certifier.workspace import (
    GOODS,
    HINT,
    ITEMS,
    NONE,
    OWN_MULTIPLIER,
    RATES,
)
from ishop_mip.exact.branch_and_bound.pseudocosts import fresh_pseudocosts, learn
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import MICROS
from ishop_mip.problem.plan import Plan, Pricing, lots_of

Step = list[Any]
_EMPTY: Step = ["close", 0, 0, [], {}]  # for a region that the checker finds empty by itself
_FINENESS = 100  # rounding all multipliers costs about a hundredth of the least gain that counts
_LONE_MULTIPLIERS = (0.0, 1e2, 1e5, 1e8, 1e11)  # over the goal's; a narrow miss needs a large one


class OpenPlanError(Exception):
    """Raised for a plan that no step rules out: it is cheaper, or too close for floats."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan


class _Origin(NamedTuple):
    """The split that a region came from."""

    row: int
    side: int
    change: float  # of the means, that the split forces
    gap: float


class _Region(NamedTuple):
    """A set of plans that is waiting for its proof."""

    lines: Records
    stores: Records
    multipliers: dict[int, Floats]  # by sign
    origin: _Origin | None


def _signs(low: Fraction, high: Fraction | float) -> list[int]:
    """The directions in which the sum of the bills is limited: 1 from above, -1 from below."""
    signs = []
    if high < math.inf:
        signs.append(1)
    if low > 0:
        signs.append(-1)
    return signs or [0]


class Certifier:
    """Proves that no plan is cheaper than a given one, in steps that the checker can follow."""

    def __init__(self, instance: Instance, pricing: Pricing | None) -> None:
        """Prepare to certify a priced plan, or with no `pricing` that there is no plan."""
        self._instance = instance
        self._unit = instance.unit
        grain = grain_of(instance)
        goal = None
        if pricing and instance.variant and instance.variant.objective:
            goal = goal_of(instance, Fraction(pricing.value), grain)
        self._sums = cheaper_sums(instance, pricing.total if pricing and not goal else None)
        self._rows = SideRows(instance, goal) if instance.variant else None
        least_gain = self._rows and self._rows.least_gain
        least_gain = least_gain or max(grain, Fraction(100, instance.unit))
        self._weight, grid = _weight_and_grid(instance, pricing, least_gain)
        self._workspace = workspace_for(instance, self._weight, self._rows)
        self._state = self._workspace.state[0]
        self._state["grid"] = grid
        self._first = np.zeros(len(self._workspace.multipliers))
        self._first[: len(instance.products)] = _prices_paid(instance, pricing) * self._weight
        self._rates = self._workspace.stores["rate"].tolist()
        self._multipliers: dict[int, Floats] = {}
        self._pseudocosts = fresh_pseudocosts(
            2 * len(self._workspace.pieces) + len(instance.stores)
        )

    def steps(self) -> Iterator[Step | None]:
        """Yield the steps, and now and then None, so that the caller can look at the time."""
        if not self._sums:
            yield _EMPTY
        whole = self._saved(None) if len(self._sums) > 1 else None
        for position, (low, high) in enumerate(self._sums):
            if position + 1 < len(self._sums):
                yield ["split", "bills", int(high) * self._unit]
            if whole:
                self._load(whole)
            signs = _signs(low, high)
            if self._rows:  # there the range is two more rows
                self._rows.turn_to(self._workspace, (low, high))
                signs = [1]
            self._multipliers = {sign: sign * self._first for sign in signs}
            yield from self._tree((low, high))

    def _tree(self, sums: Sums) -> Iterator[Step | None]:
        waiting: list[_Region] = []
        origin = None
        is_root = True
        while True:
            gap = yield from self._bound(sums, origin, is_root)
            is_root = False
            index = NONE
            if gap is not None:
                index, what, cut, row, share = choose_split(self._workspace, self._pseudocosts)
                if index == NONE:
                    yield self._close_single_plan()
            if gap is None or index == NONE:
                if not waiting:
                    return
                origin = waiting[-1].origin
                self._load(waiting.pop())
                continue
            store = int(self._workspace.stores[index]["number"])
            number = what if what < 0 else int(self._workspace.lines[what]["number"])
            yield ["split", store, *self._split(number, cut)]
            both = self._saved(None)
            take_side(self._workspace, index, what, cut, True)
            waiting.append(self._saved(_Origin(row, 1, share, gap)))
            self._load(both)
            take_side(self._workspace, index, what, cut, False)
            origin = _Origin(row, 0, 1 - share, gap)

    def _bound(
        self, sums: Sums, origin: _Origin | None, is_root: bool
    ) -> Generator[Step | None, None, float | None]:
        """Yield reductions, and a closing step if there is one. Otherwise return the gap."""
        workspace = self._workspace
        state = self._state
        gaps = dict.fromkeys(self._multipliers, math.inf)
        sizes = dict.fromkeys(gaps, TUNING.root_step_size if is_root else TUNING.node_step_size)
        steps = TUNING.root_steps if is_root else TUNING.node_steps
        gain = TUNING.root_gain if is_root else TUNING.worthwhile_gain
        is_moving = tighten(workspace)
        if not is_moving:
            yield _EMPTY
            return None
        while is_moving:
            is_moving = False
            # The first sign goes last, so that its means decide the split.
            for sign in reversed(gaps):
                self._turn_to(sign, sums)
                state["step"] = sizes[sign]
                state["gap"] = min(gaps[sign], origin.gap if origin else math.inf)
                gap = ascend(workspace, steps)
                self._multipliers[sign] = workspace.best_multipliers.copy()
                sizes[sign] = max(float(state["step"]), TUNING.node_step_size / 2)
                if origin and origin.row != NONE and sign >= 0:
                    rise = (origin.gap - max(gap, 0.0)) / max(origin.change, 0.1)
                    learn(self._pseudocosts, origin.row, origin.side, rise)
                    origin = origin._replace(row=NONE)
                step = self._inference(gap)
                yield step
                gap = max(gap, float(state["gap"]))
                is_moving |= gap < (1 - gain) * min(gaps[sign], origin.gap if origin else math.inf)
                gaps[sign] = gap
                if step and step[0] == "close":
                    return None
                if step and not tighten(workspace):
                    yield _EMPTY
                    return None
                is_moving |= step is not None
        return next(iter(gaps.values()))

    def _turn_to(self, sign: int, sums: Sums) -> None:
        workspace = self._workspace
        state = self._state
        if sign != state["sign"]:
            workspace.stores["goods_rate"] = sign * workspace.stores["rate"]
            workspace.stores["item_rate"] = 0
        state["sign"] = sign
        if not self._rows:
            state["has_goal"] = sign != 0
            state["limit"] = sign and float(sign * self._weight * sums[sign > 0])
        workspace.best_multipliers[:] = self._multipliers[sign]

    def _inference(self, gap: float) -> Step | None:
        """The step that the multipliers allow, if it is worth writing. A reduction takes effect."""
        workspace = self._workspace
        state = self._state
        state["is_final"] = True
        state["slack"] = max(gap, 0.0)
        state["gap"] = slack = slack_at(workspace)
        is_short = state["hints"] > len(workspace.hints)
        if is_short:
            self._workspace = workspace = workspace._replace(
                hints=np.zeros(2 * state["hints"], HINT)
            )
        if slack >= 0 or is_short:  # the same search again, now that the slack is known
            state["is_reducing"] = slack >= 0
            forget_kept(workspace)
            slack_at(workspace)
        state["is_final"] = False
        state["is_reducing"] = False
        state["slack"] = 0.0
        if slack >= 0 and not keep(workspace, TUNING.worthwhile_shrink):
            return None
        unit = self._unit
        weight = int(state["common_weight"]) if self._rows else int(state["sign"]) * self._weight
        of_products, of_rows = np.split(workspace.multipliers, [state["products"]])
        multipliers = [int(value) * unit for value in of_products.tolist()]
        kind = "close" if slack < 0 else "reduce"
        step = [kind, weight, int(state["store_price"]) * unit, multipliers, self._hints()]
        return [*step, self._rows.stated(of_rows, self._weight)] if self._rows else step

    def _hints(self) -> dict[int, list[Any]]:
        hints: dict[int, list[Any]] = {}
        for store, kind, first, second in self._workspace.hints[: self._state["hints"]].tolist():
            entries = hints.setdefault(store, [])
            if kind == RATES:
                entries.append([int(first), int(second) * self._unit] if second else [int(first)])
            elif kind == OWN_MULTIPLIER:
                rates = entries[-1]
                if len(rates) == 1:
                    rates.append(0)  # the rate for items, which was left out
                rates += [int(first), int(second) * self._unit]
            else:
                entries.append(self._split(kind, first))
        if self._rows:  # the checker's plain rates are not quite ours
            return hints
        sign = float(self._state["sign"])
        return {k: hint for k, hint in hints.items() if hint != [[sign * self._rates[k]]]}

    def _split(self, what: int, cut: float) -> list[Any]:
        if what == GOODS:
            return ["goods", int(cut) * self._unit]
        return ["items", int(cut)] if what == ITEMS else lot(self._instance, what, int(cut))

    def _close_single_plan(self) -> Step:
        """Close a region in which every lot is settled, and on which the bound has failed."""
        if self._workspace.need.any():
            return ["close", 0, 0, np.sign(self._workspace.need).astype(int).tolist(), {}]
        if step := self._close_by_one_row():
            return step
        lines = self._workspace.lines[: self._state["lines"]]
        raise OpenPlanError(
            dict(zip(lines["number"].tolist(), map(int, lines["low"]), strict=True))
        )

    def _close_by_one_row(self) -> Step | None:
        """Close a single plan that breaks a row, by a large multiplier on that row alone."""
        multipliers = self._workspace.multipliers
        for size in _LONE_MULTIPLIERS:
            for dual in range(int(self._state["products"]), len(multipliers)):
                multipliers[:] = 0.0
                multipliers[dual] = -size * self._weight
                gap = slack_at(self._workspace)
                if gap < 0:
                    return self._inference(gap)
        return None

    def _saved(self, origin: _Origin | None) -> _Region:
        workspace = self._workspace
        state = self._state
        # As bytes, since records are copied a field at a time.
        lines = workspace.lines[: state["lines"]].view(np.uint8).copy()
        stores = workspace.stores[: state["stores"]].view(np.uint8).copy()
        return _Region(lines, stores, dict(self._multipliers), origin)

    def _load(self, region: _Region) -> None:
        workspace = self._workspace
        state = self._state
        for name, table, saved in (
            ("lines", workspace.lines, region.lines),
            ("stores", workspace.stores, region.stores),
        ):
            table.view(np.uint8)[: len(saved)] = saved
            state[name] = len(saved) // table.itemsize
        self._multipliers = dict(region.multipliers)


def lot(instance: Instance, position: int, units: int) -> list[Any]:
    """The entry with which a certificate names so many units of an offer or a bundle."""
    count = len(instance.offers)
    return ["offer", position, units] if position < count else ["bundle", position - count, units]


def _weight_and_grid(
    instance: Instance, pricing: Pricing | None, least_gain: Fraction
) -> tuple[int, int]:
    goods = 1000.0
    if pricing:
        goods = float(sum(b.goods + b.shipping for b in pricing.bills) * MICROS / instance.unit)
    units = int(instance.quantities.sum())
    digits = math.ceil(math.log10(_FINENESS * max(goods, units) / least_gain))
    weight = 10 ** min(15, max(4, digits))
    return weight, 10 ** max(0, math.floor(math.log10(weight * least_gain / (_FINENESS * units))))


def _prices_paid(instance: Instance, pricing: Pricing | None) -> Floats:
    """What the plan pays for a unit of each product, with its share of the store's fees."""
    offers = instance.offers
    paid = np.zeros(len(instance.products))
    if pricing:
        for bill in pricing.bills:
            factor = float(instance.factor_of(bill.store))
            fees = factor * float(bill.shipping) * MICROS / bill.items
            rate = factor * (1 - float(bill.saving / (bill.goods + bill.shipping or 1)))
            for offer, units in lots_of(instance, bill.plan).items():
                price = offers.lot_micros(offer, units) / units * rate + fees
                product = offers.product[offer]
                paid[product] = max(paid[product], price / instance.unit)
    return paid
