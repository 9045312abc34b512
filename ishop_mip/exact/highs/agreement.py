"""Run HiGHS until its claims can be believed.

A plan needs no belief: it is verified. A bound cannot be, so where the numbers leave room for doubt
it counts only as far as two runs with different settings agree, one of them without presolve, and
"infeasible" takes three. A verified plan under a claimed bound refutes that run.
"""

import math
import time
from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import highspy
import numpy as np

from heuristics.core.market import Floats
from ishop_mip.exact.highs.jobs import Finish, Settings
from ishop_mip.exact.highs.loading import Status, loaded
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.exact.highs.verification import verified

_LARGEST_PRESOLVED = 4000  # columns; on larger models presolve costs more time than it saves
_SMALLEST_GAP = 1e-5  # the objective is scaled up until the gap to close is at least this
_LEEWAY = 1e-12  # or float error can put a plan that lies just on a limit outside it
_FIRST_SHARE = 0.6  # of the time, for a run that will need a second
_DISAGREEMENT = (
    "HiGHS' runs on this model do not agree, or end on plans that break a constraint once "
    "rounded, so nothing is claimed as proven."
)


class _Variant(NamedTuple):
    tolerance: float
    presolve: bool
    largest_coefficient: float = math.inf  # rows are scaled down to this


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
    bound: float  # infinite for "infeasible"
    presolve: bool


class Agreement:
    def __init__(
        self,
        matrix: Matrix,
        settings: Settings,
        on_plan: Callable[[float, Floats], None],
        on_bound: Callable[[float], None],
        goes_on: Callable[[], bool] = lambda: True,
        on_log: Callable[[str], None] = print,
    ) -> None:
        """`goes_on` is asked many times a second, and may take its time to answer."""
        self._goes_on, self._on_log = goes_on, on_log
        # Tolerances are absolute, so a row of tiny coefficients would not bind.
        self._matrix = matrix.with_rows_near(np.maximum(1.0, matrix.largest_in_rows()))
        self._settings, self._on_plan, self._on_bound = settings, on_plan, on_bound
        self._scale = max(1.0, _SMALLEST_GAP / settings.absolute_gap)
        self._is_doubtful = settings.is_doubtful or settings.claim is not None
        self._claims = [] if settings.claim is None else [_Claim(settings.claim, True)]
        self._best: Floats | None = None
        self._objective, self._bound = math.inf, -math.inf
        self._is_start_accepted = False

    def solve(self, start: Floats | None, deadline: float) -> Finish:
        if not len(self._matrix.cost):
            self._consider(np.zeros(0))
            self._on_bound(self._objective)
            return Finish()
        if start is not None:
            self._consider(start)
        for number, variant in enumerate(_VARIANTS):
            is_large = len(self._matrix.cost) > _LARGEST_PRESOLVED
            if number == 0 and (is_large or self._settings.claim is not None):
                variant = variant._replace(presolve=False)
            needs_two = number == 0 and self._is_doubtful and self._settings.claim is None
            share = _FIRST_SHARE if needs_two else 1.0
            status = self._run(variant, number, share * (deadline - time.monotonic()))
            if status is None:
                return Finish("HiGHS refuses the model: its coefficients are too large.")
            is_out_of_time = status == Status.kTimeLimit and share == 1
            if self._is_closed() or is_out_of_time or not self._goes_on():
                return Finish(start_accepted=self._is_start_accepted)
            self._is_doubtful = True
        return Finish(_DISAGREEMENT, self._is_start_accepted)

    def _run(self, variant: _Variant, number: int, seconds: float) -> Any | None:
        if not (highs := self._configured(variant, number, seconds)):
            return None
        start, solutions = self._best, 0
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

        def take_solution(values: Any) -> None:
            nonlocal solutions
            # HiGHS drops a bad start without an error. One that it takes is its first solution.
            if start is not None and number == solutions == 0:
                self._is_start_accepted = np.allclose(values, start)
            solutions += 1
            self._consider(np.asarray(values))

        def take_bound(bound: float) -> None:
            if self._claims[-1].bound < bound / self._scale < math.inf:
                self._claim(bound / self._scale)

        def look_in(event: Any) -> None:
            take_bound(event.data_out.mip_dual_bound)
            if not self._goes_on():
                event.interrupt()

        self._claims.append(_Claim(-math.inf, variant.presolve))
        highs.cbMipInterrupt += look_in
        highs.cbMipImprovingSolution += lambda event: take_solution(event.data_out.mip_solution)
        if self._settings.log:
            highs.setOptionValue("output_flag", True)
            highs.setOptionValue("log_to_console", False)
            highs.cbLogging += lambda event: self._on_log(event.message)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            take_solution(highs.getSolution().col_value)
        if status == Status.kInfeasible:
            self._is_doubtful = True
            self._claim(math.inf)
        elif status == Status.kOptimal:
            is_mip = self._matrix.is_integer.any()
            take_bound(info.mip_dual_bound if is_mip else info.objective_function_value)
        return status

    def _configured(self, variant: _Variant, number: int, seconds: float) -> Any | None:
        settings, matrix = self._settings, self._matrix.loosened(_LEEWAY)
        if variant.largest_coefficient < math.inf:
            matrix = matrix.with_rows_near(
                matrix.largest_in_rows().clip(max=variant.largest_coefficient)
            )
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
            mip_feasibility_tolerance=variant.tolerance,
            time_limit=max(0.0, seconds),
        )

    def _consider(self, claimed: Floats) -> None:
        values = verified(self._matrix, claimed)
        if values is None:
            self._is_doubtful = True
        elif (objective := self._matrix.objective(values)) < self._objective:
            self._best, self._objective = values, objective
            self._on_plan(objective, values)

    def _claim(self, bound: float) -> None:
        self._claims[-1] = self._claims[-1]._replace(bound=bound)
        ceiling = self._objective + self._settings.absolute_gap
        standing = [claim for claim in self._claims if claim.bound <= ceiling]
        if self._is_doubtful:
            pairs = [
                (a, b) for a, b in combinations(standing, 2) if not (a.presolve and b.presolve)
            ]
            agreed = max((min(a.bound, b.bound) for a, b in pairs), default=-math.inf)
            if agreed == math.inf and sum(claim.bound == math.inf for claim in standing) < 3:
                return  # "infeasible" has no plan to check it by
        else:
            agreed = max((claim.bound for claim in standing), default=-math.inf)
        if agreed > self._bound:
            self._bound = agreed
            self._on_bound(agreed)

    def _is_closed(self) -> bool:
        if self._best is None:
            return self._bound == math.inf
        settings = self._settings
        allowed = max(1.5 * settings.absolute_gap, settings.relative_gap * abs(self._objective))
        return self._objective - self._bound <= allowed * (1 + 1e-9)
