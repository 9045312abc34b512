"""Every method by its name: where its code is, its parameters, and the rules that it refuses."""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from heuristics import parameters as tuned
from ishop_mip.errors import UnsupportedRuleError, unknown
from ishop_mip.methods.own_heuristic import Heuristic, OwnParameters, follow
from ishop_mip.methods.rules import BEYOND_SINGLE_UNITS, BEYOND_VECTORS, Rule
from ishop_mip.problem.instance import Instance
from ishop_mip.solving.options import HybridParameters, MipParameters, NoParameters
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


def _hybrid() -> MethodFunction:
    from ishop_mip.methods.hybrid import hybrid

    return hybrid


def _whole_model() -> MethodFunction:
    from ishop_mip.methods.mip import whole_model

    return whole_model


def _population_search() -> MethodFunction:
    from ishop_mip.methods.population import population_search

    return population_search


def _search_then_mip() -> MethodFunction:
    from ishop_mip.methods.warm_start import search_then_mip

    return search_then_mip


def _literature() -> ModuleType:
    from ishop_mip.methods import literature

    return literature


METHODS = {
    "hybrid": Method(_hybrid, HybridParameters, takes_start=True),
    "mip": Method(_whole_model, MipParameters, takes_solver=True),
    "ma": Method(_population_search, tuned.MemeticParameters, takes_start=True),
    "pso": Method(_population_search, tuned.SwarmParameters, takes_start=True),
    "ma+mip": Method(
        _search_then_mip, tuned.MemeticParameters, takes_start=True, takes_solver=True
    ),
    "pso+mip": Method(_search_then_mip, tuned.SwarmParameters, takes_start=True, takes_solver=True),
    "ma-paper": Method(
        lambda: _literature().ma_paper, tuned.PaperMemeticParameters, BEYOND_VECTORS
    ),
    "pso-paper": Method(
        lambda: _literature().pso_paper, tuned.PaperSwarmParameters, BEYOND_VECTORS
    ),
    "bb": Method(lambda: _literature().bb, refuses=BEYOND_SINGLE_UNITS),
    "greedy": Method(lambda: _literature().greedy, refuses=BEYOND_VECTORS),
    "forecasting": Method(lambda: _literature().forecasting, refuses=BEYOND_VECTORS),
    "minmin": Method(lambda: _literature().minmin, refuses=BEYOND_VECTORS),
    "cellular": Method(
        lambda: _literature().cellular_search, tuned.CellularParameters, BEYOND_VECTORS
    ),
}


def find_method(method: str | Heuristic) -> Method:
    """A user's heuristic becomes a method too."""
    if callable(method):

        def follow_to_the_end(run: Run, parameters: OwnParameters) -> None:
            follow(run, method, run.clock.remaining(), parameters)

        return Method(lambda: follow_to_the_end, OwnParameters)
    if method not in METHODS:
        raise unknown("method", str(method), METHODS)
    return METHODS[method]


def require_supported(name: str | Heuristic, instance: Instance) -> None:
    if rules := [rule.name for rule in find_method(name).refuses if rule.is_used_by(instance)]:
        raise UnsupportedRuleError(
            f"method {name} cannot handle {' or '.join(rules)}; hybrid, mip, ma and pso can"
        )
