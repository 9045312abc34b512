"""From the state of a run to its Result: price the plan exactly, and weigh the bound against it."""

import math
from dataclasses import replace

from heuristics.core.market import Candidate
from ishop_mip.errors import SolverError
from ishop_mip.problem.plan import Plan, Pricing, price_plan
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import Run
from ishop_mip.solving.spares import without_idle_spares
from ishop_mip.solving.verdict import BEYOND_PRECISION, REFUTED, verdict

UNSETTLED = "For some plan, the best values of the variant's own variables could not be proven."


def standing(run: Run) -> tuple[float | None, float | None]:
    """The total and the bound so far."""
    total = _total_at(run, run.incumbent.cost) if run.incumbent.plan else None
    return total, _shown_bound(run, run.bound)


def conclude(run: Run, result: Result) -> Result:
    """Fill a blank result with what a run has found and proven."""
    # The bound first: should the method still be running, a later plan cannot invalidate it.
    bound = run.bound
    best = run.incumbent.plan
    precision = run.precision
    doubt = run.doubt
    counts = {"iterations": run.incumbent.iterations_done, "evaluations": run.incumbent.evaluations}
    counts = {name: count for name, count in counts.items() if count is not None}
    result = replace(result, statistics=run.statistics | counts, limit_reached=_limit_reached(run))
    if best:
        result, cost = _with_plan(result, run, best)
        if bound is not None and cost < bound - 2 * precision.slack(cost):
            return verdict(result, is_proven=False, doubt=REFUTED)
    if bound is None:
        return verdict(result, is_proven=False, doubt=doubt)
    unsettled = run.translation.completion.least_unsettled
    if unsettled < math.inf:
        bound = min(bound, run.costing.cost_of(run.costing.sign * unsettled))
        doubt = doubt or UNSETTLED
    if not best:
        shown = _shown_bound(run, bound)
        return verdict(result, is_proven=bound == math.inf, bound=shown, doubt=doubt)
    if not precision.resolves(cost):
        doubt = BEYOND_PRECISION
    shown = _shown_bound(run, min(bound, precision.unexamined_from))
    if shown is not None and result.value is not None:
        # A bound that has passed over a tiny gain must not lie beyond the plan's value.
        sign = run.costing.sign
        shown = sign * min(sign * shown, sign * result.value)
    return verdict(result, is_proven=precision.is_proven(cost, bound), bound=shown, doubt=doubt)


def result_of_plan(run: Run, candidate: Candidate, method: str) -> Result:
    """Price any of a run's allowed plans exactly, and claim nothing about it."""
    plan = run.translation.plan(candidate)
    blank = Result("unknown", method, run.clock.elapsed(), run.translation.instance)
    return verdict(_priced(blank, plan, run.translation.completion.pricing(plan)), is_proven=False)


def _priced(result: Result, plan: Plan, pricing: Pricing) -> Result:
    result = replace(result, plan=plan, exact_total=pricing.total)
    if not (variant := result.instance.variant):
        return result
    names = [variable.name for variable in variant.variables]
    variables = dict(zip(names, pricing.values or (), strict=True))
    return replace(result, objective=float(pricing.value), variables=variables)


def _limit_reached(run: Run) -> str | None:
    """Name the limit that ended the run, unless that was the time."""
    if run.incumbent.cost <= run.incumbent.target:
        return "target"
    if run.options.gap and run.is_within_gap:
        return "gap"
    return run.incumbent.stopped_by if run.bound is None else None


def _with_plan(result: Result, run: Run, best: Candidate) -> tuple[Result, float]:
    """Add the plan, without idle spares. Also returns its cost, which the verdict is about."""
    translation = run.translation
    instance = translation.instance
    plan = translation.plan(best)
    pricing = translation.completion.pricing(plan)
    rounding = 1e-6 + 64 * run.precision.error(abs(best.cost))
    if pricing.values:
        rounding += run.precision.slack(best.cost)
    if not pricing.is_valid or abs(translation.cost_of(pricing) - best.cost) > rounding:
        raise SolverError(
            f"{result.method} priced its plan at {run.costing.value_of(best.cost)}, "
            f"but the exact price is {pricing.value}"
            + "".join(f"; {violation}" for violation in pricing.violations)
        )
    cost = best.cost
    if instance.spares.any():
        plan = without_idle_spares(instance, plan, pricing.values)
        leaner = price_plan(instance, plan, values=pricing.values)
        cost -= translation.cost_of(pricing) - translation.cost_of(leaner)
        pricing = leaner

    *earlier, (found_at, _) = [point for point in run.incumbent.trace if point[1] >= best.cost]
    totals = [(when, _total_at(run, each)) for when, each in earlier]
    trace = (*totals, (found_at, float(pricing.total)))
    result = replace(_priced(result, plan, pricing), trace=trace)
    if run.incumbent.evaluations is not None:
        result = replace(result, evaluations_at=tuple(run.incumbent.evaluations_at[: len(trace)]))
    if instance.variant:
        objectives = [run.costing.value_of(each) for _, each in earlier]
        result = replace(result, objectives=(*objectives, float(pricing.value)))
    return result, cost


def _total_at(run: Run, cost: float) -> float:
    """The total of the incumbent that had this cost."""
    return run.totals[cost] if run.market.side.exists else run.costing.value_of(cost)


def _shown_bound(run: Run, cost: float | None) -> float | None:
    """Turn a bound on the cost into one on the value, less all that float error could add."""
    if cost is None or not math.isfinite(cost):
        return None
    return run.translation.shown_bound(max(0.0, cost - 2 * run.precision.error(cost)))
