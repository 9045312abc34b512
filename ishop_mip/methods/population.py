"""`ma` and `pso`: start a population on a market, and let it iterate."""

import math

import numpy as np

from heuristics.core.market import Candidate
from heuristics.memetic import Memetic
from heuristics.nursery import Nursery
from heuristics.parameters import MemeticParameters, PopulationParameters
from heuristics.search.factory import SearcherFactory
from heuristics.search.searcher import ENDLESS
from heuristics.swarm import Swarm
from ishop_mip.methods.root_bound import RootBound, settled_root
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

_SHORTLIST = 6  # offers for each lot of the incumbent
_SHORTLIST_PATIENCE = 20  # iterations without gain, after which a search leaves its shortlist

Population = Memetic | Swarm


def population_search(
    run: Run, parameters: PopulationParameters, least_idle_work: float = math.inf
) -> None:
    """Run `ma` or `pso`. A guided search keeps to the bound's shortlist until that is exhausted.

    It also ends once it has gained nothing for `least_idle_work`, and for as long as it had gained.
    """
    run.incumbent.count_evaluations(0)
    bound = settled_root(run) if parameters.guided else None
    run.bound = None  # a heuristic is measured by its plans, and stops by its own rules
    whole = Submarket.whole(run.market)
    with run.stage("heuristics"):
        if bound:
            population = start_on_shortlist(run, bound, parameters, bound.rounding.seeds)
        else:
            population = _start(run, whole, run.seeds, parameters)
        gained_at = 0.0  # the work when it last found a better plan
        for stale in run.incumbent.iterations(parameters):
            work = population.nursery.work
            if not stale:
                gained_at = work
            if work - gained_at > max(least_idle_work, gained_at):
                return
            if bound and stale == _SHORTLIST_PATIENCE:
                population = _start(run, whole, bound.rounding.seeds, parameters)
                bound = None
            population.step()


def start_on_shortlist(
    run: Run,
    bound: RootBound,
    parameters: PopulationParameters,
    seeds: list[Candidate],
    most_work: float = ENDLESS,
) -> Population:
    """Start a population on the offers of lowest reduced cost. `most_work` is for each plan."""
    best = run.incumbent.plan
    shortlist = best and bound.root.shortlist(run.cutoff(), _SHORTLIST * len(best.offers))
    if shortlist is None:
        whole = Submarket.whole(run.market)
        return _start(run, whole, seeds, parameters, most_work, bound.rounding.make_searcher)
    offers = np.concatenate([shortlist, *(seed.offers for seed in seeds)])
    return _start(run, Submarket.of(run.market, offers), seeds, parameters, most_work)


def _start(
    run: Run,
    submarket: Submarket,
    seeds: list[Candidate],
    parameters: PopulationParameters,
    most_work: float = ENDLESS,
    make_searcher: SearcherFactory | None = None,
) -> Population:
    def report(plan: Candidate) -> None:
        run.incumbent.offer(submarket.widen(plan), parameters.method)

    def count(evaluations: int) -> float:
        run.incumbent.count_evaluations(evaluations)
        return run.incumbent.evaluations_left(parameters)

    nursery = Nursery(
        submarket.market,
        parameters,
        run.rng,
        run.clock.halt,
        report,
        run.cores.map,
        make_searcher,
        most_work,
        count,
    )
    seeds = [submarket.narrow(seed) for seed in seeds]
    if isinstance(parameters, MemeticParameters):
        return Memetic(nursery, parameters, seeds)
    return Swarm(nursery, parameters, seeds)
