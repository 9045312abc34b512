"""Best-first branch and bound on the Lagrangian bound, reducing again at every node."""

import heapq
import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from heuristics.core.market import Floats
from heuristics.core.threads import Mapper
from ishop_mip.exact.lagrangian.bounder import Bounder, Lots
from ishop_mip.exact.lagrangian.branching import Brancher, Decision
from ishop_mip.exact.lagrangian.kernels.workspace import Subproblem
from ishop_mip.exact.lagrangian.root import Root

_STEPS, _FIRST_STEP = 25, 0.2
_ROUNDS, _WORTHWHILE_SHRINK = 3, 0.75
_BATCH_LINES = 6000  # per thread: enough work to outweigh handing it over
_MEMORY = 400 * 2**20  # of open nodes; beyond it the search goes depth first


class _Node(NamedTuple):
    bound: float
    order: int  # newer first among equal bounds
    parent: Subproblem
    decision: Decision | None


class _Outcome(NamedTuple):
    bound: float
    plan: Lots | None = None
    remains: tuple[Subproblem, Floats, Floats] | None = None  # with its fractional plan
    seed: Lots | None = None


class Tree:
    def __init__(self, root: Root, threads: int, mapper: Mapper) -> None:
        problem, halt = root.problem, root.bounder.work.halt
        self._bounders = [Bounder(root.market, root.pieces, problem, halt) for _ in range(threads)]
        self._map, self._brancher, self._least_bills = mapper, Brancher(root.pieces), root.bound
        self._order = count(0, -1)
        self._heap: list[_Node] = []
        self._stack: list[_Node] = []
        self._bytes = self.nodes = 0
        self._push(root.bound, problem, None)

    @property
    def bound(self) -> float:
        """Infinite once the search is over."""
        return min((node.bound for node in self._heap[:1] + self._stack), default=math.inf)

    @property
    def effort(self) -> int:
        return sum(bounder.effort for bounder in self._bounders) // len(self._bounders)

    def step(self, cutoff: float, record: Callable[[Lots], object]) -> Lots | None:
        """Work off one batch of nodes. Returns a seed for the heuristics, if a node stayed open."""
        batch, threads = self._pop_batch(cutoff), len(self._bounders)
        shares = [batch[k::threads] for k in range(min(threads, len(batch)))]

        def work_off(bounder: Bounder, nodes: list[_Node]) -> list[_Outcome]:
            return [self._solve(bounder, node, cutoff, node is batch[0]) for node in nodes]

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
                    for decision in self._brancher.split(*outcome.remains):
                        self._push(outcome.bound, outcome.remains[0], decision)
        return seed

    def _solve(self, bounder: Bounder, node: _Node, cutoff: float, wants_seed: bool) -> _Outcome:
        problem = node.decision.apply(node.parent) if node.decision else node.parent
        bounder.load(problem, node.bound, _FIRST_STEP)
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
        remains = work.save(), work.option_mean[:options].copy(), work.line_mean[:lines].copy()
        seed = bounder.rounded_plan() if wants_seed else None
        return _Outcome(bounder.bound, bounder.relaxed_plan(), remains, seed)

    def _push(self, bound: float, parent: Subproblem, decision: Decision | None) -> None:
        node = _Node(bound, next(self._order), parent, decision)
        self._bytes += _size(node)
        if self._bytes > _MEMORY:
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
