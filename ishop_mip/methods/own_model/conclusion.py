"""A checked Result from the values of a model."""

import math
from dataclasses import replace
from typing import Any

from heuristics.core.market import Floats
from ishop_mip.errors import SolverError
from ishop_mip.methods.own_model.form import ModelForm
from ishop_mip.methods.own_model.model_run import ModelRun
from ishop_mip.problem.plan import price_plan
from ishop_mip.solving.result import Result
from ishop_mip.solving.supervision import BEYOND_PRECISION, REFUTED

NO_PLAN = "No plan meets all the constraints of the model."


def total_at(form: ModelForm, values: Floats) -> float:
    instance = form.blueprint.translation.instance
    return float(price_plan(instance, form.plan(values), partial=True).total)


def result_at(form: ModelForm, values: Floats, method: str) -> Result:
    """The plan at its exact price, with any rule that a loosened model has let it break."""
    instance, plan = form.blueprint.translation.instance, form.plan(values)
    pricing = price_plan(instance, plan, partial=not form.is_intact)
    total, objective = float(pricing.total), form.sign * form.matrix.objective(values)
    is_total = abs(objective - total) <= 1e-7 + 1e-11 * total
    if form.is_intact and (pricing.violations or (form.minimises_total and not is_total)):
        raise SolverError(
            f"the model priced its plan at {objective}, but the exact price is {pricing.total}"
            + "".join(f"; {violation}" for violation in pricing.violations)
        )
    reasons = tuple(
        f"The model allows what the instance does not: {v}." for v in pricing.violations
    )
    objective = total if is_total else objective + 0.0
    return Result(
        "feasible", method, 0.0, instance, plan, pricing.total, reasons=reasons, objective=objective
    )


def conclude(run: ModelRun, method: str) -> Result:
    """The model's variables take the values of the best solution."""
    # The bound first: should the method still be running, a later solution cannot invalidate it.
    form, bound, trace, doubt = run.form, run.bound, list(run.trace), run.doubt
    facts: dict[str, Any] = {"stages": dict(run.stages), "statistics": dict(run.statistics)}
    if not run.precision.trusts_highs:
        doubt = BEYOND_PRECISION
    if not trace:
        instance = form.blueprint.translation.instance
        if bound == math.inf:
            return Result("infeasible", method, 0.0, instance, reasons=(NO_PLAN,), **facts)
        facts |= {"lower_bound": _shown(form, bound, math.inf), "reasons": (doubt,) * bool(doubt)}
        return Result("unknown", method, 0.0, instance, **facts)

    values = trace[-1][1]
    result, objective = result_at(form, values, method), form.matrix.objective(values)
    for variable, value in zip(form.variables, values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    if objective < bound - 2 * max(run.step, 1e-4):
        bound, doubt = -math.inf, REFUTED
    resolves = (
        run.precision.resolves(objective / run.money)
        if run.prices_plans
        else 2 * run.error < run.step
    )
    if resolves and bound > objective - run.step + run.error:
        result = replace(result, status="optimal", lower_bound=result.objective)
    else:
        doubt = doubt if resolves else BEYOND_PRECISION
        known = _shown(form, bound - (0 if resolves else 2 * run.step + 2 * run.error), objective)
        result = replace(
            result, lower_bound=known, reasons=(*result.reasons, *filter(None, [doubt]))
        )
    return replace(result, trace=tuple((when, total_at(form, at)) for when, at in trace), **facts)


def _shown(form: ModelForm, bound: float, objective: float) -> float | None:
    """In the model's own sense, and rounded outwards to six decimals."""
    return (
        form.sign * math.floor(min(bound, objective) * 1e6) / 1e6 if math.isfinite(bound) else None
    )
