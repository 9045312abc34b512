"""Run HiGHS until its claims can be believed.

A plan needs no belief: it is verified. A bound cannot be, so where the numbers leave room for doubt
it counts only as far as two runs with different settings agree, one of them without presolve, and
"infeasible" takes three. A verified plan under a claimed bound refutes that run.
"""

import math
import time
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from heuristics.core.records import Floats
from ishop_mip.exact.highs import conditioning
from ishop_mip.exact.highs.jobs import (
    Bound,
    Finish,
    Log,
    NearMiss,
    Settings,
    Solution,
    StartAccepted,
)
from ishop_mip.exact.highs.loading import Status, loaded
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.exact.highs.verification import verified

_LARGEST_PRESOLVED = 4000  # columns; on larger models presolve costs more time than it saves
_LEEWAY = 1e-12  # or float error can put a plan that lies just on a limit outside it
_FIRST_SHARE = 0.6  # of the time, for a run that will need a second
_NO_PRIMAL_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_DISAGREEMENT = (
    "HiGHS' runs on this model do not agree, or end on plans that break a constraint once "
    "rounded, so nothing is claimed as proven."
)
_UNBOUNDED = "The objective is unbounded: some of the model's own variables improve it for ever."
_FAINT_COST = (
    "The objective's coefficients span too many digits for HiGHS to see the smallest, "
    "so no bound is given."
)


class _Variant(NamedTuple):
    """One way to set HiGHS up."""

    tolerance: float
    presolve: bool
    largest_coefficient: float = math.inf  # rows are scaled down to this
    presolves_first: bool = True  # and not only at a restart


_VARIANTS = (
    _Variant(1e-6, True),
    _Variant(1e-9, False),
    _Variant(1e-9, True),
    _Variant(1e-8, False, 1e4),
    _Variant(1e-9, True, 1e3),
    _Variant(1e-7, False),
    _Variant(1e-10, False, 1e3),
)


class _Claim(NamedTuple):
    """What one run says."""

    bound: float  # infinite for "infeasible"
    presolve: bool


