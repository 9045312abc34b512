"""A user's own heuristic, as a method of a study."""

import sys
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Protocol

import numpy as np

from ishop_mip.errors import InputError, SolverError, quoted
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan, price_plan
from ishop_mip.solving.options import Options
from ishop_mip.solving.outcome import run_method
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import Run


class Heuristic(Protocol):
    def __call__(
        self, instance: Instance, rng: np.random.Generator, time_limit: float
    ) -> Iterable[Plan]:
        """Yield plans as they are found: {position in `instance.offers`: units}.

        ishop prices and times each one, and keeps the best. Draw all randomness from `rng`.
        """


def name_of(method: str | Heuristic) -> str:
    if isinstance(method, str):
        return method
    return str(getattr(method, "__name__", type(method).__name__))


def import_heuristic(spec: str) -> Heuristic:
    """From `module:function`. The module may lie in the working directory."""
    module, _, function = spec.partition(":")
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    try:
        return getattr(import_module(module), function)
    except Exception as error:
        raise InputError(f"cannot load the heuristic {quoted(spec)}: {error}") from error


def solve_with(heuristic: Heuristic, instance: Instance, options: Options) -> Result:
    def method(run: Run) -> None:
        for found in heuristic(instance, run.rng, run.clock.remaining()):
            if run.scoreboard.is_stopped:
                return
            plan = _checked(instance, found)
            if not run.market.allows(candidate := run.translation.candidate(plan)):
                raise SolverError(f"invalid plan: {price_plan(instance, plan).violations[0]}")
            run.scoreboard.record(candidate)

    return run_method(instance, name_of(heuristic), method, options)


def _checked(instance: Instance, found: Plan) -> Plan:
    for offer, units in found.items():
        if not (
            offer == int(offer) and 0 <= offer < len(instance.offers) and units == int(units) >= 0
        ):
            raise SolverError(f"invalid plan: {units} units of offer {offer}")
    return {int(offer): int(units) for offer, units in found.items() if units}
