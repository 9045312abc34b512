"""The methods that only search: ours, and those of the literature."""

import math
from collections.abc import Callable
from typing import Any

from heuristics.literature import constructive
from heuristics.literature.branch_and_bound import branch_and_bound
from heuristics.literature.cellular import cellular
from heuristics.literature.memetic import paper_memetic
from heuristics.literature.swarm import paper_swarm
from heuristics.market import Candidate
from heuristics.memetic import Memetic
from heuristics.parallel import parallel_map
from heuristics.parameters import MemeticParameters, SwarmParameters
from heuristics.population import Team
from heuristics.swarm import Swarm
from ishop_mip.solving.guide import Guide
from ishop_mip.solving.run import Run


def population_search(run: Run, parameters: MemeticParameters | SwarmParameters) -> None:
    seeds = _guided_seeds(run) if parameters.guided else run.seeds
    with run.stage("heuristics"), parallel_map(run.options.thread_count) as mapper:
        team = Team(run.market, parameters, run.rng, run.monitor.halt, run.monitor.record, mapper)
        search = start_search(team, parameters, seeds)
        for _ in run.monitor.iterations(parameters):
            search.step()


def _guided_seeds(run: Run) -> list[Candidate]:
    guide = Guide(run)
    guide.tighten()
    run.bound = None  # a heuristic is measured by its plans, and stops by its own rules
    return guide.seeds


def start_search(
    team: Team, parameters: MemeticParameters | SwarmParameters, seeds: list[Candidate]
) -> Memetic | Swarm:
    if isinstance(parameters, MemeticParameters):
        return Memetic(team, parameters, seeds)
    return Swarm(team, parameters, seeds)


def _randomised(search: Callable[..., None]) -> Callable[[Run, Any], None]:
    def method(run: Run, parameters: Any) -> None:
        with run.stage("heuristics"):
            search(run.monitor, parameters, run.rng)

    return method


def _constructive(rule: int) -> Callable[[Run, Any], None]:
    return _randomised(lambda monitor, *_: constructive.construct(monitor, rule))


def bb(run: Run, _: object) -> None:
    with run.stage("tree"):
        if branch_and_bound(run.monitor):
            # Its pruning ignores gains as small as the rounding of its running sums.
            cost = run.monitor.best_cost
            run.raise_bound(cost - 64 * run.precision.error(cost) if run.monitor.best else math.inf)


ma_paper = _randomised(paper_memetic)
pso_paper = _randomised(paper_swarm)
cellular_search = _randomised(cellular)
greedy = _constructive(constructive.GREEDY)
forecasting = _constructive(constructive.FORECASTING)
minmin = _constructive(constructive.MINMIN)
