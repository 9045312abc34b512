"""The hybrid: a quick plan, the bound and reduction, then search and proof on what is left."""

import math

import numpy as np

from heuristics.market import Candidate
from heuristics.memetic import Memetic
from heuristics.parameters import MemeticParameters, SwarmParameters
from heuristics.population import Mapper, Team, parallel_map
from heuristics.searcher import Searcher
from heuristics.swarm import Swarm
from ishop_mip.exact.bounder import Lots, first_multipliers
from ishop_mip.exact.root import Root
from ishop_mip.exact.tree import Tree
from ishop_mip.solving.mip import solve_mip
from ishop_mip.solving.options import HybridParameters
from ishop_mip.solving.part import Part
from ishop_mip.solving.run import Run
from ishop_mip.solving.searches import population_search, start_search

_WARM_STARTS = {"ma": MemeticParameters, "pso": SwarmParameters}
_STALLED = 0.03  # the share of the gap that a round must close for another to follow
_NODES_PER_ROUNDING = 12
_SHORTLIST = 12  # offers per lot of the best plan
_EFFORT_PER_TRIAL = 4000  # lines times steps that take about as long as a store-level move
_FIRST_CHECK_SECONDS = 0.8
_STALLED_TREE = 0.8  # HiGHS gets a turn if twice the time has left this share of the gap
_LARGEST_MIP = 5_000  # offers


def hybrid(run: Run, parameters: HybridParameters) -> None:
    warm_start = _WARM_STARTS[parameters.warm_start]
    if not parameters.reduce:
        population_search(run, warm_start(iterations=3))
        if not run.is_over:
            solve_mip(run, Part.whole(run.market))
        return
    with parallel_map(run.options.thread_count) as mapper:
        steps = _Steps(run, warm_start(), mapper)
        steps.tighten_root()
        if parameters.branch:
            steps.branch()
        elif not run.is_over:
            steps.search()
            steps.solve_reduced_model(math.inf)


class _Steps:
    def __init__(
        self, run: Run, warm_start: MemeticParameters | SwarmParameters, mapper: Mapper
    ) -> None:
        self._run, self._warm_start, self._mapper = run, warm_start, mapper
        self._search: Memetic | Swarm | None = None
        self._search_gap = math.inf
        self._roundings: list[Candidate] = []
        with run.stage("heuristics"):
            self._searcher = Searcher(run.market, run.rng, run.monitor.halt)
        plan = self._repair(run.seeds[0][1:] if run.seeds else (), trials=0)
        with run.stage("bound"):
            self._root = Root(run.market, first_multipliers(run.market, plan), run.monitor.halt)
            run.raise_bound_on_bills(self._root.bound)

    def tighten_root(self) -> None:
        """Raise the bound, round its fractional plan and reduce, for as long as that pays."""
        run, root, gap = self._run, self._root, math.inf
        while not run.is_over and root.bound <= run.cutoff():
            if (new_gap := run.cutoff() - root.bound) > (1 - _STALLED) * gap or not gap:
                break
            gap = new_gap
            with run.stage("bound"):
                seed = root.ascend(run.cutoff())
            if root.bound <= run.cutoff():
                self._repair(seed, trials=4)
            with run.stage("bound"):
                root.reduce(run.cutoff())
                run.raise_bound_on_bills(root.bound)
        run.raise_bound_on_bills(root.bound)
        self._count_survivors()

    def branch(self) -> None:
        """Share the time between the tree, the population search and, if the tree stalls, HiGHS."""
        run = self._run
        if run.is_over:
            return
        tree = Tree(self._root, run.options.thread_count, self._mapper)
        turn = _EFFORT_PER_TRIAL * 8 * Team.trials_for(run.market, self._warm_start)
        patience, check_at, gap = 1, _FIRST_CHECK_SECONDS, math.inf
        # Below the top basket tier a bound on the bills says little, so HiGHS gets its turn early.
        if tree.bound < run.market.basket["low"][-1]:
            check_at, gap = check_at / 4, 0.0
        while not run.is_over and tree.bound < math.inf:
            self._grow(tree, until_effort=tree.effort + patience * turn)
            if run.is_over:
                return
            patience = 1 if self.search() else min(patience + 1, 4)
            if run.supervisor.elapsed() > check_at:
                if min(run.gap, run.market.penalty) >= _STALLED_TREE * gap:
                    self.solve_reduced_model(2 * run.supervisor.elapsed())
                check_at, gap = 2 * run.supervisor.elapsed(), min(run.gap, run.market.penalty)
        run.raise_bound_on_bills(tree.bound)

    def search(self) -> bool:
        """One step of `ma` or `pso` on the offers that the bound favours. True if it gained."""
        run = self._run
        cost, gap = run.monitor.best_cost, run.cutoff() - self._root.bound
        with run.stage("heuristics"):
            if self._search and gap > 0.5 * self._search_gap:
                self._search.step()
            else:
                self._search, self._search_gap = self._start_search(), gap
        return run.monitor.best_cost < cost

    def solve_reduced_model(self, seconds: float) -> None:
        """Reduce again with the best plan so far, and give HiGHS what is left."""
        run = self._run
        self.tighten_root()
        if run.is_over or (seconds < math.inf and not run.precision.trusts_highs):
            return
        offers, stock, pieces = self._root.survivors()
        if len(offers) <= _LARGEST_MIP or seconds == math.inf:
            part = Part.reduced(run.market, offers, stock, pieces, run.monitor.best)
            solve_mip(run, part, seconds)

    def _grow(self, tree: Tree, until_effort: int) -> None:
        run, rounded_at = self._run, tree.nodes
        while tree.effort < until_effort and tree.bound < math.inf and not run.is_over:
            with run.stage("tree"):
                seed = tree.step(run.cutoff(), self._record)
                run.raise_bound_on_bills(tree.bound)
                run.statistics["nodes"] = tree.nodes
            if seed and tree.nodes - rounded_at >= _NODES_PER_ROUNDING + tree.nodes // 50:
                rounded_at = tree.nodes
                self._repair(seed, trials=4)

    def _record(self, lots: Lots) -> None:
        self._run.monitor.record(self._searcher.load(*lots))

    def _repair(self, lots: Lots | tuple[()], trials: int) -> Candidate:
        with self._run.stage("heuristics"):
            self._searcher.build(*lots)
            plan = self._searcher.explore(trials)
        self._run.monitor.record(plan)
        self._roundings = [plan, *self._roundings[:5]]
        return plan

    def _start_search(self) -> Memetic | Swarm:
        run, best = self._run, self._run.monitor.best
        seeds = [best, *self._roundings] if best else self._roundings
        part = Part.whole(run.market)
        if best:
            shortlist = self._root.shortlist(run.cutoff(), _SHORTLIST * len(best.offers))
            part = Part.of(run.market, np.concatenate([shortlist, *(s.offers for s in seeds)]))

        def record(plan: Candidate) -> None:
            run.monitor.record(part.widen(plan))

        team = Team(part.market, self._warm_start, run.rng, run.monitor.halt, record, self._mapper)
        return start_search(team, self._warm_start, [part.narrow(seed) for seed in seeds])

    def _count_survivors(self) -> None:
        run = self._run
        counts = (0, 0, 0)
        if self._root.bound <= run.cutoff():
            offers, _, pieces = self._root.survivors()
            counts = (len(offers), len(np.unique(pieces["store"])), len(pieces))
        totals = map(len, (run.market.offers, run.market.stores, run.market.pieces))
        for name, total, kept in zip(("offers", "stores", "pieces"), totals, counts, strict=True):
            run.statistics |= {name: total, f"{name}_dropped": total - kept}
