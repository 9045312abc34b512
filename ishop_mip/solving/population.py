"""`ma` and `pso`, on their own and as a step of the hybrid."""

import numpy as np

from heuristics.market import Candidate
from heuristics.memetic import Memetic
from heuristics.parallel import Mapper, parallel_map
from heuristics.parameters import MemeticParameters, SwarmParameters
from heuristics.population import Team
from heuristics.swarm import Swarm
from ishop_mip.solving.guide import Guide
from ishop_mip.solving.part import Part
from ishop_mip.solving.run import Run

Parameters = MemeticParameters | SwarmParameters
Search = Memetic | Swarm

_SHORTLIST = 6  # offers per lot of the best plan
_SHORTLIST_PATIENCE = 20


def population_search(run: Run, parameters: Parameters) -> None:
    """A guided search keeps to the bound's shortlist until that is exhausted."""
    guide = None
    if parameters.guided:
        guide = Guide(run)
        guide.tighten()
        run.bound = None  # a heuristic is measured by its plans, and stops by its own rules
    with run.stage("heuristics"), parallel_map(run.options.thread_count) as mapper:
        whole = Part.whole(run.market)
        if guide:
            search = start_on_shortlist(run, guide, parameters, mapper)
        else:
            search = _start(run, whole, run.seeds, parameters, mapper)
        for stale in run.monitor.iterations(parameters):
            if guide and stale == _SHORTLIST_PATIENCE:
                search, guide = _start(run, whole, guide.seeds, parameters, mapper), None
            search.step()


def start_on_shortlist(run: Run, guide: Guide, parameters: Parameters, mapper: Mapper) -> Search:
    """Search the offers of lowest reduced cost, from the guide's plans."""
    seeds, part = guide.seeds, Part.whole(run.market)
    if best := run.monitor.best:
        shortlist = guide.root.shortlist(run.cutoff(), _SHORTLIST * len(best.offers))
        part = Part.of(run.market, np.concatenate([shortlist, *(seed.offers for seed in seeds)]))
    return _start(run, part, seeds, parameters, mapper)


def _start(
    run: Run, part: Part, seeds: list[Candidate], parameters: Parameters, mapper: Mapper
) -> Search:
    def record(plan: Candidate) -> None:
        run.monitor.record(part.widen(plan))

    team = Team(part.market, parameters, run.rng, run.monitor.halt, record, mapper)
    seeds = [part.narrow(seed) for seed in seeds]
    if isinstance(parameters, MemeticParameters):
        return Memetic(team, parameters, seeds)
    return Swarm(team, parameters, seeds)
