"""HiGHS beside the tree, with a fixed share of the time.

It has a process of its own, which a thread here suspends and resumes by the clock. So it gets
its share even while another part is in a long step.
"""

import logging
import threading
from typing import Self

from heuristics.search.incumbent import Snapshot
from ishop_mip.exact.highs.process import Worker, has_ready_worker
from ishop_mip.methods.mip import solve_mip
from ishop_mip.methods.parameters import Part
from ishop_mip.methods.root_bound import RootBound
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

_SHARE = 0.27  # of all the cores' time, and at most one core
_HEAD_START = 1.2  # seconds of all the cores, in which the other parts have them alone
_STARTING = 0.6  # seconds that its process needs for its imports
_TURN = 0.1  # seconds by which it gets ahead of its share, before it is suspended
_PATIENCE = 0.3  # seconds that it falls behind, before it no longer waits for a step to end
_POLL = 0.02
_LAST_CENTS = 1e-4  # a relative gap, at which HiGHS itself would stop by default
_log = logging.getLogger(__name__)


class BackgroundMip:
    """Solves the Pyomo model, and begins anew from the incumbent when that promises far more.

    That is whenever the survivors have halved, and once when only the last cents are open. Until
    then it makes the very run that `mip` makes. HiGHS' time can double with any change of model or
    start, so only that run keeps the hybrid within a fixed factor of `mip`.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._bound: RootBound | None = None
        self._share = min(1.0, _SHARE * run.cores.count)
        self._head_start = _HEAD_START / run.cores.count
        self._seconds = 0.0  # that it has had, before its present turn
        self._turn_began: float | None = None
        self._size = len(run.market.offers)  # of its model
        self._has_begun = False
        self._is_warm = False
        self._is_ended = threading.Event()
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._drive, name="ishop-highs", daemon=True)

    def __enter__(self) -> Self:
        if Part.HIGHS not in self._run.without:
            self._run.clock.at_next_tick(self._thread.start)
        return self

    def __exit__(self, *_: object) -> None:
        self._is_ended.set()
        if self._has_begun:  # or it never will
            self._thread.join()
        if self._error:
            raise self._error

    def follow(self, bound: RootBound) -> None:
        """From now on, give HiGHS this bound's survivors in place of the whole market."""
        self._bound = bound

    def _drive(self) -> None:
        waiting = self._head_start - _STARTING - self._run.clock.elapsed()
        if self._is_ended.wait(waiting) or not self._run.precision.trusts_highs:
            return
        try:
            while not self._is_ended.wait(_POLL):
                is_wanted = not self._has_begun or self._is_outdated()
                if is_wanted and has_ready_worker() and self._gets_a_core():
                    self._solve()
        except Exception as error:
            self._error = error
            self._run.clock.halt[0] = 1
        finally:
            self._run.cores.take_back()

    def _solve(self) -> None:
        run = self._run
        survivors = self._bound.survivors if self._bound and self._is_outdated() else None
        self._has_begun = True
        if self._is_ended.is_set() or run.is_over:
            return
        start = Snapshot(None, "")
        submarket = Submarket.whole(run.market)
        if survivors:
            self._is_warm = True
            self._size = len(survivors.offers)
            start = run.incumbent.snapshot()
            submarket = Submarket.reduced(run.market, survivors, start.plan)
        _log.info("%s: HiGHS begins on %d offers", run, len(submarket.offers))
        self._begin_turn()
        try:
            solve_mip(run, submarket, start, self._pace)
        finally:
            if run.is_over:
                run.clock.halt[0] = 1  # the others may be in the middle of a long step
            self._end_turn()

    def _pace(self, worker: Worker) -> bool:
        """Suspend or resume the process as its share demands. Returns whether it is to go on."""
        if self._turn_began is None and self._gets_a_core():
            worker.resume()
            self._begin_turn()
        elif self._turn_began is not None and self._owed() < -_TURN:
            worker.suspend()
            self._end_turn()
        return not (self._is_ended.is_set() or self._run.is_over or self._is_outdated())

    def _gets_a_core(self) -> bool:
        """Ask for one if it is behind its share, and say whether its turn can begin."""
        if self._owed() <= 0:
            return False
        self._run.cores.lend_one()
        return self._run.cores.is_lent_core_free or self._owed() > _PATIENCE

    def _is_outdated(self) -> bool:
        """Whether it is to begin anew, on the survivors and from the incumbent."""
        if not (self._bound and self._bound.survivors):
            return False
        has_halved = 2 * self._bound.offers_left < self._size
        is_nearly_proven = self._run.gap < _LAST_CENTS * abs(self._run.bound or 0.0)
        is_cold_at_the_end = is_nearly_proven and not self._is_warm
        return has_halved or is_cold_at_the_end

    def _owed(self) -> float:
        """The seconds by which it is behind its share. The others' head start is only a loan."""
        now = self._run.clock.elapsed()
        if now < self._head_start:
            return 0.0
        had = self._seconds if self._turn_began is None else self._seconds + now - self._turn_began
        return self._share * now - had

    def _begin_turn(self) -> None:
        self._turn_began = self._run.clock.elapsed()

    def _end_turn(self) -> None:
        if self._turn_began is not None:
            self._seconds += self._run.clock.elapsed() - self._turn_began
            self._run.statistics["mip_seconds"] = self._seconds
        self._turn_began = None
        self._run.cores.take_back()
