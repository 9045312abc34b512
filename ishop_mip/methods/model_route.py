"""The route of a model that our bounds cannot take: perhaps a search, and then the whole model."""

import warnings
from dataclasses import replace

from heuristics.core.market import Candidate
from ishop_mip.errors import InputWarning
from ishop_mip.methods.model_run import ModelRun
from ishop_mip.methods.warm_start import Search, search_briefly
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options
from ishop_mip.solving.result import Result
from ishop_mip.solving.supervision import Route
from ishop_mip.solving.translation import translate
from ishop_mip.user_model.conversion import Conversion
from ishop_mip.user_model.form import ModelForm

_MOST_TRIED = 16  # of a search's plans, as a start
_NO_START = (
    "none of the search's best plans meets all the model's constraints, "
    "so the MIP solver gets no start"
)


def model_route(
    conversion: Conversion, search: Search | None, start: Plan | None, *, warns: bool
) -> Route[ModelRun]:
    """The route that solves a whole model. With `warns`, a search that gives no start says so."""
    model = conversion.model

    def begin(options: Options, clock: Clock) -> ModelRun | None:
        form = ModelForm.of(model)
        return ModelRun(form, options, clock) if form else None

    def method(run: ModelRun) -> None:
        if start:
            run.complete(model.blueprint.translation.candidate(start), "start")
        if search:
            _search_for_start(run, conversion.instance, search)
            if warns and run.values is None and not run.clock.halt[0]:
                warnings.warn(_NO_START, InputWarning, stacklevel=2)
        run.solve_whole()

    def conclude(run: ModelRun, blank: Result) -> Result:
        result = run.conclude(blank)
        if conversion.obstacle or result.total is None:
            return result
        return replace(result, instance=conversion.instance, variables=conversion.own_values())

    return Route(model.instance, begin, method, ModelRun.standing, conclude)


def _search_for_start(run: ModelRun, instance: Instance, search: Search) -> None:
    """Search on as much of the model as `instance` can say, and try its best plans on the rest."""
    if instance.is_short:
        return
    translation = translate(instance, all_spares=True)
    found: dict[float, tuple[Candidate, str]] = {}  # by cost

    def keep(plan: Candidate, source: str) -> None:
        found[plan.cost] = plan, source

    search_briefly(run, translation, search, keep, seeds=[])
    for cost in sorted(found)[:_MOST_TRIED]:
        plan, source = found[cost]
        in_model = run.form.blueprint.translation.candidate(translation.plan(plan))
        if run.complete(in_model, source):
            return
