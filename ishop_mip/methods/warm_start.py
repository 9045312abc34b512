"""`ma+mip` and `pso+mip`: a population search, then the whole model started from its best plan."""

import math
from collections.abc import Callable

from heuristics.core.market import Candidate, Market
from heuristics.parameters import PopulationParameters
from ishop_mip.methods.mip import whole_model
from ishop_mip.methods.own_heuristic import Heuristic, follow, name_of
from ishop_mip.methods.population import population_search
from ishop_mip.solving.run import BaseRun, Run
from ishop_mip.solving.translation import Translation

Search = PopulationParameters | Heuristic

_SEARCH_SHARE = 0.25  # of the time limit, at most, for what comes before the MIP
# For each offer, times the square of its store's pieces, as the MIP's time grows about so.
_IDLE_WORK = 5e-7


def search_then_mip(run: Run, search: Search) -> None:
    """Find a start with a search, and solve the whole model from it."""
    search_for_start(run, search)
    if not run.is_over:
        whole_model(run, is_start_good=isinstance(search, PopulationParameters))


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
            population_search(searching, search, _idle_work(searching.market, search))
        else:
            follow(searching, search)
    run.statistics["iterations"] = searching.incumbent.iterations_done or 0
    run.statistics["evaluations"] = searching.incumbent.evaluations or 0


def _idle_work(market: Market, parameters: PopulationParameters) -> float:
    """How long a search for a start may go on without gain, unless the user has set a limit."""
    defaults = type(parameters)()
    limits = ("iterations", "patience", "evaluations")
    if any(getattr(parameters, name) != getattr(defaults, name) for name in limits):
        return math.inf
    pieces = market.stores["end_piece"] - market.stores["first_piece"]
    return _IDLE_WORK * float((pieces[market.offers["store"]] ** 2).sum())
