"""A checked Result from the values of a model."""

import math
from dataclasses import replace

from heuristics.core.records import Floats
from ishop_mip.errors import SolverError
from ishop_mip.user_model.form import ModelForm
from ishop_mip.methods.model_run import ModelRun
from ishop_mip.problem.money import LEAST_GAIN, MICROS
from ishop_mip.problem.plan import price_plan
from ishop_mip.solving.result import Result
from ishop_mip.solving.supervision import BEYOND_PRECISION, REFUTED

NO_PLAN = "No plan meets all the constraints of the model."


def total_at(form: ModelForm, values: Floats) -> float:
    instance = form.blueprint.translation.instance
    return float(price_plan(instance, form.plan(values), partial=True).total)


def result_at(form: ModelForm, values: Floats, method: str) -> Result:
    """The plan at its exact price, with any rule that a loosened model has let it break."""
    instance = form.blueprint.translation.instance
    plan = form.plan(values)
    pricing = price_plan(instance, plan, partial=not form.is_intact)
    total = float(pricing.total)
    objective = form.sign * form.matrix.objective(values)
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
    """Decide the status. The model's variables take the values of the best solution."""
    # The bound first: should the method still be running, a later solution cannot invalidate it.
    bound = run.bound
    trace = list(run.trace)
    form = run.form
    doubt = run.doubt if run.precision.trusts_highs else BEYOND_PRECISION
    statistics = dict(run.statistics)
    if not trace:
        instance = form.blueprint.translation.instance
        result = Result("unknown", method, 0.0, instance, statistics=statistics)
        if bound == math.inf:
            return replace(result, status="infeasible", reasons=(NO_PLAN,))
        return _unproven(result, _shown(form, bound), doubt)

    _, values = trace[-1]
    for variable, value in zip(form.variables, values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    totals = tuple((when, total_at(form, at)) for when, at in trace)
    objectives = tuple(form.sign * form.matrix.objective(at) for _, at in trace)
    result = result_at(form, values, method)
    result = replace(result, trace=totals, objectives=objectives, statistics=statistics)
    objective = form.matrix.objective(values)
    if objective < bound - 2 * max(run.step, float(LEAST_GAIN)):
        return _unproven(result, None, REFUTED)
    if not _floats_resolve(run, objective):
        safe = min(bound - 2 * run.step - 2 * run.error, objective)
        return _unproven(result, _shown(form, safe), BEYOND_PRECISION)
    if bound > objective - run.step + run.error:
        return replace(result, status="optimal", lower_bound=result.objective)
    return _unproven(result, _shown(form, min(bound, objective)), doubt)


def _floats_resolve(run: ModelRun, objective: float) -> bool:
    """Whether floats can tell this objective from one that is enough better to matter."""
    if run.prices_plans:
        return run.precision.resolves(objective / run.money)
    return 2 * run.error < run.step


def _unproven(result: Result, bound: float | None, doubt: str | None) -> Result:
    reasons = (*result.reasons, doubt) if doubt else result.reasons
    return replace(result, lower_bound=bound, reasons=reasons)


def _shown(form: ModelForm, bound: float) -> float | None:
    """In the model's own sense, and rounded outwards to six decimals."""
    if not math.isfinite(bound):
        return None
    return form.sign * math.floor(bound * MICROS) / MICROS
