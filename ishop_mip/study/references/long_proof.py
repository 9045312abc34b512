"""One instance's proof, as calls that any worker can take. Only results close subtrees."""

import time
from dataclasses import replace
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ishop_mip import files
from ishop_mip.errors import SolverError
from ishop_mip.exact.branch_and_bound.subtree import Subtree
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan
from ishop_mip.solver import solve
from ishop_mip.solving.result import Result
from ishop_mip.solving.variants.completion import Completion
from ishop_mip.study.references import checkpoint
from ishop_mip.study.references.proof_jobs import (
    FRONTIER_BYTES,
    Frontier,
    conclusion,
    first_job,
    next_job,
    signed_bound,
)
from ishop_mip.study.workers.pool import Call, Crash
from ishop_mip.version import __version__

_FIRST_SECONDS = 2.0
_JOB_SECONDS = 1.0
_HYBRID_SECONDS = 5.0
_FIRST_HYBRID = 1  # calls before the whole hybrid has another turn
_SPLITTING_SECONDS = 0.1  # of a job while other workers wait for subtrees
_SAVE_SECONDS = 2.0
_SAVE_SHARE = 0.03
_MOST_SUBTREES = 300
_MOST_CRASHES = 3


class Ticket(NamedTuple):
    """Says which proof, and which of its calls, a result belongs to."""

    proof: "LongProof"
    number: int


