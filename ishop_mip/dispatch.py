"""A method with its settings and a time budget, which several solves may draw on."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

from heuristics.parameters import OPERATORS
from ishop_mip.errors import InputError
from ishop_mip.methods.own_heuristic import Heuristic, OwnParameters, name_of, resolved
from ishop_mip.methods.preload import preload
from ishop_mip.methods.registry import find_method
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan
from ishop_mip.solving.options import HybridParameters, MipParameters, Options, make_settings
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import BeyondEngineError
from ishop_mip.solving.supervision import Progress, run_method

_MOMENT = 1e-3
_ANY_VALUE = 1e100


@dataclass
class Dispatcher:
    """Solves instances by one method, until their time together reaches the limit."""

    method: str | Heuristic
    parameters: Any
    options: Options
    progress: Callable[[Progress], Any] | None = None
    spent: float = field(default=0.0, init=False)  # of the time limit, by the wall clock

    @property
    def remaining(self) -> float:
        return max(_MOMENT, self.options.time_limit - self.spent)

    @property
    def is_spent(self) -> bool:
        return self.spent >= self.options.time_limit

    def solve(self, instance: Instance, start: Plan | None = None, seconds: float = inf) -> Result:
        options = replace(self.options, time_limit=min(seconds, self.remaining))
        return self._attempt(instance, self.method, self.parameters, options, start)

    def solve_by_engine(self, instance: Instance, start: Plan | None) -> Result:
        """Raises `BeyondEngineError` for a variant that needs its whole model."""
        options = replace(self.options, time_limit=self.remaining)
        return self._by_engine(instance, self.method, self.parameters, options, start)

    def find_any_plan(self, instance: Instance, seconds: float) -> Result:
        """For a side question: the hybrid, until its first plan or the proof that there is none."""
        limit = min(seconds, self.remaining)
        target = instance.objective_sign * _ANY_VALUE
        options = replace(self.options, time_limit=limit, target=target, solver=None, log=False)
        return self._attempt(instance, "hybrid", HybridParameters(), options, None)

    def solve_exactly(
        self, instance: Instance, seconds: float, line: float | None = None
    ) -> Result:
        """For a side question, which always goes to the hybrid. With a `line`, it only needs to
        know on which side of that the lowest total lies."""
        limit = min(seconds, self.remaining)
        target = None if line is None else line * (1 - 1e-11)
        options = replace(
            self.options, time_limit=limit, gap=0, target=target, ceiling=line, solver=None
        )
        return self._attempt(instance, "hybrid", HybridParameters(), options, None)

    def _attempt(
        self,
        instance: Instance,
        name: str | Heuristic,
        parameters: Any,
        options: Options,
        start: Plan | None,
    ) -> Result:
        try:
            return self._by_engine(instance, name, parameters, options, start)
        except BeyondEngineError:
            from ishop_mip.methods.whole_route import solve_variant_as_model

        result = solve_variant_as_model(
            instance, name_of(name), parameters, options, start, self.progress
        )
        self.spent += result.seconds
        return result

    def _by_engine(
        self,
        instance: Instance,
        name: str | Heuristic,
        parameters: Any,
        options: Options,
        start: Plan | None,
    ) -> Result:
        if (instance.supply == instance.quantities).all():
            preload(name, instance, parameters)
        method = find_method(name).load()
        before = time.perf_counter()
        result = run_method(
            instance,
            name_of(name),
            lambda run: method(run, parameters),
            options,
            start,
            self.progress,
        )
        self.spent += time.perf_counter() - before
        return result


def make_dispatcher(
    method: str | Heuristic,
    parameters: Any,
    options: Mapping[str, Any],
    progress: Callable[[Progress], Any] | None = None,
    solver: Any = None,
) -> Dispatcher:
    """Check a caller's parameters and options for a method."""
    kind = find_method(method).parameters
    if callable(method) and isinstance(parameters or {}, Mapping):
        parameters = OwnParameters.checked(method, parameters or {})
    elif parameters is None or isinstance(parameters, Mapping):
        parameters = make_settings(kind, parameters or {})
    elif kind not in type(parameters).__mro__:
        raise InputError(
            f"method {name_of(method)} takes a dict or {kind.__name__} as its parameters"
        )
    for name in ("warm_start", *OPERATORS):
        given = getattr(parameters, name, None)
        if (function := resolved(given)) is not given:
            parameters = replace(parameters, **{name: function})
    if solver is not None and not find_method(method).takes_solver:
        raise InputError("only the methods mip, ma+mip and pso+mip take another solver", "solver")
    if solver is None and isinstance(parameters, MipParameters):
        solver = parameters.solver
    checked = make_settings(Options, options).with_solver(solver)
    return Dispatcher(method, parameters, checked, progress)
