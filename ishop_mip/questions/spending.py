"""Buy as many units as a budget allows, at the least cost.

The lowest total cannot rise when more units may be left out. So a bisection finds the fewest that
must be, and most of its steps are settled by a first plan or a first bound.
"""

import math
from dataclasses import replace
from decimal import Decimal

from ishop_mip.dispatch import Dispatcher
from ishop_mip.exact.precision import FINEST_STEP
from ishop_mip.methods.own_heuristic import name_of
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import LEAST_GAIN
from ishop_mip.problem.plan import Plan, price_plan, shortfalls
from ishop_mip.questions.partial import real_lots, with_void
from ishop_mip.solving.result import Result
from ishop_mip.solving.verdict import verdict

_UNPROVEN = "It is not proven that the budget buys no more units: time or precision ran out."


def solve_within_budget(dispatcher: Dispatcher, instance: Instance, budget: Decimal) -> Result:
    wanted = int(instance.quantities.sum())
    # Leaving out `enough` units is known to fit the budget, and no more than `too_few` not to.
    enough = wanted
    too_few = wanted - int(instance.supply.sum()) - 1
    plan: Plan = {}
    is_proven = True
    interrupted = False
    trial = too_few + 1
    # A trial ends once it knows on which side of the budget its lowest total lies.
    line = float(budget)
    side_of_budget = dispatcher.for_side_question(target=line * (1 - 1e-11), ceiling=line)
    while enough - too_few > 1 and not (interrupted or dispatcher.time.is_spent):
        share = dispatcher.time.remaining / min(3.0, 1 + math.log2(enough - too_few))
        result = side_of_budget.solve(_leaving_out(instance, trial), seconds=share)
        interrupted = result.interrupted
        if result.exact_total is not None and result.exact_total <= budget:
            plan = _real(instance, trial, result.plan)
            enough = sum(shortfalls(instance, plan))
        else:
            too_few = trial
            is_proven = is_proven and is_beyond(result, budget)
        trial = (enough + too_few) // 2

    total = price_plan(instance, plan, partial=True).total
    name = name_of(dispatcher.method)
    result = Result("unknown", name, 0.0, instance, plan, total, interrupted=interrupted)
    result = verdict(result, is_proven=not plan)
    searched = dispatcher.time.spent
    if plan and not interrupted:
        cheapest = dispatcher.solve(
            _leaving_out(instance, enough), _with_missing(instance, plan, enough)
        )
        if cheapest.exact_total is not None and cheapest.exact_total <= total:
            trace = tuple((searched + when, amount) for when, amount in cheapest.trace)
            result = replace(
                cheapest,
                instance=instance,
                plan=_real(instance, enough, cheapest.plan),
                trace=trace,
            )
    if not is_proven or enough - too_few > 1:
        result = verdict(result, is_proven=False, doubt=_UNPROVEN)
    return replace(result, seconds=dispatcher.time.spent, budget=budget)


def is_beyond(result: Result, budget: Decimal) -> bool:
    """Whether a result proves that every plan costs more than the budget.

    A proof passes over gains that are very small, so its bound must clear the budget by more.
    """
    if result.lower_bound is None:
        return result.status == "infeasible"
    passed_over = min(float(LEAST_GAIN), 2 * FINEST_STEP * result.lower_bound)
    return result.lower_bound - passed_over > float(budget)


def _leaving_out(instance: Instance, units: int) -> Instance:
    return with_void(instance, 0, units) if units else instance


def _real(instance: Instance, left_out: int, plan: Plan) -> dict[int, int]:
    return dict(real_lots(instance, plan) if left_out else plan)


def _with_missing(instance: Instance, plan: Plan, left_out: int) -> Plan:
    """Restate a plan for the instance with the void, which supplies the rest."""
    if not left_out:
        return plan
    first = len(instance.offers)
    voids = [*shortfalls(instance, plan), 1]
    real = {k if k < first else k + len(voids): units for k, units in plan.items()}
    return real | {first + k: units for k, units in enumerate(voids) if units}
