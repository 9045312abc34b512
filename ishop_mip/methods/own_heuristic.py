"""A user's own heuristic, wherever a built-in method can go."""

import sys
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ishop_mip.errors import InputError, SolverError, quoted
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import price_plan
from ishop_mip.problem.positions import to_plan
from ishop_mip.solving.run import Run


class Heuristic(Protocol):
    """A search of your own, which can go wherever the name of a method can."""

    def __call__(
        self, instance: Instance, rng: np.random.Generator, time_limit: float
    ) -> Iterable[Any]:
        """Yield plans as they are found: {position in `instance.offers`: units}, or a store
        position for each product.

        ishop prices and times each one, and keeps the best. Draw all randomness from `rng`.
        """


def name_of(method: str | Heuristic) -> str:
    if isinstance(method, str):
        return method
    return str(getattr(method, "__name__", type(method).__name__))


def resolved(method: Any) -> Any:
    """`module:function` becomes that function. The module may lie in the working directory."""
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


def follow(run: Run, heuristic: Heuristic, seconds: float) -> None:
    """Record its plans until it ends, or yields one after `seconds`."""
    instance = run.translation.instance
    deadline = run.clock.elapsed() + seconds
    name = name_of(heuristic)
    run.incumbent.count_iterations(0)
    with run.stage("heuristics"):
        for found in heuristic(instance, run.rng, seconds):
            if run.incumbent.is_stopped:
                return
            try:
                plan = to_plan(instance, found)
            except InputError as error:
                raise SolverError(f"invalid plan: {error}, from {name}") from None
            if violations := price_plan(instance, plan).violations:
                raise SolverError(f"invalid plan: {violations[0]}, from {name}")
            run.incumbent.offer(run.translation.candidate(plan), name)
            run.incumbent.count_iterations()
            if run.clock.elapsed() > deadline:
                return
