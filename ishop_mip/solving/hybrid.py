"""The hybrid: a quick plan, the bound and reduction, then search and proof on what is left."""

import math

import numpy as np

from heuristics.market import Candidate
from heuristics.memetic import Memetic
from heuristics.parallel import Mapper, parallel_map
from heuristics.parameters import MemeticParameters, SwarmParameters
from heuristics.population import Team
from heuristics.swarm import Swarm
from ishop_mip.exact.tree import Tree
from ishop_mip.solving.guide import Guide
from ishop_mip.solving.mip import solve_mip
from ishop_mip.solving.options import HybridParameters
from ishop_mip.solving.part import Part
from ishop_mip.solving.run import Run
from ishop_mip.solving.searches import population_search, start_search

_WARM_STARTS = {"ma": MemeticParameters, "pso": SwarmParameters}
_NODES_PER_ROUNDING = 12
_SHORTLIST = 12  # offers per lot of the best plan
_EFFORT_PER_TRIAL = 4000  # lines times steps that take about as long as a store-level move
_MOST_TURNS = 4  # that the tree gets for each fruitless one of the search
_FIRST_CHECK_SECONDS = 0.8
_STALLED = 0.8  # HiGHS gets a turn if twice the time has left this share of the gap
_LARGEST_MIP = 5_000  # offers; on more, a turn is too short for HiGHS to get anywhere


def hybrid(run: Run, parameters: HybridParameters) -> None:
    warm_start = _WARM_STARTS[parameters.warm_start]
    if not parameters.reduce:
        population_search(run, warm_start(iterations=3, guided=False))
        if not run.is_over:
            solve_mip(run, Part.whole(run.market))
        return
    guide = Guide(run)
    guide.tighten()
    run.statistics |= guide.reduction()
    if run.is_over:
        return
    with parallel_map(run.options.thread_count) as mapper:
        finish = _Finish(run, guide, warm_start(), mapper)
        if parameters.branch:
            finish.branch()
        else:
            finish.search()
            finish.solve_reduced_model(math.inf)


class _Finish:
    """Three ways to close the gap that the root has left."""

    def __init__(
        self,
        run: Run,
        guide: Guide,
        warm_start: MemeticParameters | SwarmParameters,
        mapper: Mapper,
    ) -> None:
        self._run, self._guide, self._warm_start, self._mapper = run, guide, warm_start, mapper
        self._search: Memetic | Swarm | None = None
        self._search_gap = math.inf

    def branch(self) -> None:
        """Share the time between the tree, the search and, if the tree stalls, HiGHS."""
        run, warm_start = self._run, self._warm_start
        tree = Tree(self._guide.root, run.options.thread_count, self._mapper)
        turn = _EFFORT_PER_TRIAL * warm_start.size * Team.trials_for(run.market, warm_start)
        turns, check_at, gap = 1, _FIRST_CHECK_SECONDS, math.inf
        # Below the top basket tier a bound on the bills says little, so HiGHS gets its turn early.
        if tree.bound < run.market.basket["low"][-1]:
            check_at, gap = check_at / 4, 0.0
        while self._grow(tree, until_effort=tree.effort + turns * turn):
            turns = 1 if self.search() else min(turns + 1, _MOST_TURNS)
            if run.supervisor.elapsed() > check_at:
                if run.gap >= _STALLED * gap:
                    self.solve_reduced_model(2 * run.supervisor.elapsed())
                check_at, gap = 2 * run.supervisor.elapsed(), run.gap

    def search(self) -> bool:
        """One step of `ma` or `pso` on the offers that the bound favours. True if it gained."""
        run = self._run
        cost, gap = run.monitor.best_cost, run.cutoff() - self._guide.root.bound
        with run.stage("heuristics"):
            if self._search and gap > self._search_gap / 2:
                self._search.step()
            else:  # with a much better plan, the bound favours other offers
                self._search, self._search_gap = self._start_search(), gap
        return run.monitor.best_cost < cost

    def solve_reduced_model(self, seconds: float) -> None:
        """Reduce again with the best plan so far, and give HiGHS what is left."""
        run, guide = self._run, self._guide
        guide.tighten()
        run.statistics |= guide.reduction()
        offers, stock, pieces = guide.root.survivors()
        is_promising = run.precision.trusts_highs and len(offers) <= _LARGEST_MIP
        is_open = not run.is_over and guide.root.bound <= run.cutoff()
        if is_open and (is_promising or seconds == math.inf):
            solve_mip(
                run, Part.reduced(run.market, offers, stock, pieces, run.monitor.best), seconds
            )

    def _grow(self, tree: Tree, until_effort: int) -> bool:
        """False once there is nothing more to do."""
        run, rounded_at = self._run, tree.nodes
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

    def _start_search(self) -> Memetic | Swarm:
        run, best, seeds = self._run, self._run.monitor.best, self._guide.seeds
        part = Part.whole(run.market)
        if best:
            shortlist = self._guide.root.shortlist(run.cutoff(), _SHORTLIST * len(best.offers))
            part = Part.of(run.market, np.concatenate([shortlist, *(s.offers for s in seeds)]))

        def record(plan: Candidate) -> None:
            run.monitor.record(part.widen(plan))

        team = Team(part.market, self._warm_start, run.rng, run.monitor.halt, record, self._mapper)
        return start_search(team, self._warm_start, [part.narrow(seed) for seed in seeds])
