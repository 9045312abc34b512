"""Where every solve begins: a method with its settings, a time limit, and the choice of a route."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import inf
from time import perf_counter
from typing import TYPE_CHECKING, Any

from heuristics.parameters import OPERATORS
from ishop_mip.errors import InputError
from ishop_mip.methods.own_heuristic import Heuristic, OwnParameters, name_of, resolved
from ishop_mip.methods.parameters import HybridParameters, MipParameters
from ishop_mip.methods.preload import preload
from ishop_mip.methods.registry import find_method
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan
from ishop_mip.solving.conclusion import result_of_plan
from ishop_mip.solving.options import Options, make_settings
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import Run
from ishop_mip.solving.supervision import (
    OnProgress,
    Route,
    market_route,
    supervise,
    with_preparation,
)
from ishop_mip.solving.translation import Translation, translate

if TYPE_CHECKING:  # it needs Pyomo, which most solves never import
    from ishop_mip.user_model.conversion import Conversion

_MOMENT = 1e-3  # seconds that a solve gets at least
_STEPS_OF_A_BUDGET = 25


@dataclass
class TimeAccount:
    """A time limit that several solves draw on. Imports and compiling are not charged to it."""

    limit: float
    spent: float = 0.0
    evaluations: int = 0  # that their searches have made

    @property
    def remaining(self) -> float:
        return max(_MOMENT, self.limit - self.spent)

    @property
    def is_spent(self) -> bool:
        return self.spent >= self.limit


@dataclass(frozen=True)
class Dispatcher:
    """Solves instances by one method, until their time together reaches the limit."""

    method: str | Heuristic
    parameters: Any
    options: Options
    progress: OnProgress | None
    time: TimeAccount
    on_plan: Callable[[Result], object] | None = None  # is told every plan, and not only the best

    @classmethod
    def checked(
        cls,
        method: str | Heuristic,
        parameters: Any,
        options: Mapping[str, Any],
        progress: OnProgress | None = None,
        solver: Any = None,
    ) -> "Dispatcher":
        """Make one from a caller's arguments, or say what is wrong with them."""
        parameters = _checked_parameters(method, parameters)
        if solver is not None and not find_method(method).takes_solver:
            cause = "only the methods mip, ma+mip and pso+mip take another solver"
            raise InputError(cause, "solver")
        if solver is None and isinstance(parameters, MipParameters):
            solver = parameters.solver
        checked = make_settings(Options, options).with_solver(solver)
        return cls(method, parameters, checked, progress, TimeAccount(checked.time_limit))

    def with_options(self, **changes: Any) -> "Dispatcher":
        """A dispatcher with some other options, which draws on the same time."""
        return replace(self, options=replace(self.options, **changes))

    @property
    def evaluations_left(self) -> float:
        """What is left of the method's budget of evaluations, which all its solves share."""
        return (getattr(self.parameters, "evaluations", None) or inf) - self.time.evaluations

    def for_step(self) -> "Dispatcher":
        """A dispatcher for one of many steps, with its part of any budget of evaluations."""
        if self.evaluations_left == inf:
            return self
        share = min(self.evaluations_left, self.parameters.evaluations // _STEPS_OF_A_BUDGET)
        return replace(self, parameters=replace(self.parameters, evaluations=max(1, int(share))))

    def for_side_question(self, **changes: Any) -> "Dispatcher":
        """A dispatcher for what a method cannot be asked itself. It uses the hybrid."""
        options = {"gap": 0.0, "target": None, "solver": None, "log": False} | changes
        return replace(self.with_options(**options), method="hybrid", parameters=HybridParameters())

    def solve(self, instance: Instance, start: Plan | None = None, seconds: float = inf) -> Result:
        """Solve an instance or a variant, in at most so many of the seconds that are left."""
        began = perf_counter()
        problem = self._prepared(instance)
        if problem is not None:
            return self._on_market(problem, start, seconds, perf_counter() - began)
        from ishop_mip.user_model.building import build_model
        from ishop_mip.user_model.conversion import Conversion

        conversion = Conversion(build_model(replace(instance, criterion=None)))
        result = self._on_model(conversion, start, seconds, perf_counter() - began)
        variables = {}
        if result.total is not None and instance.variant:
            found = conversion.own_values()
            for each in instance.variant.variables:  # one that no term holds is not in the model
                variables[each.name] = found.get(each.name, each.idle_value)
        return replace(result, instance=instance, variables=variables)

    def solve_model(
        self, conversion: "Conversion", start: Plan | None = None, seconds: float = inf
    ) -> Result:
        """Solve a user's model, and leave the solution in its variables."""
        began = perf_counter()
        is_reducible = self.method == "hybrid" and not conversion.obstacle
        problem = self._prepared(conversion.instance) if is_reducible else None
        if problem is None:
            return self._on_model(conversion, start, seconds, perf_counter() - began)
        result = self._on_market(problem, start, seconds, perf_counter() - began)
        began = perf_counter()
        if result.total is not None:
            conversion.write_back(result.plan, list(result.variables.values()))
        statistics = result.statistics | {"route": "reduced model"}
        result = replace(result, objective=result.value, statistics=statistics)
        return with_preparation(result, perf_counter() - began)

    def _prepared(self, instance: Instance) -> Instance | Translation | None:
        """Choose the route: returns what the market's route takes, or None for the whole model."""
        if instance.is_short or not (instance.variant and find_method(self.method).is_exact):
            return instance
        translation = translate(instance)
        return translation if translation.suits_engine else None

    def _on_market(
        self, problem: Instance | Translation, start: Plan | None, seconds: float, prepared: float
    ) -> Result:
        method = find_method(self.method).load()

        def work(run: Run) -> None:
            if tell := self.on_plan:
                name = name_of(self.method)
                run.incumbent.listener = lambda plan, _: tell(result_of_plan(run, plan, name))
            method(run, self.parameters)

        route = market_route(problem, work, start)
        if not route.instance.is_short:
            preload(self.method, route.instance, self.parameters)
        return self._take(route, seconds, prepared)

    def _on_model(
        self, conversion: "Conversion", start: Plan | None, seconds: float, prepared: float
    ) -> Result:
        from ishop_mip.methods.hybrid import brief_search
        from ishop_mip.methods.model_route import model_route

        search = None if self.method == "mip" else self.parameters
        if self.method == "hybrid":
            search = brief_search(self.parameters.warm_start)
        preload("ma+mip" if search else "mip", conversion.instance, self.parameters)
        route = model_route(conversion, search, start, warns=self.method != "hybrid")
        return self._take(route, seconds, prepared)

    def _take(self, route: Route[Any], seconds: float, prepared: float) -> Result:
        """Run a route. `prepared` is the time that choosing it has taken."""
        self.time.spent += prepared
        options = replace(self.options, time_limit=min(seconds, self.time.remaining))
        began = perf_counter()
        result = supervise(route, name_of(self.method), options, self.progress)
        self.time.spent += perf_counter() - began
        self.time.evaluations += result.statistics.get("evaluations", 0)
        return with_preparation(result, prepared)


def _checked_parameters(method: str | Heuristic, given: Any) -> Any:
    """The method's dataclass of parameters, with each `module:function` loaded."""
    kind = find_method(method).parameters
    if callable(method) and isinstance(given or {}, Mapping):
        return OwnParameters.checked(method, given or {})
    parameters = given
    if given is None or isinstance(given, Mapping):
        parameters = make_settings(kind, given or {})
    elif not isinstance(given, kind):
        cause = f"method {name_of(method)} takes a dict or {kind.__name__} as its parameters"
        raise InputError(cause)
    for name in ("warm_start", *OPERATORS):
        value = getattr(parameters, name, None)
        if (function := resolved(value)) is not value:
            parameters = replace(parameters, **{name: function})
    return parameters
