"""The hybrid for a user's model.

Our tree runs on a relaxed market, and lists the plans that could beat the model's best solution.
Each is held against the user's rows. What the tree cannot settle is a small *kernel* of the model,
which goes to the MIP solver with that solution as its start.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from heuristics.core.records import Floats, Integers
from heuristics.parameters import PopulationParameters
from ishop_mip.exact.lagrangian.root import LagrangianRoot
from ishop_mip.methods.hybrid import SEARCHES
from ishop_mip.methods.hybrid.searching import Searching
from ishop_mip.methods.own_heuristic import follow
from ishop_mip.methods.own_model.listing import Listing
from ishop_mip.methods.own_model.model_effort import TUNING
from ishop_mip.methods.own_model.model_run import ModelRun
from ishop_mip.methods.own_model.relaxation import (
    Objective,
    RelaxedMarket,
    relaxed_market,
    row_multipliers,
    split_objective,
    whole_tolls,
)
from ishop_mip.methods.own_model.restrictions import Restrictions, restrictions_of
from ishop_mip.methods.own_model.runs import RelaxedRun, SupplyingRun
from ishop_mip.methods.own_model.warm_start import search_for_start
from ishop_mip.methods.root_bound import settled_root
from ishop_mip.methods.warm_start import SEARCH_SHARE


class _Bounded(NamedTuple):
    """A relaxed market whose root has been bounded."""

    relaxed: RelaxedMarket
    multipliers: Floats  # of the products
    bound: float  # on the objective


def solve_hybrid(run: ModelRun, warm_start: Any) -> None:
    form = run.form
    is_ours = isinstance(warm_start, str)
    search = SEARCHES[warm_start if is_ours else "ma"]
    plain = SupplyingRun(run, form.blueprint.translation)
    if not is_ours:
        follow(plain, warm_start, SEARCH_SHARE * run.clock.remaining())
        run.complete()
    with run.stage("bound"):
        objective = split_objective(form) if form.is_intact else None
        restrictions = objective and restrictions_of(form)
    if objective and restrictions and (bounded := _best_relaxation(run, restrictions, objective)):
        run.statistics["route"] = "reduced model"
        _search_cases(run, restrictions, objective)
        _reduce_and_prove(run, bounded, restrictions, search)
        return
    if is_ours:
        iterations = 1 if len(form.market.offers) <= TUNING.tiny_model else 3
        search_for_start(run, type(search)(iterations=iterations))
    run.solve_whole()


def _bound(run: ModelRun, relaxed: RelaxedMarket) -> _Bounded:
    relaxed_run = RelaxedRun(run, relaxed)
    root = settled_root(relaxed_run).root
    # Its own proof passes over gains below the tolerance, which the model's must not do again.
    bills = min(root.bound, relaxed_run.cutoff())
    is_empty = relaxed_run.bound == math.inf
    run.complete()
    run.raise_bound(math.inf if is_empty else relaxed.objective(bills))
    return _Bounded(relaxed, root.multipliers.copy(), relaxed.objective(bills))


def _search_cases(run: ModelRun, restrictions: Restrictions, objective: Objective) -> None:
    """For plans only: without the stores that a case closes, they keep to its rows."""
    closed = [
        {store for store, is_used in case.items() if not is_used} for case in restrictions.cases
    ]
    fewest = [stores for stores in closed if stores and not any(other < stores for other in closed)]
    for stores in fewest[: TUNING.searched_cases]:
        offers = restrictions.offers.copy()
        no_tolls = np.zeros(len(run.form.row_lower))
        offers["stock"][np.isin(offers["store"], list(stores))] = 0
        narrowed = restrictions._replace(offers=offers)
        if not run.is_over and (relaxed := relaxed_market(run.form, narrowed, objective, no_tolls)):
            settled_root(RelaxedRun(run, relaxed))
            run.complete()


def _best_relaxation(
    run: ModelRun, restrictions: Restrictions, objective: Objective
) -> _Bounded | None:
    """Where the user's rows cost much, the bound is only close once they have multipliers."""
    form = run.form
    rows = restrictions.open_rows
    no_tolls = np.zeros(len(form.row_lower))
    if not (relaxed := relaxed_market(form, restrictions, objective, no_tolls)):
        return None
    best = _bound(run, relaxed)
    if not len(rows) or len(form.market.offers) <= TUNING.tiny_model:
        return best
    multipliers = _lp_multipliers(run, best, rows, objective)
    # The model's LP is weaker than our bound, so its multipliers are off by a factor.
    bounds = {0.0: best.bound}
    factor = 1.0
    while multipliers.any() and len(bounds) <= TUNING.pricing_rounds and not run.is_over:
        tolls = whole_tolls(form, factor * multipliers, objective.scale)
        if not (relaxed := relaxed_market(form, restrictions, objective, tolls)):
            break
        latest = _bound(run, relaxed)
        best = max(best, latest, key=lambda bounded: bounded.bound)
        bounds[factor] = latest.bound
        factor = _next_factor(bounds)
    return best


