"""Best-first branch and bound on the Lagrangian bound, reducing again at every node."""

import heapq
import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from heuristics.core.market import Floats, Integers
from heuristics.core.threads import Mapper
from ishop_mip.exact.lagrangian.bounder import Bounder
from ishop_mip.exact.lagrangian.branching import Brancher, Decision
from ishop_mip.exact.lagrangian.catalogue import Catalogue
from ishop_mip.exact.lagrangian.kernels.workspace import Subproblem
from ishop_mip.exact.lagrangian.subproblems import packed
from ishop_mip.exact.subtree import MEMORY, Lots, Subtree, Survivors

_STEPS, _FIRST_STEP = 18, 0.05
_ROUNDS, _WORTHWHILE_SHRINK = 4, 0.8
_PLUNGE = 1 / 3  # of the gap: a node with a bound this low is followed at once by its child
_TRIAL_STEPS, _TRIALS_SHARE = 15, 0.5  # the share of all work that trying out splits may take
_NODE_SECONDS = 3e-4  # of work outside the kernels
_NODES_PER_SEED = 4
_BATCH_LINES = 6000  # per thread: enough work to outweigh handing it over


class _Node(NamedTuple):
    bound: float
    order: int  # newer first among equal bounds
    parent: Subproblem
    decision: Decision | None

    @property
    def problem(self) -> Subproblem:
        return self.decision.apply(self.parent) if self.decision else self.parent


class _Outcome(NamedTuple):
    bound: float
    plan: Lots | None = None
    remains: tuple[Subproblem, Floats, Floats] | None = None  # with its fractional plan
    seed: Lots | None = None