class Agreement:
    """The runs of HiGHS on one model. It sends word of each solution and bound that can be used."""

    def __init__(
        self,
        matrix: Matrix,
        settings: Settings,
        send: Callable[[object], None],
        is_stopped: Callable[[], bool] = lambda: False,
    ) -> None:
        self._settings = settings
        self._send = send
        self._is_stopped = is_stopped
        # Tolerances are absolute, so a row of tiny coefficients would not bind.
        self._matrix = matrix.with_rows_near(np.maximum(1.0, matrix.largest_in_rows()))
        self._is_doubtful = settings.is_doubtful or settings.claim is not None
        self._claims = [] if settings.claim is None else [_Claim(settings.claim, True)]
        self._best: Floats | None = None
        self._objective = math.inf
        self._bound = -math.inf
        self._unconfirmed_start: Floats | None = None
        # What HiGHS is given: its matrix, the unit of each column, and a factor for the objective.
        self._given = self._matrix.loosened(_LEEWAY)
        self._units = np.ones(len(matrix.cost))
        self._scale = conditioning.least_objective_scale(settings.absolute_gap)
        self._objection: str | None = None  # why no claim of a bound can count
        if self._is_doubtful and len(matrix.cost):
            self._condition()

    def solve(self, start: Floats | None, deadline: float) -> Finish:
        if not len(self._matrix.cost):
            self._consider(np.zeros(0))
            self._send(Bound(self._objective))
            return Finish()
        if start is not None:
            self._consider(start)
            self._unconfirmed_start = self._best
        is_confirming = self._settings.claim is not None
        for number, variant in enumerate(_VARIANTS):
            share = 1.0
            if number == 0:
                variant = self._first_variant()
            if number == 0 and self._is_doubtful and not (is_confirming or self._objection):
                share = _FIRST_SHARE
            status = self._run(variant, number, share * (deadline - time.monotonic()))
            if status is None:
                return Finish("HiGHS refuses the model: its coefficients are too large.")
            is_out_of_time = status == Status.kTimeLimit and share == 1
            is_fruitless = self._objective > self._settings.ceiling
            is_cut_off = is_out_of_time or is_fruitless or status == Status.kInterrupt
            if self._objection or self._is_closed() or is_cut_off:
                return Finish(self._objection)
            self._is_doubtful = True
        return Finish(_DISAGREEMENT)

    def _first_variant(self) -> _Variant:
        """The settings of the first run, in which a large model is not presolved at first.

        With a good start it is later on, once reduced costs have fixed much of it. Without one,
        that would slow the primal heuristics down.
        """
        variant = _VARIANTS[0]
        is_large = len(self._matrix.cost) > _LARGEST_PRESOLVED
        if self._settings.claim is not None or (is_large and self._settings.seeks_plans):
            return variant._replace(presolve=False)
        return variant._replace(presolves_first=not is_large)

    def _condition(self) -> None:
        gap = self._settings.absolute_gap
        ranges = conditioning.ranges_of(self._matrix)
        if self._settings.is_too_fine:
            self._units = conditioning.column_units(self._matrix, ranges)
            self._given = conditioning.coarsened(self._given, self._units)
        costs = self._given.cost
        self._scale = conditioning.objective_scale(costs, ranges / self._units, gap)
        if conditioning.is_unbounded(self._matrix, ranges):
            self._objection = _UNBOUNDED
        elif conditioning.overlooks_a_cost(costs, ranges / self._units, gap, self._scale):
            self._objection = _FAINT_COST

    def _run(self, variant: _Variant, number: int, seconds: float) -> Status | None:
        """One run, from the best solution so far. Returns its status, or None if it is refused."""
        if not (highs := self._configured(variant, number, seconds)):
            return None
        if self._best is not None:
            columns = np.arange(len(self._best), dtype=np.int32)
            highs.setSolution(len(columns), columns, self._best / self._units)

        def look_in(event: highspy.HighsCallbackEvent) -> None:
            self._take_bound(event.data_out.mip_dual_bound)
            event.interrupt(self._is_stopped())

        def take_solution(event: highspy.HighsCallbackEvent) -> None:
            self._take_solution(event.data_out.mip_solution)

        self._claims.append(_Claim(-math.inf, variant.presolve))
        highs.cbMipInterrupt += look_in
        highs.cbMipImprovingSolution += take_solution
        if self._settings.log:
            highs.setOptionValue("output_flag", True)
            highs.setOptionValue("log_to_console", False)
            highs.cbLogging += lambda event: self._send(Log(event.message))
        highs.run()
        status = highs.getModelStatus()
        info = highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self._take_solution(highs.getSolution().col_value)
        if status == Status.kInfeasible:
            self._is_doubtful = True
            self._claim(math.inf)
        elif status == Status.kOptimal:
            is_mip = self._matrix.is_integer.any()
            self._take_bound(info.mip_dual_bound if is_mip else info.objective_function_value)
        return status

    def _configured(self, variant: _Variant, number: int, seconds: float) -> highspy.Highs | None:
        settings = self._settings
        matrix = self._given
        if variant.largest_coefficient < math.inf:
            sizes = matrix.largest_in_rows().clip(max=variant.largest_coefficient)
            matrix = matrix.with_rows_near(sizes)
        # The thread pool is global, and keeps the size that it was first given unless it is reset.
        highspy.Highs.resetGlobalScheduler(True)
        return loaded(
            matrix._replace(cost=matrix.cost * self._scale, offset=matrix.offset * self._scale),
            threads=settings.threads,
            parallel="on" if settings.threads > 1 else "off",
            presolve="on" if variant.presolve else "off",
            random_seed=(settings.seed + number) % 2**31,
            mip_rel_gap=settings.relative_gap,
            mip_abs_gap=settings.absolute_gap * self._scale,
            objective_bound=settings.ceiling * self._scale,
            mip_feasibility_tolerance=variant.tolerance,
            time_limit=max(0.0, seconds),
            **({} if variant.presolves_first else {"presolve_reduction_limit": 0}),
            **({} if settings.seeks_plans else _NO_PRIMAL_HEURISTICS),
        )

    def _take_solution(self, reported: ArrayLike) -> None:
        values = np.asarray(reported) * self._units
        # HiGHS drops a bad start without an error. One that it takes is its first solution.
        start = self._unconfirmed_start
        is_whole = self._matrix.is_integer
        if start is not None and np.array_equal(np.rint(values[is_whole]), start[is_whole]):
            self._send(StartAccepted())
        self._unconfirmed_start = None
        self._consider(values)

    def _take_bound(self, scaled: float) -> None:
        if self._claims[-1].bound < scaled / self._scale < math.inf:
            self._claim(scaled / self._scale)

    def _consider(self, claimed: Floats) -> None:
        values = verified(self._matrix, claimed)
        if values is None:
            self._is_doubtful = True
            self._send(NearMiss(claimed))
        elif (objective := self._matrix.objective(values)) < self._objective:
            self._best = values
            self._objective = objective
            self._send(Solution.of(objective, values))

    def _claim(self, bound: float) -> None:
        """Record the present run's bound, and send on what the runs now agree on."""
        self._claims[-1] = self._claims[-1]._replace(bound=bound)
        if not self._objection and (agreed := self._agreed_bound()) > self._bound:
            self._bound = agreed
            self._send(Bound(agreed))

    def _agreed_bound(self) -> float:
        ceiling = self._objective + self._settings.absolute_gap
        standing = [claim for claim in self._claims if claim.bound <= ceiling]
        if not self._is_doubtful:
            return max((claim.bound for claim in standing), default=-math.inf)
        agreed = -math.inf
        for one, other in combinations(standing, 2):
            if not (one.presolve and other.presolve):
                agreed = max(agreed, min(one.bound, other.bound))
        saying_infeasible = [claim for claim in standing if claim.bound == math.inf]
        if agreed == math.inf and len(saying_infeasible) < 3:
            return -math.inf  # "infeasible" has no plan to check it by
        return agreed

    def _is_closed(self) -> bool:
        if self._best is None:
            return self._bound == math.inf
        settings = self._settings
        allowed = max(1.5 * settings.absolute_gap, settings.relative_gap * abs(self._objective))
        return self._objective - self._bound <= allowed * (1 + 1e-9)