def _next_factor(bounds: dict[float, float]) -> float:
    """The bound is concave in the factor, so its peak lies beside the best one so far."""
    best = max(bounds, key=bounds.__getitem__)
    below = max((factor for factor in bounds if factor < best), default=best)
    above = min((factor for factor in bounds if factor > best), default=1.5 * best)
    return best + 0.38 * max(below - best, above - best, key=abs)


def _lp_multipliers(
    run: ModelRun, bounded: _Bounded, rows: Integers, objective: Objective
) -> Floats:
    """From the LP of the model on a shortlist, which grows until that has a solution."""
    form = run.form
    size = TUNING.shortlist * len(run.form.market.quantity)
    with run.stage("bound"):
        while not run.is_over:
            bounds = _shortlisted(run, bounded, size)
            multipliers = row_multipliers(form, rows, bounds, objective.scale, run.clock.halt)
            if multipliers is not None:
                return multipliers
            if size >= len(form.market.offers):
                break
            size *= 4
    return np.zeros(len(form.row_lower))


def _shortlisted(run: ModelRun, bounded: _Bounded, size: int) -> tuple[Floats, Floats]:
    return _bounds_on(run, _shortlist(run, bounded, size), np.arange(len(run.form.market.pieces)))


def _shortlist(run: ModelRun, bounded: _Bounded, size: int) -> Integers:
    """Offers of the model's market, of about the lowest reduced cost."""
    relaxed = bounded.relaxed
    halt = run.clock.halt
    if size >= len(relaxed.offers):
        return relaxed.offers
    root = LagrangianRoot(relaxed.market, bounded.multipliers, halt, keeps_all=True)
    offers = root.shortlist(1.3 * relaxed.bills(bounded.bound) + 1, size)
    return relaxed.offers if offers is None else relaxed.offers[offers]


def _bounds_on(run: ModelRun, offers: Integers, pieces: Integers) -> tuple[Floats, Floats]:
    """With all that the best solution and the prospects need."""
    also = [np.zeros(0, np.int64), *(prospect.columns for prospect in run.prospects())]
    also += [] if run.values is None else [np.flatnonzero(run.values)]
    is_used = np.isin(
        run.form.market.pieces["store"][pieces], run.form.market.offers["store"][offers]
    )
    return run.form.bounds_on(offers, pieces[is_used], np.concatenate(also))


def _reduce_and_prove(
    run: ModelRun,
    bounded: _Bounded,
    restrictions: Restrictions,
    search: PopulationParameters,
) -> None:
    offers = len(run.form.market.offers)
    size = TUNING.shortlist * len(run.form.market.quantity)
    if len(restrictions.open_rows) and offers > TUNING.tiny_model and not run.is_over:
        # Our plans know of those rows only by their tolls, so the MIP solver repairs them.
        run.search(*_shortlisted(run, bounded, size), TUNING.first_search)
    if run.is_over:
        return
    listing = Listing(run, bounded.relaxed, bounded.multipliers, restrictions)
    searching = Searching(listing.run, listing.bound, search)
    work = TUNING.first_growth + TUNING.growth_per_offer * offers
    next_search = 0.0
    while not run.is_over:
        before = run.objective
        is_stuck = not listing.grow_by(work)
        if run.is_over:
            return
        bounds = _bounds_on(run, *listing.survivors())
        left = np.count_nonzero(np.append(bounds[1], 0)[run.form.columns["buy"]])
        run.statistics |= {"offers": offers, "offers_dropped": offers - left}
        # Once the shortlist holds all that is left, a search of it is the proof.
        is_last = size >= left and (run.values is None or work > run.clock.remaining() / 8)
        if is_stuck or is_last or left <= TUNING.tiny_model:
            run.prove(*bounds)
            return
        if left <= TUNING.kernel_per_second * work:
            run.prove(*bounds, 2 * work)
        elif run.values is None or (run.objective == before and work >= next_search):
            size *= 2
            run.search(*_shortlisted(run, bounded, size), 2 * work)
            next_search = 4 * work if run.objective == before else 0.0
        if not run.is_over and work > 1:
            searching.take_turn(work / 8)
        work *= 2