class LagrangianTree:
    def __init__(
        self,
        catalogue: Catalogue,
        roots: list[tuple[float, Subproblem]],
        least_bills: float,
        halt: Integers,
        threads: int,
        mapper: Mapper,
    ) -> None:
        """No plan at all may have bills below `least_bills`."""
        market, lines = catalogue.market, max(len(problem.lines) for _, problem in roots)
        self._bounders = [Bounder(catalogue, lines, halt) for _ in range(threads)]
        self._brancher = Brancher(
            catalogue.pieces, has_lots=market.has_lots, tiers_first=market.has_many_units
        )
        self._catalogue = catalogue
        self._map, self._least_bills, self._order = mapper, least_bills, count(0, -1)
        self._heap: list[_Node] = []
        self._stack: list[_Node] = []
        self._bytes = self.nodes = self._next_seed = 0
        self._trials_work = 0.0
        self.memory = MEMORY
        for bound, problem in roots:
            self._push(bound, problem, None)

    @property
    def bound(self) -> float:
        """Infinite once the search is over."""
        return min((node.bound for node in self._heap[:1] + self._stack), default=math.inf)

    @property
    def work(self) -> float:
        in_kernels = sum(bounder.work_done for bounder in self._bounders) / len(self._bounders)
        return in_kernels + self.nodes * _NODE_SECONDS

    @property
    def pseudocosts(self) -> Floats:
        return self._brancher.pseudocosts

    @pseudocosts.setter
    def pseudocosts(self, learnt: Floats) -> None:
        self._brancher.pseudocosts[:] = learnt

    def subtrees(self, cutoff: float) -> list[Subtree]:
        nodes = [node for node in self._heap + self._stack if node.bound <= cutoff]
        return [packed(node.bound, node.problem) for node in nodes]

    def survivors(self, cutoff: float) -> Survivors:
        parents = {id(n.parent): n.parent for n in self._heap + self._stack if n.bound <= cutoff}
        most, pieces = (
            np.zeros(len(self._catalogue.market.offers), np.int64),
            self._catalogue.pieces,
        )
        is_left = np.zeros(len(pieces), bool)
        for lines, options, _ in parents.values():
            np.maximum.at(most, lines["offer"], lines["forced"] + lines["room"])
            is_left[options] = True
        return np.flatnonzero(most), most[most > 0], pieces[is_left & (pieces["most"] > 0)]

    def step(self, cutoff: float, record: Callable[[Lots], object]) -> Lots | None:
        """Work off one batch of nodes. Returns a seed for the heuristics, if a node stayed open."""
        batch, threads = self._pop_batch(cutoff), len(self._bounders)
        shares = [batch[k::threads] for k in range(min(threads, len(batch)))]

        wants_seed = self.nodes >= self._next_seed

        def work_off(bounder: Bounder, nodes: list[_Node]) -> list[_Outcome]:
            return [
                self._solve(bounder, node, cutoff, wants_seed and node is batch[0])
                for node in nodes
            ]

        seed = None
        results = (self._map if len(shares) > 1 else map)(work_off, self._bounders, shares)
        for nodes, outcomes in zip(shares, results, strict=True):
            for node, outcome in zip(nodes, outcomes, strict=True):
                self.nodes += 1
                self._brancher.learn(node.decision, min(outcome.bound, cutoff) - node.bound)
                seed = seed or outcome.seed
                if outcome.plan:
                    record(outcome.plan)
                if outcome.remains:
                    self._split(outcome.bound, outcome.remains, cutoff)
        if seed:
            self._next_seed = self.nodes + _NODES_PER_SEED + self.nodes // 50
        return seed

    def _solve(self, bounder: Bounder, node: _Node, cutoff: float, wants_seed: bool) -> _Outcome:
        bounder.load(node.problem, node.bound, _FIRST_STEP)
        work, lines_before = bounder.work, math.inf
        for round_ in range(1, _ROUNDS + 1):
            if not bounder.simplify(self._least_bills):
                return _Outcome(math.inf)
            lines, options = work.sizes
            bounder.ascend(cutoff, _STEPS)
            if bounder.bound > cutoff:
                return _Outcome(bounder.bound)
            if round_ == _ROUNDS or lines > _WORTHWHILE_SHRINK * lines_before:
                break
            lines_before = lines
            bounder.reduce(bounder.slack(cutoff))
        seed = bounder.rounded_plan() if wants_seed else None
        plan = bounder.relaxed_plan()
        plan = bounder.look_closer(cutoff) or plan
        if bounder.bound > cutoff:
            return _Outcome(bounder.bound)
        if not work.lines["room"][:lines].any():
            return _Outcome(bounder.bound, bounder.forced_plan())
        remains = work.save(), work.option_mean[:options].copy(), work.line_mean[:lines].copy()
        return _Outcome(bounder.bound, plan, remains, seed and (plan or seed))

    def _split(
        self, bound: float, remains: tuple[Subproblem, Floats, Floats], cutoff: float
    ) -> None:
        problem, bounder = remains[0], self._bounders[0]

        def try_out(decision: Decision) -> float:
            before = self.work
            bounder.load(decision.apply(problem), bound, _FIRST_STEP)
            if bounder.simplify(0.0):
                bounder.ascend(cutoff, _TRIAL_STEPS)
            self._trials_work += self.work - before
            return max(min(bounder.bound, cutoff) - bound, 1e-4 * (cutoff - bound))

        # With large quantities a few tiers decide everything. Elsewhere trials save no time.
        may_try = self._catalogue.is_nearly_linear and math.isfinite(cutoff)
        may_try &= self._trials_work <= _TRIALS_SHARE * self.work
        lowest = self._heap[0].bound if self._heap else bound
        is_promising = bound - lowest < _PLUNGE * (cutoff - lowest)
        for k, decision in enumerate(self._brancher.split(*remains, try_out if may_try else None)):
            self._push(bound, problem, decision, is_next=is_promising and k == 1)

    def _push(
        self, bound: float, parent: Subproblem, decision: Decision | None, is_next: bool = False
    ) -> None:
        node = _Node(bound, next(self._order), parent, decision)
        self._bytes += _size(node)
        if is_next or self._bytes > self.memory:
            self._stack.append(node)
        else:
            heapq.heappush(self._heap, node)

    def _pop_batch(self, cutoff: float) -> list[_Node]:
        batch: list[_Node] = []
        threads, lines = len(self._bounders), 0
        while self._stack or self._heap:
            node = self._stack.pop() if self._stack else heapq.heappop(self._heap)
            self._bytes -= _size(node)
            if node.bound <= cutoff:
                batch.append(node)
                lines += len(node.parent.lines) + 200
                if len(batch) % threads == 0 and lines >= _BATCH_LINES * threads * (threads > 1):
                    break
        return batch


def _size(node: _Node) -> int:
    """Two siblings share their parent."""
    return sum(array.nbytes for array in node.parent) // 2 + 500
