"""The whole of a user's model, cold or started from the best plan of a search."""

import warnings

import numpy as np

from heuristics.parameters import PopulationParameters
from ishop_mip.errors import InputWarning
from ishop_mip.methods.own_model.model_run import ModelRun
from ishop_mip.methods.own_model.relaxation import RelaxedMarket, relaxed_market, split_objective
from ishop_mip.methods.own_model.restrictions import restrictions_of
from ishop_mip.methods.own_model.runs import RelaxedRun, SupplyingRun
from ishop_mip.methods.population import population_search
from ishop_mip.methods.warm_start import SEARCH_SHARE


def search_then_mip(run: ModelRun, parameters: PopulationParameters) -> None:
    search_for_start(run, parameters)
    if run.values is None and not run.is_over:
        message = (
            f"none of the plans that {parameters.method} found meets all the model's constraints, "
            "so the MIP solver gets no start"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    run.solve_whole()


def search_for_start(run: ModelRun, parameters: PopulationParameters) -> None:
    """The search keeps to what the model says of single offers and stores, and follows its
    objective. Its plans are then held against the other constraints."""
    translation = run.form.blueprint.translation
    if (translation.instance.supply < translation.instance.quantities).any():
        return
    restricted = _restricted_market(run)
    with run.clock.part(SEARCH_SHARE * run.clock.remaining()) as clock:
        if restricted:
            search: SupplyingRun = RelaxedRun(run, restricted, clock)
        else:
            search = SupplyingRun(run, translation, clock=clock)
        search.source = parameters.method
        population_search(search, parameters)
    run.complete()


def _restricted_market(run: ModelRun) -> RelaxedMarket | None:
    """None where the model's own market says as much, or is all that there is to go by."""
    form = run.form
    if not form.is_intact or not (objective := split_objective(form)):
        return None
    restrictions = restrictions_of(form)
    keeps_offers = (restrictions.offers == form.market.offers).all()
    keeps_pieces = (restrictions.pieces == form.market.pieces).all()
    if form.minimises_total and keeps_offers and keeps_pieces:
        return None
    return relaxed_market(form, restrictions, objective, np.zeros(len(form.row_lower)))
