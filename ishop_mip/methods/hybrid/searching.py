"""The population's turn: `ma` or `pso` on the offers that the bound favours."""

from heuristics.parameters import PopulationParameters
from ishop_mip.methods.parameters import Part
from ishop_mip.methods.population import start_on_shortlist
from ishop_mip.methods.root_bound import RootBound
from ishop_mip.solving.run import Run


class Searching:
    """Each turn starts a population from the incumbent and from the tree's latest rounded plans.

    So whatever the tree, trimming or HiGHS has found goes back into the population.
    """

    part = Part.SEARCH
    can_help = True

    def __init__(self, run: Run, bound: RootBound, parameters: PopulationParameters) -> None:
        self._run = run
        self._bound = bound
        self._parameters = parameters

    def take_turn(self, budget: float) -> float:
        run = self._run
        per_plan = budget / (2 * self._parameters.size)  # the first plans, and one iteration
        with run.stage("heuristics"):
            seeds = self._bound.rounding.seeds
            population = start_on_shortlist(run, self._bound, self._parameters, seeds, per_plan)
            population.step()
        run.incumbent.count_iterations(1)
        run.statistics["search_turns"] = run.statistics.get("search_turns", 0) + 1
        return population.nursery.work
