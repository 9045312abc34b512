"""Iterative deepening: search the tree several times, each time under a higher cutoff.

A cutoff near the bound lets the reduction drop most offers, so nodes are few and cheap. A pass that
ends has either found the optimum, or raised the bound to its cutoff.
"""

import logging
import math
from typing import NamedTuple

from ishop_mip.exact.branch_and_bound.queue import NodeQueue
from ishop_mip.exact.branch_and_bound.subtree import Root
from ishop_mip.exact.branch_and_bound.tree import Tree
from ishop_mip.solving.run import Run

_HEAD_START = 0.2  # of work, which the tree first does under the true cutoff
_LEAST_FIRST_STEP = 0.1  # of the root's gap
_GROWTH = 5  # of the work from pass to pass, so that those before the last cost little
_log = logging.getLogger(__name__)


class Pass(NamedTuple):
    """One search of the tree, for the plans whose bills are at most its cutoff."""

    queue: NodeQueue
    cutoff: float = math.inf

    @property
    def bound(self) -> float:
        """A bound on the bills of all plans, also of those that the pass leaves out."""
        return min(self.queue.bound, math.nextafter(self.cutoff, math.inf))


class Deepening:
    """Chooses the passes. The tree's own queue always holds every plan that could be better."""

    def __init__(self, run: Run, tree: Tree, root: Root) -> None:
        self._run = run
        self._tree = tree
        self._root = root
        self._pass: Pass | None = None
        self._step = 0.0  # from one cutoff to the next
        self._began = 0.0  # the tree's work when this pass did
        self._last_work = 0.0  # of the pass before
        self._is_over = False

    def present_pass(self) -> Pass:
        """The pass that the tree's next step is to work on."""
        if self._pass:
            self._end_if_done(self._pass)
        elif not self._is_over and self._tree.work >= _HEAD_START and self._run.incumbent.plan:
            self._begin_first()
        return self._pass or Pass(self._tree.queue)

    def _begin_first(self) -> None:
        reached = self._tree.bound
        gain = reached - self._root.bound
        gap = self._run.cutoff() - self._root.bound
        self._step = max(gain / 2, _LEAST_FIRST_STEP * gap)
        if self._is_near_the_end(reached):
            self._is_over = True
        else:
            self._begin(reached + self._step)

    def _end_if_done(self, present: Pass) -> None:
        if present.cutoff >= self._run.cutoff():
            self._finish_with(present.queue)  # a new plan has brought the true cutoff down to it
        elif present.queue.bound > present.cutoff:
            self._adapt_step()
            if self._is_near_the_end(present.cutoff):
                self._finish_with(self._queue_of_the_root())
            else:
                self._begin(present.cutoff + self._step)

    def _is_near_the_end(self, bound: float) -> bool:
        """Whether another pass would cost about as much as the last one, under the true cutoff."""
        return bound + 2 * self._step >= self._run.cutoff()

    def _adapt_step(self) -> None:
        """Resize the step, by at most a factor of two, so that the work grows as planned."""
        work = self._tree.work - self._began
        if self._last_work:
            growth = min(max(work / self._last_work, _GROWTH**0.5), _GROWTH**2)
            self._step *= math.log(_GROWTH) / math.log(growth)
        self._last_work = work

    def _begin(self, cutoff: float) -> None:
        self._pass = Pass(self._queue_of_the_root(), cutoff)
        self._began = self._tree.work
        _log.info("%s: a pass up to %.4f begins", self._run, self._run.costing.value_of(cutoff))

    def _finish_with(self, queue: NodeQueue) -> None:
        self._tree.queue = queue
        self._pass = None
        self._is_over = True
        _log.info("%s: the tree goes on under the true cutoff", self._run)

    def _queue_of_the_root(self) -> NodeQueue:
        queue = NodeQueue(self._tree.queue.memory)
        queue.push(self._root.subtree())
        return queue
