"""The hybrid: a quick plan, the bound and reduction, then search and proof on what is left."""

import math
from dataclasses import replace

from heuristics.core.threads import Mapper, parallel_map
from heuristics.parameters import MemeticParameters, SwarmParameters
from heuristics.search.team import Team
from ishop_mip.exact.lagrangian.tree import Tree
from ishop_mip.methods.guide import Guide
from ishop_mip.methods.mip import solve_mip
from ishop_mip.methods.population import Parameters, Search, population_search, start_on_shortlist
from ishop_mip.solving.options import HybridParameters
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

_WARM_STARTS: dict[str, Parameters] = {
    "ma": MemeticParameters(population=3),
    "pso": SwarmParameters(particles=3),
}
_NODES_PER_ROUNDING = 12
_MOST_TRIALS = 64  # per product
_EFFORT_PER_TRIAL = 4000  # lines times steps that take about as long as a store-level move
_MOST_TURNS = 4  # that the tree gets for each fruitless one of the search
_STALLED_TURNS = 0.2  # likewise, once the problem has proved too large for the tree and for HiGHS
_FIRST_CHECK_SECONDS = 0.8
_STALLED = 0.8  # HiGHS gets a turn if twice the time has left this share of the gap
_LARGEST_MIP = 50_000  # offers
_MIP_OFFERS_PER_SECOND = 1_500  # a turn shorter than that would end before HiGHS' cuts take hold


def hybrid(run: Run, parameters: HybridParameters) -> None:
    warm_start = _WARM_STARTS[parameters.warm_start]
    if not parameters.reduce:
        population_search(run, type(warm_start)(iterations=3, guided=False))
        if not run.is_over:
            solve_mip(run, Submarket.whole(run.market))
        return
    guide = Guide(run)
    guide.tighten()
    run.statistics |= guide.reduction()
    if run.is_over:
        return
    with parallel_map(run.options.thread_count) as mapper:
        finish = _Finish(run, guide, warm_start, mapper)
        if parameters.branch:
            finish.branch()
        else:
            finish.search()
            finish.solve_reduced_model(math.inf)


class _Finish:
    """Three ways to close the gap that the root has left."""

    def __init__(self, run: Run, guide: Guide, warm_start: Parameters, mapper: Mapper) -> None:
        self._run, self._guide, self._warm_start, self._mapper = run, guide, warm_start, mapper
        self._search: Search | None = None

    def branch(self) -> None:
        """Share the time between the tree, the search and, if the tree stalls, HiGHS."""
        run = self._run
        tree = Tree(self._guide.root, run.options.thread_count, self._mapper)
        turns, is_stalled, check_at, gap = 1, False, _FIRST_CHECK_SECONDS, math.inf
        # Below the top basket tier a bound on the bills says little, so HiGHS gets its turn early.
        if tree.bound < run.market.basket["low"][-1]:
            check_at, gap = check_at / 4, 0.0
        while self._grow(tree, self._search_effort() * (_STALLED_TURNS if is_stalled else turns)):
            turns = 1 if self.search() else min(turns + 1, _MOST_TURNS)
            if run.clock.elapsed() > check_at:
                if run.gap >= _STALLED * gap:
                    self.solve_reduced_model(2 * run.clock.elapsed())
                is_stalled = run.gap >= _STALLED * gap and self._guide.root.size > _LARGEST_MIP
                check_at, gap = 2 * run.clock.elapsed(), run.gap

    def search(self) -> bool:
        """One step of `ma` or `pso` on the offers that the bound favours. True if it gained."""
        run, cost = self._run, self._run.scoreboard.best_cost
        with run.stage("heuristics"):
            self._search = self._search or start_on_shortlist(
                run, self._guide, self._warm_start, self._mapper
            )
            self._search.step()
        if run.scoreboard.best_cost < cost:
            return True
        # Start again, on a fresh shortlist and with longer annealing.
        trials = min(2 * self._warm_start.trials, _MOST_TRIALS)
        self._search, self._warm_start = None, replace(self._warm_start, trials=trials)
        return False

    def solve_reduced_model(self, seconds: float) -> None:
        """Reduce again with the best plan so far, and give HiGHS what is left."""
        run, guide = self._run, self._guide
        guide.tighten()
        run.statistics |= guide.reduction()
        offers, stock, pieces = guide.root.survivors()
        is_promising = run.precision.trusts_highs and len(offers) <= _LARGEST_MIP
        is_open = not run.is_over and guide.root.bound <= run.cutoff()
        if is_open and (is_promising or seconds == math.inf):
            submarket = Submarket.reduced(run.market, offers, stock, pieces, run.scoreboard.best)
            solve_mip(run, submarket, max(seconds, len(offers) / _MIP_OFFERS_PER_SECOND))

    def _search_effort(self) -> int:
        trials = self._warm_start.size * Team.trials_for(self._run.market, self._warm_start)
        return _EFFORT_PER_TRIAL * trials

    def _grow(self, tree: Tree, effort: float) -> bool:
        """False once there is nothing more to do."""
        run, rounded_at, until_effort = self._run, tree.nodes, tree.effort + effort
        while not run.is_over and tree.bound < math.inf:
            if tree.effort >= until_effort:
                return True
            with run.stage("tree"):
                fractional = tree.step(run.cutoff(), self._guide.record)
                run.raise_bound_on_bills(tree.bound)
                run.statistics["nodes"] = tree.nodes
            if fractional and tree.nodes - rounded_at >= _NODES_PER_ROUNDING + tree.nodes // 50:
                rounded_at = tree.nodes
                self._guide.round_off(fractional)
        return False
