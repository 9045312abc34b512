"""Every method by its name: where its code is, its parameters, and the rules that it refuses."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from heuristics import parameters as tuned
from ishop_mip.errors import UnsupportedRuleError, unknown
from ishop_mip.methods.own_heuristic import Heuristic, OwnParameters, follow
from ishop_mip.methods.parameters import HybridParameters, MipParameters, NoParameters
from ishop_mip.methods.rules import BEYOND_SINGLE_UNITS, BEYOND_VECTORS, Rule
from ishop_mip.problem.instance import Instance
from ishop_mip.solving.run import Run

MethodFunction = Callable[[Run, Any], None]  # takes a run and the method's parameters


@dataclass(frozen=True)
class Method:
    """What `solve` needs to know of a method before it runs it."""

    load: Callable[[], MethodFunction]  # imports its code, as most of that needs Numba
    parameters: type = NoParameters
    refuses: tuple[Rule, ...] = ()
    takes_start: bool = False
    takes_solver: bool = False
    is_exact: bool = False


def _lazily(module: str, function: str) -> Callable[[], MethodFunction]:
    return lambda: getattr(import_module(f"ishop_mip.methods.{module}"), function)


def _population(parameters: type) -> Method:
    return Method(_lazily("population", "population_search"), parameters, takes_start=True)


def _warm_started(parameters: type) -> Method:
    load = _lazily("warm_start", "search_then_mip")
    return Method(load, parameters, takes_start=True, takes_solver=True, is_exact=True)


def _published(function: str, parameters: type = NoParameters) -> Method:
    return Method(_lazily("literature", function), parameters, BEYOND_VECTORS)


METHODS = {
    "hybrid": Method(
        _lazily("hybrid", "hybrid"), HybridParameters, takes_start=True, is_exact=True
    ),
    "mip": Method(_lazily("mip", "whole_model"), MipParameters, takes_solver=True, is_exact=True),
    "ma": _population(tuned.MemeticParameters),
    "pso": _population(tuned.SwarmParameters),
    "ma+mip": _warm_started(tuned.MemeticParameters),
    "pso+mip": _warm_started(tuned.SwarmParameters),
    "ma-paper": _published("ma_paper", tuned.PaperMemeticParameters),
    "pso-paper": _published("pso_paper", tuned.PaperSwarmParameters),
    "bb": Method(_lazily("literature", "bb"), refuses=BEYOND_SINGLE_UNITS, is_exact=True),
    "greedy": _published("greedy"),
    "forecasting": _published("forecasting"),
    "minmin": _published("minmin"),
    "cellular": _published("cellular_search", tuned.CellularParameters),
}
MODEL_METHODS = ("hybrid", "mip", "ma+mip", "pso+mip")  # those that can solve any model of a user's


def find_method(method: str | Heuristic) -> Method:
    """Look a method up by its name, or make one of a user's heuristic."""
    if callable(method):

        def follow_to_the_end(run: Run, parameters: OwnParameters) -> None:
            follow(run, method, parameters)

        return Method(lambda: follow_to_the_end, OwnParameters)
    if method not in METHODS:
        raise unknown("method", str(method), METHODS)
    return METHODS[method]


def require_supported(name: str | Heuristic, instance: Instance) -> None:
    if rules := [rule.name for rule in find_method(name).refuses if rule.is_used_by(instance)]:
        raise UnsupportedRuleError(
            f"method {name} cannot handle {' or '.join(rules)}; hybrid, mip, ma and pso can"
        )
