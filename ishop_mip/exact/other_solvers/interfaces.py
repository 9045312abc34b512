"""Pyomo's three families of solver interfaces, behind one way to call them.

A solver object is left as it was found, so that it can be used again.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import pyomo.environ as pyo
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common import base as modern
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

_WITHOUT_PLAN = ("infeasible", "infeasibleOrUnbounded", "unbounded", "error")


class Call(NamedTuple):
    """What a solver is asked to do."""

    model: Any
    seconds: float
    options: Mapping[str, Any]  # by the solver's own names
    has_start: bool  # in the model's variables
    log: bool


class Ending(NamedTuple):
    """How a solver has stopped."""

    has_plan: bool  # in the model's variables
    condition: str  # Pyomo's word for why
    message: str = ""


class Interface(Protocol):
    """One solver object, of any family."""

    @property
    def takes_start(self) -> bool: ...

    def is_available(self) -> bool: ...

    def own_options(self) -> Mapping[str, Any]:
        """The options that the user has set on the object."""

    def solve(self, call: Call) -> Ending: ...


def interface_of(solver: Any, maker: str | None) -> Interface:
    if isinstance(solver, modern.SolverBase):
        return Modern(solver)
    if isinstance(solver, appsi.Solver):
        return Appsi(solver, maker)
    return Classic(solver)


class Classic:
    """The shell, direct and persistent solvers of `pyomo.opt`."""

    def __init__(self, solver: Any) -> None:
        self._solver = solver

    @property
    def takes_start(self) -> bool:
        is_capable = getattr(self._solver, "warm_start_capable", None)
        return bool(is_capable and is_capable())

    def is_available(self) -> bool:
        return bool(self._solver.available(exception_flag=False))

    def own_options(self) -> Mapping[str, Any]:
        return getattr(self._solver, "options", {})

    def solve(self, call: Call) -> Ending:
        keywords: dict[str, Any] = {"tee": call.log, "load_solutions": False}
        if call.options:
            keywords["options"] = dict(call.options)
        else:  # few interfaces heed this, but nothing better is known of this solver
            keywords["timelimit"] = max(1, int(call.seconds))
        if call.has_start:
            keywords["warmstart"] = True
        if isinstance(self._solver, PersistentSolver):
            self._solver.set_instance(call.model)
        results = self._solver.solve(call.model, **keywords)
        condition = results.solver.termination_condition.name
        has_plan = len(results.solution) > 0 and condition not in _WITHOUT_PLAN
        if has_plan:
            results.solver.status = pyo.SolverStatus.ok  # or a stop at the limit would be warned of
            call.model.solutions.load_from(results)
        return Ending(has_plan, condition, str(results.solver.message))


class Modern:
    """The solvers of `pyomo.contrib.solver`, also where `SolverFactory` has wrapped them."""

    _STARTS = ("warmstart_discrete_vars", "warmstart")

    def __init__(self, solver: Any) -> None:
        self._solver = solver
        # The wrapper would pass on neither a start nor anything else that is new.
        is_wrapped = isinstance(solver, modern.LegacySolverWrapper)
        self._unwrapped: Any = super(modern.LegacySolverWrapper, solver) if is_wrapped else solver

    @property
    def takes_start(self) -> bool:
        return any(name in self._solver.config for name in self._STARTS)

    def is_available(self) -> bool:
        return bool(self._unwrapped.available())

    def own_options(self) -> Mapping[str, Any]:
        return dict(self._solver.config.solver_options)

    def solve(self, call: Call) -> Ending:
        config = self._solver.config
        starts = {name: call.has_start for name in self._STARTS if name in config}
        results = self._unwrapped.solve(
            call.model,
            tee=call.log,
            time_limit=call.seconds,
            solver_options={**self.own_options(), **call.options},
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            **starts,
        )
        has_plan = results.incumbent_objective is not None
        if has_plan:
            results.solution_loader.load_vars()
        return Ending(has_plan, results.termination_condition.name)


class Appsi:
    """The solvers of `pyomo.contrib.appsi`, also where `SolverFactory` has wrapped them."""

    def __init__(self, solver: Any, maker: str | None) -> None:
        self._solver = solver
        self._maker = maker
        is_wrapped = isinstance(solver, appsi.LegacySolverInterface)
        self._unwrapped: Any = super(appsi.LegacySolverInterface, solver) if is_wrapped else solver

    @property
    def takes_start(self) -> bool:
        return self._maker == "highs"  # the others have the setting, but never read it

    def is_available(self) -> bool:
        return bool(self._unwrapped.available())

    def own_options(self) -> dict[str, Any]:
        return getattr(self._solver, f"{self._maker}_options", {})

    def solve(self, call: Call) -> Ending:
        solver = self._solver
        config = solver.config
        options = self.own_options()
        users_options = dict(options)
        try:
            solver.config = config()  # a copy
            solver.config.time_limit = call.seconds
            solver.config.stream_solver = call.log
            solver.config.load_solution = False
            solver.config.warmstart = call.has_start
            options.update(call.options)
            results = self._unwrapped.solve(call.model)
        finally:
            solver.config = config
            options.clear()
            options.update(users_options)
        has_plan = results.best_feasible_objective is not None
        if has_plan:
            results.solution_loader.load_vars()
        return Ending(has_plan, results.termination_condition.name)
