"""`ma` and `pso`, on their own and as a step of the hybrid."""

import numpy as np

from heuristics.core.market import Candidate
from heuristics.core.threads import Mapper, parallel_map
from heuristics.memetic import Memetic
from heuristics.nursery import Nursery
from heuristics.parameters import MemeticParameters, PopulationParameters
from heuristics.search.factory import SearcherFactory
from heuristics.search.searcher import ENDLESS
from heuristics.swarm import Swarm
from ishop_mip.methods.guide import Guide
from ishop_mip.methods.time_shares import TUNING
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

Search = Memetic | Swarm


def population_search(run: Run, parameters: PopulationParameters) -> None:
    """A guided search keeps to the bound's shortlist until that is exhausted."""
    guide = None
    if parameters.guided:
        guide = Guide(run)
        guide.tighten()
        run.bound = None  # a heuristic is measured by its plans, and stops by its own rules
    with run.stage("heuristics"), parallel_map(run.options.thread_count) as mapper:
        whole = Submarket.whole(run.market)
        if guide:
            search = start_on_shortlist(run, guide, parameters, mapper)
        else:
            search = _start(run, whole, run.seeds, parameters, mapper)
        for stale in run.incumbent.iterations(parameters):
            if guide and stale == TUNING.shortlist_patience:
                search = _start(run, whole, guide.seeds, parameters, mapper)
                guide = None
            search.step()


def start_on_shortlist(
    run: Run,
    guide: Guide,
    parameters: PopulationParameters,
    mapper: Mapper,
    most_work: float = ENDLESS,
) -> Search:
    """Search the offers of lowest reduced cost, from the guide's plans."""
    seeds = guide.seeds
    best = run.incumbent.plan
    shortlist = best and guide.root.shortlist(run.cutoff(), TUNING.shortlist * len(best.offers))
    if shortlist is None:
        return _start(
            run,
            Submarket.whole(run.market),
            seeds,
            parameters,
            mapper,
            guide.make_searcher,
            most_work,
        )
    offers = np.concatenate([shortlist, *(seed.offers for seed in seeds)])
    return _start(run, Submarket.of(run.market, offers), seeds, parameters, mapper, None, most_work)


def _start(
    run: Run,
    submarket: Submarket,
    seeds: list[Candidate],
    parameters: PopulationParameters,
    mapper: Mapper,
    make_searcher: SearcherFactory | None = None,
    most_work: float = ENDLESS,
) -> Search:
    def record(plan: Candidate) -> None:
        run.incumbent.offer(submarket.widen(plan), parameters.method)

    nursery = Nursery(
        submarket.market,
        parameters,
        run.rng,
        run.clock.halt,
        record,
        mapper,
        make_searcher,
        most_work,
    )
    seeds = [submarket.narrow(seed) for seed in seeds]
    if isinstance(parameters, MemeticParameters):
        return Memetic(nursery, parameters, seeds)
    return Swarm(nursery, parameters, seeds)