class LongProof:
    """Hands out a proof's open subtrees, takes in the results, and saves its progress."""

    def __init__(
        self,
        name: str,
        instance: Instance,
        path: Path,
        time_limit: float,
        start: Plan,
        bound: float | None,
        earlier_seconds: float = 0.0,
    ) -> None:
        """Begin or resume the proof of the reference at `path`.

        `start` and `bound` are the best plan and bound known, which took `earlier_seconds`.
        """
        self._earlier_seconds = earlier_seconds
        self.name = name
        self.instance = instance
        self.path = path
        self._key = instance.fingerprint()
        self._limit = time_limit
        self._plan = start
        self._floor = signed_bound(instance, bound)
        self._completion = Completion(instance)
        self.share_done: float | None = None  # of the tree, as estimated at the last save
        self._checkpoint = path.with_suffix(".checkpoint")
        self._frontier: Frontier | None = None  # with only the subtrees that no worker has
        self._result: Result | None = None
        self._lent: dict[int, list[Subtree]] = {}
        self._calls = 0
        self._crashes = 0
        self._next_hybrid = _FIRST_HYBRID
        self._began = time.monotonic()
        self._next_save = 0.0
        self._first_seconds = _FIRST_SECONDS
        # The file may have been renamed since.
        for saved in sorted(path.parent.glob(f"*{path.suffixes[-2]}.checkpoint"))[:1]:
            self._offer(checkpoint.plan_in(saved, instance))
            if frontier := checkpoint.load(saved, instance):
                self._frontier = frontier
                self._checkpoint = saved

    @property
    def is_busy(self) -> bool:
        return bool(self._lent)

    def next_call(self, slots: int) -> tuple[Ticket, Call] | None:
        """Hand out a job, or None if there is nothing to do until a result is back."""
        left = self._limit - (time.monotonic() - self._began)
        frontier = self._frontier
        subtrees = []
        call: Call
        if frontier is None:
            is_settled = self._result and (left <= 0 or self._result.reasons or self._is_proven)
            if self._lent or is_settled:
                return None
            seconds = min(self._first_seconds, left if self._result else self._limit)
            call = partial(first_job, self.instance, self._plan, seconds)
        elif left <= 0 or not frontier.subtrees or self._is_proven:
            return None
        elif self._calls >= self._next_hybrid:
            # Jobs are the tree alone. Ever more seldom, the search and HiGHS get a turn too.
            seconds = min(left, _HYBRID_SECONDS + self._calls / 8)
            self._next_hybrid = 8 * self._calls
            call = partial(_hybrid, self.instance, self._plan, seconds, self._calls)
        else:
            size = sum(s.limits.nbytes + s.multipliers.nbytes for s in frontier.subtrees)
            idle = max(1, slots - len(self._lent))
            wanted = idle + 1 if slots > 1 else idle  # one to spare, for the next that is idle
            is_scarce = len(frontier.subtrees) < wanted
            seconds = min(left, _SPLITTING_SECONDS if is_scarce else _JOB_SECONDS)
            subtrees = _share(frontier.subtrees, slots)
            part = replace(
                frontier,
                plan=self._plan,
                subtrees=subtrees,
                pseudocosts=frontier.pseudocosts.copy(),
            )
            call = partial(
                next_job, self.instance, part, seconds, max(0, FRONTIER_BYTES // slots - size)
            )
        self._calls += 1
        self._lent[self._calls] = subtrees
        if frontier:
            taken = set(map(id, subtrees))
            frontier.subtrees[:] = [s for s in frontier.subtrees if id(s) not in taken]
        return Ticket(self, self._calls), call

    def take_in(self, ticket: Ticket, outcome: Any) -> None:
        frontier = self._frontier
        lent = self._lent[ticket.number]
        self._crashes = self._crashes + 1 if isinstance(outcome, Crash) else 0
        # Ctrl-C may come at any line, so subtrees are put back before the loan is struck off.
        if isinstance(outcome, Crash):
            if frontier is None or self._crashes == _MOST_CRASHES:
                raise SolverError(f"{self.name}: {outcome.message} while solving for the reference")
            frontier.subtrees.extend(lent)
        elif frontier is None:
            self._take_in_first(*outcome)
        elif isinstance(outcome, Frontier):
            self._offer(outcome.plan)
            frontier.subtrees.extend(outcome.subtrees)
            learnt = frontier.pseudocosts + outcome.pseudocosts
            census = frontier.census or outcome.census
            if frontier.census and outcome.census and frontier.census.width == outcome.census.width:
                census = frontier.census.with_counts_of(outcome.census)
            self._frontier = replace(
                frontier,
                pseudocosts=learnt,
                nodes=frontier.nodes + outcome.nodes,
                cutoff=min(frontier.cutoff, outcome.cutoff),
                census=census,
            )
        else:
            self._offer(outcome.plan)
            self._floor = max(self._floor, signed_bound(self.instance, outcome.lower_bound))
            if outcome.status in ("optimal", "infeasible"):
                self._result = outcome
        del self._lent[ticket.number]
        if self._frontier and (now := time.monotonic()) >= self._next_save:
            self.save()
            self._next_save = now + max(_SAVE_SECONDS, (time.monotonic() - now) / _SAVE_SHARE)

    def save(self) -> None:
        """Write the reference as it stands, and the checkpoint unless it is proven."""
        frontier = self._frontier
        if frontier and not self._is_proven:
            lent = [subtree for subtrees in self._lent.values() for subtree in subtrees]
            frontier = replace(frontier, plan=self._plan, subtrees=frontier.subtrees + lent)
            self._result = conclusion(self.instance, frontier, self._floor)
            self.share_done = None if self._is_proven else _share_done(frontier)
            if frontier.subtrees and not self._is_proven:
                checkpoint.save(self._checkpoint, self._key, frontier)
        if self._result:
            statistics: dict[str, float] = {"nodes": frontier.nodes} if frontier else {}
            if self.share_done is not None:
                statistics["share_done"] = self.share_done
            seconds = self._earlier_seconds + time.monotonic() - self._began
            bare = replace(
                self._result, trace=(), stages={}, statistics=statistics, seconds=seconds
            )
            files.write_text(self.path, bare.to_json(fingerprint=self._key, version=__version__))
            if self._is_proven:
                self._checkpoint.unlink(missing_ok=True)

    @property
    def _is_proven(self) -> bool:
        return bool(self._result and self._result.status in ("optimal", "infeasible"))

    def _take_in_first(self, result: Result, frontier: Frontier | None) -> None:
        if self._result is None:  # starting a worker and compiling do not count
            self._began = time.monotonic() - result.seconds
        self._offer(result.plan)
        if frontier:  # its subtrees were pruned by its plan, which may be the later one
            self._offer(frontier.plan)
        self._floor = max(self._floor, signed_bound(self.instance, result.lower_bound))
        if result.status == "unknown":
            result = replace(result, reasons=())
        self._result = result
        self._frontier = frontier
        self._first_seconds *= 4

    def _offer(self, plan: Plan) -> None:
        if plan and (not self._plan or self._cost(plan) < self._cost(self._plan)):
            self._plan = plan

    def _cost(self, plan: Plan) -> Decimal:
        return self.instance.objective_sign * self._completion.pricing(plan).value


def _share_done(frontier: Frontier) -> float | None:
    if not (frontier.census and frontier.nodes):
        return None
    gaps = (frontier.cutoff - subtree.bound for subtree in frontier.subtrees)
    return frontier.nodes / (frontier.nodes + frontier.census.nodes_below(gaps))


def _share(subtrees: list[Subtree], slots: int) -> list[Subtree]:
    """Pick a worker's subtrees from the lowest bounds, so that it gets large and small ones."""
    return sorted(subtrees, key=lambda subtree: subtree.bound)[: _MOST_SUBTREES * slots : slots]


def _hybrid(instance: Instance, start: Plan, seconds: float, seed: int) -> Result:
    return solve(instance, "hybrid", seconds, seed, threads=1, start=start or None)
