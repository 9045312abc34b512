"""Buy as many units as a budget allows, at the least cost.

The lowest total cannot rise when more units may be left out. So a bisection finds the fewest that
must be, and most of its steps are settled by a first plan or a first bound.
"""

import math
from dataclasses import replace
from decimal import Decimal

from ishop_mip.methods.own_heuristic import name_of
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan, price_plan, units_bought
from ishop_mip.questions.partial import real_lots, with_void
from ishop_mip.questions.time_budget import TimeBudget
from ishop_mip.solving.result import Result

_UNPROVEN = "The time ran out before it was proven that the budget buys no more units."


def solve_within_budget(time: TimeBudget, instance: Instance, budget: Decimal) -> Result:
    wanted = int(instance.quantities.sum())
    # Leaving out `enough` units is known to fit the budget, and no more than `too_few` not to.
    enough, too_few, plan = wanted, wanted - int(instance.supply.sum()) - 1, dict[int, int]()
    is_proven, interrupted, trial = True, False, too_few + 1
    while enough - too_few > 1 and not (interrupted or time.is_spent):
        share = time.remaining / min(3.0, 1 + math.log2(enough - too_few))
        result = time.solve_exactly(_leaving_out(instance, trial), share, float(budget))
        interrupted = result.interrupted
        if result.exact_total is not None and result.exact_total <= budget:
            plan = _real(instance, trial, result.plan)
            enough = _missing(instance, plan)
        else:
            is_beyond = result.lower_bound is not None and result.lower_bound > budget
            too_few = trial
            is_proven = is_proven and (is_beyond or result.status in ("optimal", "infeasible"))
        trial = (enough + too_few) // 2

    total = price_plan(instance, plan, partial=True).total
    result = Result(
        "feasible", name_of(time.method), 0.0, instance, plan, total, interrupted=interrupted
    )
    searched = time.spent
    if not plan:
        result = replace(result, status="optimal", lower_bound=0.0)
    elif not interrupted:
        cheapest = time.solve(_leaving_out(instance, enough), _with_missing(instance, plan, enough))
        if cheapest.exact_total is not None and cheapest.exact_total <= total:
            trace = tuple((searched + when, amount) for when, amount in cheapest.trace)
            result = replace(
                cheapest,
                instance=instance,
                plan=_real(instance, enough, cheapest.plan),
                trace=trace,
            )
    if not is_proven or enough - too_few > 1:
        result = replace(result, status="feasible", lower_bound=None, reasons=(_UNPROVEN,))
    return replace(result, seconds=time.spent, budget=budget)


def _leaving_out(instance: Instance, units: int) -> Instance:
    return with_void(instance, 0, units) if units else instance


def _real(instance: Instance, left_out: int, plan: Plan) -> dict[int, int]:
    return dict(real_lots(instance, plan) if left_out else plan)


def _shortfalls(instance: Instance, plan: Plan) -> list[int]:
    bought = units_bought(instance, plan)
    return [max(0, product.quantity - bought[k]) for k, product in enumerate(instance.products)]


def _missing(instance: Instance, plan: Plan) -> int:
    return sum(_shortfalls(instance, plan))


def _with_missing(instance: Instance, plan: Plan, left_out: int) -> Plan:
    """The same plan for the instance with the void, which supplies the rest."""
    if not left_out:
        return plan
    first, voids = len(instance.offers), [*_shortfalls(instance, plan), 1]
    real = {k if k < first else k + len(voids): units for k, units in plan.items()}
    return real | {first + k: units for k, units in enumerate(voids) if units}
