"""`ma+mip` and `pso+mip`: a population search, then the whole model started from its best plan."""

from collections.abc import Callable

from heuristics.core.market import Candidate
from heuristics.parameters import PopulationParameters
from ishop_mip.methods.mip import whole_model
from ishop_mip.methods.own_heuristic import Heuristic, follow, name_of
from ishop_mip.methods.population import population_search
from ishop_mip.solving.run import BaseRun, Run
from ishop_mip.solving.translation import Translation

Search = PopulationParameters | Heuristic

_SEARCH_SHARE = 0.25  # of the time limit, at most, for what comes before the MIP


def search_then_mip(run: Run, search: Search) -> None:
    """Find a start with a search, and solve the whole model from it."""
    search_for_start(run, search)
    if not run.is_over:
        whole_model(run)


def search_for_start(run: Run, search: Search) -> None:
    """Give a run's incumbent the plans of a search that leaves most of the time to a proof."""
    search_briefly(run, run.translation, search, run.incumbent.offer, run.seeds)


def search_briefly(
    run: BaseRun,
    translation: Translation,
    search: Search,
    take: Callable[[Candidate, str], object],
    seeds: list[Candidate],
) -> None:
    """Run a search in a part of a run's time. `take` is told each plan, and the search's name."""
    name = search.method if isinstance(search, PopulationParameters) else name_of(search)
    with run.clock.part(_SEARCH_SHARE * run.clock.remaining()) as clock:
        searching = Run(translation, run.options, clock)
        searching.seeds = seeds
        for seed in seeds:
            searching.incumbent.offer(seed)
        searching.incumbent.listener = lambda plan, _: take(plan, name)
        if isinstance(search, PopulationParameters):
            population_search(searching, search)
        else:
            follow(searching, search)
    run.statistics["iterations"] = searching.incumbent.iterations_done or 0
    run.statistics["evaluations"] = searching.incumbent.evaluations or 0
