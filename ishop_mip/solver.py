"""`solve`: check the arguments, apply the rules, run the method, explain a failure."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from time import perf_counter
from typing import Any

from ishop_mip.dispatch import Dispatcher
from ishop_mip.errors import InputError, InputWarning, UnsupportedRuleError, located
from ishop_mip.files import PathLike, require_writable
from ishop_mip.methods.own_heuristic import Heuristic, name_of, resolved
from ishop_mip.methods.registry import find_method, require_supported
from ishop_mip.problem.claims import PlanLike, match_purchases
from ishop_mip.problem.instance import DiscountLike, Instance, require_instance
from ishop_mip.problem.money import to_amount
from ishop_mip.problem.plan import Plan, price_plan
from ishop_mip.questions.diagnosis import explain_no_plan
from ishop_mip.questions.partial import solve_partially
from ishop_mip.questions.spending import solve_within_budget
from ishop_mip.solving.result import Result
from ishop_mip.solving.supervision import OnProgress


def solve(
    instance: Instance,
    method: str | Heuristic = "hybrid",
    time_limit: float = 60,
    seed: int = 0,
    *,
    gap: float = 0.0,
    threads: int | None = None,
    discount: DiscountLike | None = None,
    max_stores: int | None = None,
    exclude_stores: Iterable[str] = (),
    spares: int | None = None,
    partial: bool = False,
    at: datetime | str | None = None,
    start: PlanLike | None = None,
    target: float | None = None,
    parameters: Mapping[str, Any] | Any = None,
    progress: OnProgress | None = None,
    within: int | None = None,
    budget: float | Decimal | str | None = None,
    solver: Any = None,
    certificate: PathLike | None = None,
) -> Result:
    """Find the cheapest plan.

    Ctrl-C does not raise: it returns the best result so far, with `interrupted` set.

    Args:
        instance: What to buy, and from whom.
        method: "hybrid", "mip", "ma", "pso", "ma+mip", "pso+mip", "ma-paper", "pso-paper", "bb",
            "greedy", "forecasting", "minmin" or "cellular"; or a heuristic of your own.
        time_limit: In seconds. It also covers the certificate.
        seed: For the random choices.
        gap: Stop once the plan is within this fraction of the bound.
        threads: By default, every core.
        discount: Replaces the top-level discount: "paper-basket", "paper-store", "none", or a dict
            as in the instance file.
        max_stores: Use at most this many stores.
        exclude_stores: The names of stores to leave out.
        spares: How many units may be bought beyond each product's quantity.
        partial: Buy as many units as the rules allow, and list the rest as the shortfall.
        at: Offers that have expired by this time are left out. By default, now.
        start: A plan to begin from, in any form that `check` takes. It is for hybrid, ma, pso,
            ma+mip and pso+mip.
        target: Stop at a plan that costs this much or less, or whose objective is this good.
        parameters: Those of the method, as a dict or as its dataclass. Your own heuristic gets
            them as keywords, but for `evaluations`, which ishop keeps.
        progress: Called about ten times a second with an object that has `stage`, `seconds`,
            `total` and `lower_bound`.
        within: Leave out what is not known to arrive within this many days.
        budget: As `partial`, with this cap on the total.
        solver: For mip, ma+mip and pso+mip: any name or object that Pyomo knows. By default, HiGHS.
        certificate: A file for a proof that anyone can check. If there is no proof or no time for
            one, a warning says so and nothing is written.

    Returns:
        The plan with its exact total, a lower bound, and a status.
    """
    options = {"time_limit": time_limit, "gap": gap, "seed": seed, "threads": threads}
    method = resolved(method)
    dispatcher = Dispatcher.checked(
        method, parameters, options | {"target": target}, progress, solver
    )
    require_instance(instance, "solve")
    if instance.variant and (partial or budget is not None):
        raise UnsupportedRuleError(
            "a variant cannot go with a partial plan or a budget; "
            "build_model(instance, optional=True) lets a model leave products out"
        )
    rules = (
        instance.with_rules(
            discount=discount, max_stores=max_stores, exclude_stores=exclude_stores, spares=spares
        )
        .available_at(at)
        .with_rules(within=within)
    )
    require_supported(method, rules)
    if certificate is not None:
        if partial or budget is not None:
            cause = "it is about the whole list, so it cannot go with a partial plan or a budget"
            raise InputError(cause, "certificate")
        require_writable(certificate)
    start_plan = None
    if start is not None:
        start_plan = _start_plan(rules, instance, method, start, partial or budget is not None)
    if budget is not None:
        with located("budget"):
            cap = to_amount(budget)
        return solve_within_budget(dispatcher, rules, cap)
    if partial:
        return solve_partially(dispatcher, rules, start_plan)
    result = dispatcher.solve(rules, start_plan)
    if certificate is not None:
        result = _certified(result, instance, certificate, dispatcher)
    if result.status == "infeasible":
        result = replace(result, reasons=explain_no_plan(dispatcher, rules, instance))
    return result


def _certified(
    result: Result, as_given: Instance, path: PathLike, dispatcher: Dispatcher
) -> Result:
    """Write the certificate of a proven result, or warn that there is none."""
    from ishop_mip.certificates.claim import Claim, NoCertificateError

    cause = f"the result is {result.status}, and not proven"
    if result.status in ("optimal", "infeasible"):
        began = perf_counter()
        try:
            claim = Claim.about(result.instance, as_given)
            claim.prepare()
            began = perf_counter()
            plan = result.plan if result.status == "optimal" else None
            claim.certify(plan, path, dispatcher.time.remaining)
            result = replace(result, certificate=Path(path))
        except NoCertificateError as error:
            cause = str(error)
        except KeyboardInterrupt:
            cause = "it was interrupted"
            result = replace(result, interrupted=True)
        seconds = perf_counter() - began
        dispatcher.time.spent += seconds
        stages = result.stages | {"certificate": seconds}
        result = replace(result, seconds=result.seconds + seconds, stages=stages)
    if not result.certificate:
        warnings.warn(f"no certificate was written: {cause}", InputWarning, stacklevel=3)
    return result


def _start_plan(
    instance: Instance, as_given: Instance, method: str | Heuristic, start: PlanLike, partial: bool
) -> Plan:
    if not find_method(method).takes_start:
        raise InputError(f"method {name_of(method)} takes no starting plan; hybrid, ma and pso do")
    plan, faults, _ = match_purchases(instance, start, as_given)
    faults += price_plan(instance, plan, partial=partial).violations
    if faults:
        message = f"the starting plan is only used as a hint, as it breaks a rule: {faults[0]}"
        warnings.warn(message, InputWarning, stacklevel=3)
    return plan
