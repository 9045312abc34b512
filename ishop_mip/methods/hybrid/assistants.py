"""What takes turns with the hybrid's tree: the search, trimming, basis exchanges, the root's
LP, and HiGHS on the reduced model."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from heuristics.core import speeds
from heuristics.core.market import Integers
from heuristics.core.threads import Mapper
from heuristics.parameters import PopulationParameters
from heuristics.search.exchange import can_exchange, exchanged
from heuristics.search.trimming import can_trim, trimmed
from ishop_mip.exact.branch_and_bound.subtree import Lots
from ishop_mip.exact.branch_and_bound.tree import Tree
from ishop_mip.exact.highs.process import has_ready_worker
from ishop_mip.exact.lagrangian.root import LagrangianRoot
from ishop_mip.methods.guide import Guide
from ishop_mip.methods.mip import mip_in_turns
from ishop_mip.methods.mip_solver import Resume
from ishop_mip.methods.population import Search, start_on_shortlist
from ishop_mip.methods.time_shares import TUNING
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket


def _once_stalled(outlook: float) -> float:
    """For an assistant whose turns often show no gain until one of them ends the proof."""
    return TUNING.stalled_share * (outlook >= TUNING.stalled_outlook)


class Searching:
    """Steps of `ma` or `pso` on the offers that the bound favours."""

    def __init__(
        self, run: Run, guide: Guide, parameters: PopulationParameters, mapper: Mapper
    ) -> None:
        self._run = run
        self._guide = guide
        self._mapper = mapper
        self._search: Search | None = None
        self._parameters = parameters
        self._most_work = TUNING.first_search
        # A turn takes about as long as rounding off one plan for each product.
        expected = min(guide.work_per_plan * len(run.market.quantity), self._most_work)
        self._price = TUNING.shortest_search + TUNING.down_payment * expected

    def least_share(self, outlook: float) -> float:
        return TUNING.stalled_share * (outlook == math.inf)

    def price(self) -> float:
        return self._price

    def take_turn(self, earned: float) -> float:
        run = self._run
        cost = self._run.incumbent.cost
        before = self._search.nursery.work if self._search else 0.0
        run.statistics["search_turns"] = run.statistics.get("search_turns", 0) + 1
        with run.stage("heuristics"):
            self._search = self._search or start_on_shortlist(
                run,
                self._guide,
                self._parameters,
                self._mapper,
                self._most_work / (2 * self._parameters.size),
            )
            self._search.step()
        run.incumbent.count_iterations()
        work = TUNING.shortest_search + self._search.nursery.work - before
        self._price = work / 4
        if run.incumbent.cost >= cost:
            # Start again, on a fresh shortlist and with longer annealing.
            trials = min(2 * self._parameters.trials, TUNING.most_trials)
            self._search = None
            self._parameters = replace(self._parameters, trials=trials)
            self._most_work = min(2 * self._most_work, max(self._most_work, 2 * work))
        return work


class Trimming:
    """Walks from the best plan that trim its orders to their thresholds."""

    least_share = staticmethod(_once_stalled)

    def __init__(self, run: Run, guide: Guide) -> None:
        self._run = run
        self._guide = guide
        self._trims = TUNING.fewest_trims
        self._is_possible = can_trim(run.market)

    def price(self) -> float:
        return self._trims * speeds.TRIM if self._is_possible else math.inf

    def take_turn(self, earned: float) -> float | None:
        run = self._run
        work = self.price()
        if not (best := run.incumbent.plan):
            return None
        with run.stage("heuristics"):
            if lots := trimmed(run.market, best, self._trims, run.rng, run.clock.halt):
                self._guide.record(lots, "trimming")
            else:
                self._trims = min(2 * self._trims, TUNING.most_trims)
        return work


class RootLp:
    """Where the root's LP is all but whole, the ascent ends just short of it, and no
    split can mend that. If the LP gains about as much as the whole tree has, the tree starts
    again from it."""

    def __init__(self, run: Run, guide: Guide, tree: Tree) -> None:
        self._run = run
        self._guide = guide
        self._tree = tree
        self._root: LagrangianRoot | None = None
        self._steps: Iterator[Lots | None] = iter(())
        self._price = TUNING.lp_turn + len(run.market.offers) * 30 * speeds.BOUND_LOOK

    def least_share(self, outlook: float) -> float:
        return TUNING.lp_share * (outlook >= TUNING.stalled_outlook)

    def price(self) -> float:
        return self._price

    def take_turn(self, earned: float) -> float | None:
        run = self._run
        guide = self._guide
        tree = self._tree
        if not self._root and not guide.suits_lagrangian_tree():
            return None
        if not self._root:
            with run.stage("bound"):
                self._root = guide.lagrangian_root()
            self._steps = self._root.solve_lp(run.cutoff)
            self._price = TUNING.lp_turn
        root = self._root
        before = self._root.bounder.work_done
        while root.bounder.work_done < before + earned and not run.is_over:
            with run.stage("bound"):
                seed = next(self._steps, ())
            if seed:
                guide.round_off(seed)
            elif seed is not None:
                self._price = math.inf
                break
        if self._price == math.inf and self._has_paid(root):
            guide.move_to(root)
            guide.lp_work = root.bounder.work_done
            tree.restart([root.explorer() for _ in tree.explorers], [root.subtree()])
        return max(root.bounder.work_done - before, TUNING.lp_turn)

    def _has_paid(self, root: LagrangianRoot) -> bool:
        before = self._guide.root.bound
        gains = root.bound - before, self._tree.bound - before, self._run.cutoff() - before
        return gains[0] > max(
            TUNING.of_the_trees_gain * gains[1], TUNING.of_the_roots_gap * gains[2]
        )


class Exchanging:
    """Annealing by basis exchanges, where bundles tie large quantities together. A turn is several
    short runs on the bound's shortlist, and a long one on the offers that such runs agree on."""

    def __init__(self, run: Run, guide: Guide) -> None:
        self._run = run
        self._guide = guide
        self._price = TUNING.first_exchange if can_exchange(run.market) else math.inf
        self._votes = np.zeros(len(run.market.offers) * (self._price < math.inf))

    def least_share(self, outlook: float) -> float:
        return TUNING.exchange_share * min(1.0, outlook / TUNING.stalled_outlook)

    def price(self) -> float:
        return self._price

    def take_turn(self, earned: float) -> float | None:
        run = self._run
        work = self._price
        runs = TUNING.short_exchanges
        if not (best := run.incumbent.plan):
            return None
        with run.stage("heuristics"):
            size = TUNING.exchange_shortlist * len(best.offers)
            shortlist = self._guide.root.shortlist(run.cutoff(), size)
            self._votes /= 2
            for _ in range(runs if shortlist is not None else 0):
                self._votes[self._anneal(shortlist, work / 3 / runs)] += 1
            favourites = np.argsort(-self._votes, stable=True)[: size // 2]
            self._votes[self._anneal(favourites, work * 2 / 3)] += 2
        self._price = min(2 * work, TUNING.longest_exchange)
        return work

    def _anneal(self, offers: Any, work: float) -> Integers:
        run = self._run
        best = self._run.incumbent.plan
        assert best
        part = Submarket.of(run.market, np.append(offers, best.offers))
        found, units = exchanged(part.market, part.narrow(best), work, run.rng, run.clock.halt)
        self._guide.record((part.offers[found], units), "basis exchanges")
        return part.offers[found]


class ReducedModel:
    """HiGHS on what the open nodes still hold. It pauses between its turns."""

    def __init__(self, run: Run, guide: Guide, tree: Tree) -> None:
        self._run = run
        self._guide = guide
        self._tree = tree
        self._price = TUNING.highs_turn if run.precision.trusts_highs else math.inf
        self._turns: Generator[Resume, None, None] | None = None
        self._resume: Resume | None = None
        self._size_at_start = 0

    def least_share(self, outlook: float) -> float:
        if self._guide.offers_left <= TUNING.small_model:
            return TUNING.small_share
        # A market on which the LP beats the ascent suits HiGHS.
        return TUNING.lp_share if self._guide.lp_work < math.inf else _once_stalled(outlook)

    def price(self) -> float:
        return self._price

    def take_turn(self, earned: float) -> float | None:
        run = self._run
        guide = self._guide
        guide.tighten_if_improved()
        if run.is_over:
            return None
        if guide.offers_left <= TUNING.restart_shrink * self._size_at_start:
            self.close()
        began = run.clock.elapsed()
        if self._resume:
            self._resume(earned)
        else:
            # A shorter turn would end before HiGHS' cuts take hold.
            by_size = guide.offers_left * speeds.MIP_OFFER / 2
            first_turn = min(by_size, TUNING.lps_in_a_turn * guide.lp_work)
            first_turn = max(first_turn, TUNING.first_highs_turn)
            if earned < first_turn - TUNING.highs_lead:
                return None
            if not has_ready_worker() or earned < first_turn:
                return None
            submarket = guide.submarket(self._tree.subtrees(run.cutoff()))
            self._turns = mip_in_turns(run, submarket, earned)
            self._size_at_start = guide.offers_left
        assert self._turns
        with run.stage("mip"):
            self._resume = next(self._turns, None)
        self._price = TUNING.highs_turn if self._resume else math.inf
        return max(earned, run.clock.elapsed() - began)

    def close(self) -> None:
        """Tell a paused HiGHS to finish, which keeps its process for another model."""
        if self._turns and self._resume:
            self._resume(0)
            next(self._turns, None)
        self._turns = None
        self._resume = None
        self._size_at_start = 0
