"""A user's own heuristic, wherever a built-in method can go."""

import inspect
import math
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from heuristics.parameters import Stopping
from ishop_mip.errors import InputError, InputWarning, SolverError, quoted
from ishop_mip.problem.claims import match_purchases
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.outcome import Outcome
from ishop_mip.problem.plan import Plan, price_plan
from ishop_mip.solving.options import make_settings
from ishop_mip.solving.run import Run

_evaluation_counter: ContextVar[Callable[[int], None]] = ContextVar("evaluation_counter")
_COUNTS_YIELDS = (
    "{} prices its own plans, which ishop cannot count, so each plan that it yields counts as one "
    "evaluation; price them with an Evaluator for a fair budget"
)


def count_evaluations(count: int) -> None:
    """Count priced plans towards the run of a heuristic, if one is under way in this thread."""
    if counter := _evaluation_counter.get(None):
        counter(count)


class Heuristic(Protocol):
    """A search of your own, which can go wherever the name of a method can."""

    def __call__(
        self, instance: Instance, rng: np.random.Generator, time_limit: float
    ) -> Iterable[Any]:
        """Yield plans as they are found: {position in `instance.offers`: units}, a store
        position for each product, or a `Result`.

        ishop prices and times each one, and keeps the best. Draw all randomness from `rng`. Any
        parameters but `evaluations` come as further keywords.
        """


def name_of(method: str | Heuristic) -> str:
    if isinstance(method, str):
        return method
    return str(getattr(method, "__name__", type(method).__name__))


def resolved(method: Any) -> Any:
    """Load `module:function`, whose module may lie in the working directory. All else stays."""
    if not isinstance(method, str) or ":" not in method:
        return method
    module, _, function = method.partition(":")
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    try:
        heuristic = getattr(import_module(module), function)
    except Exception as error:
        raise InputError(f"cannot load the heuristic {quoted(method)}: {error}") from error
    if not callable(heuristic):
        raise InputError(f"the heuristic {quoted(method)} is not a function")
    return heuristic


@dataclass(frozen=True)
class OwnParameters:
    """The parameters of a user's heuristic: the budget that ishop keeps, and the others."""

    evaluations: int | None = None
    keywords: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def checked(cls, heuristic: Heuristic, given: Mapping[str, Any]) -> "OwnParameters":
        keywords = dict(given)
        budget = make_settings(Stopping, {"evaluations": keywords.pop("evaluations", None)})
        if keywords:
            try:
                inspect.signature(heuristic).bind(None, None, None, **keywords)
            except TypeError as error:
                raise InputError(
                    f"{name_of(heuristic)} cannot take these parameters: {error}"
                ) from None
        return cls(budget.evaluations, keywords)


def follow(run: Run, heuristic: Heuristic, parameters: OwnParameters | None = None) -> None:
    """Record a heuristic's plans until it ends, or yields one after its time or its evaluations.

    A plan that breaks only a side constraint is no error, as a search may have to pass through
    such plans. It just does not count.
    """
    parameters = parameters or OwnParameters()
    instance = run.translation.instance
    plain = replace(instance, variant=None) if instance.variant else instance
    incumbent = run.incumbent
    name = name_of(heuristic)
    incumbent.count_iterations(0)
    incumbent.count_evaluations(0)
    _evaluation_counter.set(incumbent.count_evaluations)  # for this run's thread alone
    counted_yields = 0  # they stand in for as long as no Evaluator has priced anything
    with run.stage("heuristics"):
        for found in heuristic(instance, run.rng, run.clock.remaining(), **parameters.keywords):
            if incumbent.is_stopped:
                return
            if incumbent.evaluations == counted_yields:
                counted_yields += 1
                incumbent.count_evaluations(1)
            run.statistics.pop("counts_yields", None)
            if incumbent.evaluations == counted_yields:
                run.statistics["counts_yields"] = True
            incumbent.offer(run.translation.candidate(_valid_plan(plain, found, name)), name)
            incumbent.count_iterations()
            if (incumbent.evaluations or 0) >= (parameters.evaluations or math.inf):
                incumbent.stopped_by = "evaluations"
                if incumbent.evaluations == counted_yields:
                    warnings.warn(_COUNTS_YIELDS.format(name), InputWarning, stacklevel=2)
                return


def _valid_plan(instance: Instance, found: Any, name: str) -> Plan:
    """Turn what a heuristic has yielded into a plan, and refuse one that breaks a rule."""
    try:
        if isinstance(found, Outcome) and found.instance.offers is instance.offers:
            found = found.plan
        if isinstance(found, Mapping) and not found:
            found = []
        plan, faults, _ = match_purchases(instance, found)
    except (InputError, TypeError) as error:
        raise SolverError(f"invalid plan: {error}, from {name}") from None
    if faults := [*faults, *price_plan(instance, plan).violations]:
        raise SolverError(f"invalid plan: {faults[0]}, from {name}")
    return plan
