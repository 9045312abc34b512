"""`ma+mip` and `pso+mip`: a population search, then the whole model started from its best plan."""

from heuristics.parameters import PopulationParameters
from ishop_mip.methods.mip import whole_model
from ishop_mip.methods.population import population_search
from ishop_mip.solving.run import Run

SEARCH_SHARE = 0.25  # of the time limit, at most, for what comes before the MIP


def search_then_mip(run: Run, parameters: PopulationParameters) -> None:
    run.require_engine()
    search_for_start(run, parameters)
    if not run.is_over:
        whole_model(run)


def search_for_start(run: Run, parameters: PopulationParameters) -> None:
    """Run `ma` or `pso` as it runs alone, but leave most of the time to the MIP."""
    with run.clock.part(SEARCH_SHARE * run.clock.remaining()) as clock:
        search = Run(run.translation, run.options, clock)
        search.seeds = run.seeds
        if run.incumbent.plan:
            search.incumbent.offer(run.incumbent.plan)
        search.incumbent.listener = lambda plan, _: run.incumbent.offer(plan, parameters.method)
        population_search(search, parameters)
    run.incumbent.count_iterations(search.incumbent.iterations_done or 0)
    run.incumbent.count_evaluations(search.incumbent.evaluations or 0)
