"""The best total for at most 1, 2, ... stores."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

from ishop_mip.problem.instance import Instance
from ishop_mip.questions.cheapest import make_budget
from ishop_mip.questions.diagnosis import explain_no_plan
from ishop_mip.solving.outcome import Progress
from ishop_mip.solving.result import Result


def tradeoff(
    instance: Instance,
    time_limit: float = 60,
    seed: int = 0,
    *,
    gap: float = 0.0,
    threads: int | None = None,
    at: datetime | str | None = None,
    progress: Callable[[Progress], Any] | None = None,
) -> dict[int, Result]:
    """A result for each cap on stores, from 1 up to the number that the cheapest plan uses.

    The time limit is for all the steps together. After Ctrl-C, the steps so far are returned.
    """
    options = {"time_limit": time_limit, "gap": gap, "seed": seed, "threads": threads}
    budget, available = make_budget("hybrid", None, options, progress), instance.available_at(at)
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
                result, status="feasible", plan=best.plan, exact_total=best.exact_total
            )
        best = steps[cap]
    return steps
