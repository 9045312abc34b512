"""One supervised run of one method, and the checked Result that it ends in."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ishop_mip.errors import SolverError
from ishop_mip.exact.highs.process import retire_idle_workers
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan, price_plan
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import Run
from ishop_mip.solving.spares import without_idle_spares

BEYOND_PRECISION = (
    "The amounts span too many digits for this method to prove the last 0.0001, "
    "so it does not claim to."
)


REFUTED = "A plan turned up under a bound that had been claimed, so no bound is given."


class Progress(NamedTuple):
    """What a `progress` callback receives, about ten times a second."""

    stage: str
    seconds: float
    total: float | None
    lower_bound: float | None


def run_method(
    instance: Instance,
    name: str,
    method: Callable[[Run], None],
    options: Options,
    start: Plan | None = None,
    progress: Callable[[Progress], Any] | None = None,
) -> Result:
    clock = Clock(options.time_limit)
    if (instance.supply < instance.quantities).any():
        return Result("infeasible", name, clock.elapsed(), instance)
    runs: list[Run] = []

    def work() -> None:
        runs.append(Run(instance, options, clock, start))
        if not runs[0].scoreboard.is_stopped:
            method(runs[0])

    def tick() -> None:
        if progress and runs:
            run = runs[0]
            amounts = (_in_money(run, run.scoreboard.best_cost), _bound_in_money(run, run.bound))
            progress(Progress(run.stage_name, clock.elapsed(), *amounts))

    clock.run(work, tick)
    if clock.was_interrupted:
        retire_idle_workers()
    result = _conclude(runs[0], name) if runs else Result("unknown", name, 0.0, instance)
    if result.plan and instance.spares.any():
        result = _with_fewest_spares(result)
    if result.status == "unknown" and not result.reasons:
        result = replace(result, reasons=(why_unknown(clock, name),))
    return replace(result, seconds=clock.elapsed(), interrupted=clock.was_interrupted)


def _with_fewest_spares(result: Result) -> Result:
    plan = without_idle_spares(result.instance, result.plan)
    total = price_plan(result.instance, plan).total
    bound = result.lower_bound and min(result.lower_bound, float(total))
    trace = (*result.trace[:-1], (result.trace[-1][0], float(total)))
    return replace(result, plan=plan, exact_total=total, lower_bound=bound, trace=trace)


def why_unknown(clock: Clock, name: str) -> str:
    if clock.was_interrupted:
        return "The run was interrupted before it had found a plan."
    if not clock.remaining():
        return "The time ran out before a plan was found."
    return f"{name} found no plan, and cannot prove that there is none; hybrid can."


def _conclude(run: Run, name: str) -> Result:
    # The bound first: should the method still be running, a later plan cannot invalidate it.
    bound, best = run.bound, run.scoreboard.best
    instance = run.translation.instance
    money = run.translation.money_per_unit
    precision = run.precision
    doubt = run.doubt
    if best and bound is not None and best.cost < bound - 2 * precision.slack(best.cost):
        bound, doubt = None, REFUTED
    result = Result(
        "infeasible" if bound == math.inf else "unknown",
        name,
        0.0,
        instance,
        lower_bound=_bound_in_money(run, bound),
        stages=dict(run.stages),
        statistics=dict(run.statistics),
    )
    if "mip" in run.stages and not precision.trusts_highs:
        doubt = BEYOND_PRECISION
    if best is None:
        return replace(result, reasons=(doubt,) if doubt and bound != math.inf else ())

    plan = run.translation.plan(best)
    pricing = price_plan(instance, plan)
    total = float(pricing.total)
    rounding = 1e-6 + 64 * precision.error(best.cost)
    if not pricing.is_valid or abs(total / money - best.cost) > rounding:
        raise SolverError(
            f"{name} priced its plan at {best.cost * money}, but the exact price is {pricing.total}"
            + "".join(f"; {violation}" for violation in pricing.violations)
        )

    is_proven = bound is not None and precision.is_proven(best.cost, bound)
    lower_bound = total
    if bound is not None and not is_proven:
        bound = min(bound, precision.unexamined_from) - 2 * precision.error(bound)
        lower_bound = min(total, run.translation.bound_in_money(max(0.0, bound)))
        doubt = doubt if precision.resolves(best.cost) else BEYOND_PRECISION
    trace = [(when, cost * money) for when, cost in run.scoreboard.trace if cost >= best.cost]
    return replace(
        result,
        status="optimal" if is_proven else "feasible",
        plan=plan,
        exact_total=pricing.total,
        lower_bound=None if bound is None else lower_bound,
        trace=(*trace[:-1], (trace[-1][0], total)),
        reasons=(doubt,) if doubt and not is_proven else (),
    )


def _in_money(run: Run, units: float | None) -> float | None:
    return None if units is None or units == math.inf else units * run.translation.money_per_unit


def _bound_in_money(run: Run, units: float | None) -> float | None:
    if units is None or units == math.inf:
        return None
    return run.translation.bound_in_money(max(0.0, units - 2 * run.precision.error(units)))
