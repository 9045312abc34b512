"""Branch and bound for either engine, on one thread or several.

The tree grows in steps. In a step each thread works off nodes of its own until it has done the same
amount of counted work, and only then do they share what they found. So they seldom wait for each
other, and the outcome does not depend on which is faster.
"""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from heuristics.core.records import Floats, Integers
from heuristics.core.threads import Mapper
from ishop_mip.exact.branch_and_bound.queue import NodeQueue
from ishop_mip.exact.branch_and_bound.subtree import Explorer, Lots, Subtree

MEMORY = 400 * 2**20  # bytes of open nodes, beyond which the search goes depth first


class TreeTuning(NamedTuple):
    """The lengths of the tree's dives and steps. Work is in units that take about a second."""

    # A dive does not raise the lowest bound, so it need only outweigh its handling.
    dive_share: float = 0.01  # of all the work so far
    first_dive: float = 3e-4
    usual_dive: float = 1.5e-3
    longest_dive: float = 0.02  # once the memory is full
    # The work of each thread in a step, when there are several.
    step_share: float = 0.05
    longest_step: float = 0.06
    nodes_dealt: int = 100  # to each thread


TUNING = TreeTuning()


class Findings(NamedTuple):
    """What one step has found: plans to price as they are, and fractional ones to round."""

    plans: list[Lots]
    seeds: list[Lots]


class Tree:
    """The open nodes, and an explorer for each thread."""

    def __init__(
        self, explorers: list[Explorer], subtrees: Iterable[Subtree], halt: Integers, mapper: Mapper
    ) -> None:
        self.explorers = explorers
        self._halt = halt
        self._map = mapper
        self.queue = NodeQueue(MEMORY)
        self.nodes = 0
        self.work = 0.0  # the work of the busiest thread in each step
        for subtree in subtrees:
            self.queue.push(subtree)

    @property
    def bound(self) -> float:
        return self.queue.bound

    @property
    def pseudocosts(self) -> Floats:
        return self.explorers[0].pseudocosts

    def subtrees(self, cutoff: float) -> list[Subtree]:
        return [subtree for subtree in self.queue.subtrees() if subtree.bound <= cutoff]

    def step(self, cutoff: float, queue: NodeQueue | None = None) -> Findings:
        """Work off some nodes of its own queue, or of another that is of the same root."""
        if queue is None:
            queue = self.queue
        before = [(explorer.nodes, explorer.work) for explorer in self.explorers]
        dive = min(max(TUNING.dive_share * self.work, TUNING.first_dive), TUNING.usual_dive)
        dive = TUNING.longest_dive if queue.is_full else dive
        if len(self.explorers) == 1 or len(queue) == 1:
            findings = self._work_off(cutoff, dive, 0.0, self.explorers[0], queue)
        else:
            findings = self._step_in_parallel(cutoff, dive * len(self.explorers), queue)
        done = [(e.nodes - n, e.work - w) for e, (n, w) in zip(self.explorers, before, strict=True)]
        self.nodes += sum(nodes for nodes, _ in done)
        self.work += max(work for _, work in done)
        return findings

    def _step_in_parallel(self, cutoff: float, dive: float, shared: NodeQueue) -> Findings:
        threads = len(self.explorers)
        room = shared.memory - shared.size
        queues = [NodeQueue(room) for _ in range(threads)]
        dealt = [shared.pop(cutoff) for _ in range(min(len(shared), threads * TUNING.nodes_dealt))]
        for k, subtree in reversed(list(enumerate(filter(None, dealt)))):
            queues[k % threads].push(subtree, is_next=k < threads)
        known = self.pseudocosts.copy()
        for explorer in self.explorers[1:]:
            explorer.pseudocosts[:] = known
        work = min(TUNING.step_share * self.work, TUNING.longest_step)
        found = list(self._map(partial(self._work_off, cutoff, dive, work), self.explorers, queues))
        for explorer in self.explorers[1:]:
            self.pseudocosts[:] += explorer.pseudocosts - known
        for queue in queues:
            shared.take_over(queue)
        plans, seeds = ([lots for own in each for lots in own] for each in zip(*found, strict=True))
        return Findings(plans, seeds)

    def _work_off(
        self, cutoff: float, dive: float, work: float, explorer: Explorer, queue: NodeQueue
    ) -> Findings:
        """Expand nodes of a queue until so much work is done, and at least one."""
        findings = Findings([], [])
        enough = explorer.work + work
        while subtree := queue.pop(cutoff):
            children, plan, seed = explorer.expand(subtree, cutoff, dive)
            queue.push_children(children, cutoff, explorer.plunge)
            findings.plans.extend([plan] if plan else ())
            findings.seeds.extend([seed] if seed else ())
            if explorer.work >= enough or self._halt[0]:
                break
        return findings
