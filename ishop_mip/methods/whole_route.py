"""The route of a model that the engine cannot take: a search, and then the whole model."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

from heuristics.core.market import Candidate
from heuristics.parameters import PopulationParameters
from ishop_mip.errors import InputWarning
from ishop_mip.methods.own_heuristic import Heuristic, follow, name_of
from ishop_mip.user_model.building import build_model
from ishop_mip.user_model.conversion import Conversion
from ishop_mip.methods.model_run import ModelRun
from ishop_mip.methods.whole_model import solve_whole_model
from ishop_mip.methods.preload import preload
from ishop_mip.methods.registry import find_method
from ishop_mip.methods.warm_start import SEARCH_SHARE
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan
from ishop_mip.solving.options import Options
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import Run
from ishop_mip.solving.supervision import Progress, with_preparation
from ishop_mip.solving.translation import translate

_HYBRID_ITERATIONS = 2

Search = PopulationParameters | Heuristic


def solve_as_model(
    conversion: Conversion,
    method: str,
    search: str | Search | None,
    options: Options,
    start: Plan | None,
    progress: Callable[[Progress], Any] | None,
) -> Result:
    """`search` is the hybrid's `warm_start`, or the parameters of `ma+mip` or `pso+mip`."""
    if method == "mip":
        search = None
    elif method == "hybrid" and isinstance(search, str):
        search = find_method(search).parameters(iterations=_HYBRID_ITERATIONS)
    elif method != "hybrid" and not isinstance(search, PopulationParameters):
        search = find_method(method).parameters()
    warm_start = None
    if search is not None and not isinstance(search, str):
        preload("ma", conversion.instance)
        warm_start = partial(_search_for_start, conversion.instance, search, method != "hybrid")
    result = solve_whole_model(conversion.model, method, options, warm_start, start, progress)
    if conversion.obstacle or result.total is None:
        return result
    return replace(result, instance=conversion.instance, variables=conversion.own_values())


def solve_variant_as_model(
    instance: Instance,
    method: str,
    parameters: Any,
    options: Options,
    start: Plan | None,
    progress: Callable[[Progress], Any] | None,
) -> Result:
    """Likewise, for a variant that has no model yet. `parameters` are the method's."""
    began = perf_counter()
    conversion = Conversion(build_model(instance))
    building = perf_counter() - began
    options = replace(options, time_limit=max(1e-3, options.time_limit - building))
    search = getattr(parameters, "warm_start", parameters)
    result = solve_as_model(conversion, method, search, options, start, progress)
    assert instance.variant
    variables = {}
    if result.total is not None:
        found = conversion.own_values()
        for each in instance.variant.variables:  # one that no term holds is not in the model
            variables[each.name] = found.get(each.name, each.idle_value)
    return with_preparation(replace(result, instance=instance, variables=variables), building)


def _search_for_start(instance: Instance, search: Search, must_tell: bool, run: ModelRun) -> None:
    """`instance` has as much of the model as a variant can say. The rest is checked afterwards."""
    from ishop_mip.methods.population import population_search

    if (instance.supply < instance.quantities).any():
        return
    name = search.method if isinstance(search, PopulationParameters) else name_of(search)
    translation = translate(instance, all_spares=True)

    def pass_on(plan: Candidate, _: str) -> None:
        run.consider(run.form.blueprint.translation.candidate(translation.plan(plan)), name)

    with run.clock.part(SEARCH_SHARE * run.clock.remaining()) as clock:
        searching = Run(translation, run.options, clock)
        searching.incumbent.listener = pass_on
        if isinstance(search, PopulationParameters):
            population_search(searching, search)
        else:
            follow(searching, search, clock.remaining())
    run.statistics["iterations"] = searching.incumbent.iterations_done or 0
    run.statistics["evaluations"] = searching.incumbent.evaluations or 0
    run.complete()
    if must_tell and run.values is None and not run.is_over:
        message = (
            f"none of the plans that {name} found meets all the model's constraints, "
            "so the MIP solver gets no start"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
