"""The best total against the number of stores, the delivery time, or any second criterion."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from ishop_mip.errors import InputError, unknown
from ishop_mip.files import PathLike
from ishop_mip.problem.instance import Instance, require_instance
from ishop_mip.questions.diagnosis import explain_no_plan
from ishop_mip.dispatch import Dispatcher, make_dispatcher
from ishop_mip.solving.result import Result
from ishop_mip.solving.supervision import Progress


class Tradeoff(dict[Any, Result]):
    """A dict of results, by the cap or value of each step. A notebook shows it as a table."""

    def __init__(self, steps: dict[Any, Result], by: str) -> None:
        super().__init__(steps)
        self.by = by

    def plot(self) -> Any:
        """As a matplotlib Figure."""
        from ishop_mip.report import tradeoff as view

        return view.chart(self, self.by)

    def write(self, path: PathLike) -> None:
        """Save the table or the plot.

        Args:
            path: Its suffix chooses the form: .json, .csv, .html, .png, .svg or .pdf.
        """
        from ishop_mip.report import tradeoff as view

        view.write(self, path, self.by)

    def _repr_html_(self) -> str:
        from ishop_mip.report import tradeoff as view

        return view.fragment(self, self.by)


def tradeoff(
    instance: Instance | Any,
    time_limit: float = 60,
    seed: int = 0,
    *,
    gap: float = 0.0,
    threads: int | None = None,
    at: datetime | str | None = None,
    progress: Callable[[Progress], Any] | None = None,
    by: str | Any = "stores",
    steps: int | None = None,
) -> Tradeoff:
    """Find what fewer stores, a quicker delivery, or less of anything else would cost.

    After Ctrl-C, the steps so far are returned.

    Args:
        instance: What to buy, and from whom; or a model from `build_model`.
        time_limit: In seconds, for all the steps together.
        seed: For the random choices.
        gap: End each step once its plan is within this fraction of the bound.
        threads: By default, every core.
        at: Offers that have expired by this time are left out. By default, now.
        progress: Called about ten times a second with an object that has `stage`, `seconds`,
            `total` and `lower_bound`.
        by: "stores" or "days". For a model, a linear expression that is to be low.
        steps: For a model: how many caps to spread over the expression's range. By default every
            efficient plan is found, which needs an expression that only takes whole values.

    Returns:
        A result for each cap on stores, from 1 up to the number that the cheapest plan uses. By
        days, one for each delivery time at which the best total falls. For a model, one for each
        efficient plan, by the expression's value. The dict also has `plot` and `write`.
    """
    options = {"time_limit": time_limit, "gap": gap, "seed": seed, "threads": threads}
    budget = make_dispatcher("hybrid", None, options, progress)
    if hasattr(instance, "blueprint"):
        from ishop_mip.questions.front import front

        return Tradeoff(front(budget, instance, by, steps), "criterion")
    require_instance(instance, "tradeoff")
    has_objective = instance.variant and instance.variant.objective
    if has_objective or steps is not None or not isinstance(by, str):
        raise InputError("this needs a model: tradeoff(build_model(instance), by=expression)")
    if by not in _STEPS:
        raise unknown("trade-off", by, _STEPS)
    return Tradeoff(_STEPS[by](budget, instance.available_at(at), instance), by)


def _by_days(budget: Dispatcher, available: Instance, instance: Instance) -> dict[int, Result]:
    """From the slowest down. Each step rules out the last arrival of the one before."""
    if (within := int(available.delivery_days.max(initial=-1))) < 0:
        raise InputError("no store and no offer states its delivery_days")
    timed = available.with_rules(within=within)
    steps: dict[int, Result] = {}
    while within >= 0:
        left = len(np.unique(timed.delivery_days[timed.delivery_days <= within]))
        seconds = budget.remaining / min(max(1, left), 1 + left / 3)
        result = budget.solve(timed.with_rules(within=within), seconds=seconds)
        if result.status == "infeasible" and not steps:
            return {
                within: replace(result, reasons=explain_no_plan(budget, result.instance, instance))
            }
        if result.delivery_days is None:
            steps |= {within: result} if result.status == "unknown" else {}
            break
        steps[result.delivery_days] = result
        within = result.delivery_days - 1
        if result.interrupted:
            break
    front = {}
    lowest = math.inf
    for days, result in sorted(steps.items()):
        if result.total is None or result.total < lowest:
            front[days] = result
            lowest = math.inf if result.total is None else result.total
    return front


def _by_stores(budget: Dispatcher, available: Instance, instance: Instance) -> dict[int, Result]:
    result = budget.solve(available, seconds=budget.remaining / 3)
    if result.total is None:
        if result.status == "infeasible":
            result = replace(result, reasons=explain_no_plan(budget, available, instance))
        return {min(available.max_stores or len(available.stores), len(available.stores)): result}

    steps = {result.store_count: result}
    for cap in range(result.store_count - 1, 0, -1):
        if result.interrupted:
            break
        capped = replace(available, max_stores=cap)
        still_fits = result.total is not None and result.store_count <= cap
        if still_fits or result.status == "infeasible":
            result = replace(result, instance=capped, seconds=0.0)
        elif budget.is_spent:
            result = Result("unknown", "hybrid", 0.0, capped)
        else:
            # More than an even share, as most steps need far less than theirs.
            seconds = budget.remaining / min(cap, 1 + cap / 3)
            result = budget.solve(capped, result.plan, seconds)
        steps[cap] = result
    return _never_rising(dict(sorted(steps.items())))


def _never_rising(steps: dict[int, Result]) -> dict[int, Result]:
    """A step that ran out of time may be beaten by a plan with fewer stores, which it allows."""
    best = None
    for cap, result in steps.items():
        if best and best.total is not None and (result.total is None or best.total < result.total):
            steps[cap] = replace(
                result,
                status="feasible",
                plan=best.plan,
                exact_total=best.exact_total,
                objective=best.objective,
                variables=best.variables,
            )
        best = steps[cap]
    return steps


_STEPS = {"stores": _by_stores, "days": _by_days}
