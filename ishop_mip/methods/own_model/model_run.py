"""One solve of a user's model: its best solution and bound, in the objective's terms."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from heuristics.core.market import Candidate, Floats, Integers
from ishop_mip.exact.highs.jobs import Bound, Finish, MatrixJob, Settings, Solution
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.exact.precision import PROOF_TOLERANCE, Precision
from ishop_mip.methods.mip import run_highs
from ishop_mip.methods.own_model.form import ModelForm
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options

_COMPLETING_SECONDS = 2.0
_COMPLETIONS = 2  # at a time


class Prospect(NamedTuple):
    """A plan that none of the user's rows is known to rule out."""

    least_objective: float
    plan: Candidate
    columns: Integers  # those that it needs


class ModelRun:
    def __init__(
        self, form: ModelForm, options: Options, clock: Clock, solver: Any, log: bool
    ) -> None:
        """`solver` is None for HiGHS."""
        self.form = form
        self.options = options
        self.clock = clock
        self._solver = solver
        self._log = log
        translation = form.blueprint.translation
        self.money = translation.money_per_unit
        self.precision = Precision(form.market, translation.grain, self.money)
        self.values: Floats | None = None
        self.objective, self.bound = math.inf, -math.inf
        self.error = _rounding_error(form.matrix, np.zeros(len(form.lower)))
        self._largest_cost = float(np.abs(form.matrix.cost).max(initial=0.0))
        self.trace: list[tuple[float, Floats]] = []
        self.doubt: str | None = None
        self.stage_name, self.stages = "prepare", defaultdict(float, prepare=clock.elapsed())
        self.statistics: dict[str, Any] = {}
        self._prospects: list[Prospect] = []
        self._untried: list[Prospect] = []
        self._considered: set[bytes] = set()

    @property
    def plans_considered(self) -> int:
        return len(self._considered)

    @property
    def prices_plans(self) -> bool:
        """Whether the objective is each plan's exact total."""
        return self.form.minimises_total and self.form.is_intact

    @property
    def step(self) -> float:
        """The least gain that a proof must rule out."""
        size = abs(self.objective) if self.values is not None else max(0.0, self.bound)
        if self.prices_plans and size < math.inf:
            return self.precision.step(size / self.money) * self.money
        return PROOF_TOLERANCE * min(1.0, self._largest_cost or 1.0)

    @property
    def cutoff(self) -> float:
        """A solution above this is not enough better than the best to matter."""
        return self.objective - self.step + self.error

    @property
    def is_closed(self) -> bool:
        return self.bound == math.inf or self.bound > self.cutoff

    @property
    def is_over(self) -> bool:
        gap = self.objective - self.bound
        is_near = self.values is not None and gap <= self.options.gap * abs(self.objective)
        return bool(self.clock.halt[0]) or self.is_closed or is_near

    def raise_bound(self, bound: float) -> None:
        """Take in a bound that holds for the solutions that beat the best one."""
        self.bound = max(self.bound, min(bound, self.objective))

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        outer, self.stage_name, before = self.stage_name, name, self.clock.elapsed()
        try:
            yield
        finally:
            self.stages[name] += self.clock.elapsed() - before
            self.stage_name = outer

    def consider(self, plan: Candidate) -> None:
        """Note a valid plan of the market, if it could be a part of a better solution."""
        order = np.argsort(plan.offers)
        key = plan.offers[order].tobytes() + plan.units[order].tobytes()
        if key in self._considered:
            return
        self._considered.add(key)
        if not (bounds := self.form.bounds_at(plan)):
            return
        if (least := self.form.least_objective(*bounds)) <= self.cutoff and least < math.inf:
            self._prospects.append(Prospect(least, plan, np.flatnonzero(bounds[1])))
            self._untried.append(self._prospects[-1])

    def prospects(self) -> list[Prospect]:
        """Those that could still beat the best solution."""
        cutoff = self.cutoff
        self._prospects = [p for p in self._prospects if p.least_objective <= cutoff]
        return self._prospects

    def complete(self) -> None:
        """Let HiGHS find the other variables for the most promising of the new prospects."""
        untried, self._untried = sorted(self._untried, key=lambda p: p.least_objective), []
        for prospect in untried[:_COMPLETIONS]:
            bounds = self.form.bounds_at(prospect.plan)
            if bounds and prospect.least_objective <= self.cutoff:
                # Amounts keep their own bounds, so that their rounding cannot break a row.
                is_held = self.form.matrix.is_integer | (bounds[1] == 0)
                own = self.form.matrix.lower, self.form.matrix.upper
                lower, upper = (np.where(is_held, *pair) for pair in zip(bounds, own, strict=True))
                self._solve_within(lower, upper, _COMPLETING_SECONDS, solver=None, is_proof=False)

    def search(self, lower: Floats, upper: Floats, seconds: float) -> None:
        """For a better solution within these bounds."""
        self._solve_within(lower, upper, seconds, self._solver, is_proof=False)

    def prove(self, lower: Floats, upper: Floats, seconds: float = math.inf) -> None:
        """These bounds must hold every solution under the cutoff."""
        self._solve_within(lower, upper, seconds, self._solver, is_proof=True)

    def _solve_within(
        self, lower: Floats, upper: Floats, seconds: float, solver: Any, is_proof: bool
    ) -> None:
        with self.stage("mip"):
            matrix, columns = self.form.matrix.within(lower, upper)
            options = self.options
            gaps = options.gap, self.step / 2
            settings = Settings(
                seconds, options.thread_count, options.seed, *gaps, is_proof, log=self._log
            )
            if solver:
                settings = self._run_other(solver, matrix, columns, settings)
            if settings.seconds:
                self._run_highs(matrix, columns, settings)

    def _start(self, matrix: Matrix, columns: Integers) -> Floats | None:
        if self.values is None:
            return None
        start = self.values[columns]
        if np.count_nonzero(start) < np.count_nonzero(self.values):
            return None
        return start if ((matrix.lower <= start) & (start <= matrix.upper)).all() else None

    def _run_other(
        self, solver: Any, matrix: Matrix, columns: Integers, settings: Settings
    ) -> Settings:
        """Returns the settings with which HiGHS is to confirm its claim."""
        from ishop_mip.exact.other_solvers import confirming_seconds, run_solver, unconfirmed

        began, seconds = self.clock.elapsed(), min(settings.seconds, self.clock.remaining())
        values, claim = run_solver(solver, matrix, self._start(matrix, columns), seconds, self._log)
        if values is not None:
            self._record(columns, values)
        if claim is None or not settings.is_doubtful:
            return settings._replace(seconds=0.0)
        self.doubt = unconfirmed(solver)
        return settings._replace(
            seconds=confirming_seconds(self.clock.elapsed() - began), claim=claim, log=False
        )

    def _run_highs(self, matrix: Matrix, columns: Integers, settings: Settings) -> None:
        is_proof, job = settings.is_doubtful, MatrixJob(matrix, self._start(matrix, columns))
        for event in run_highs(self.clock, job, settings):
            if isinstance(event, Solution):
                self._record(columns[event.positions], event.values)
            elif isinstance(event, Bound) and is_proof and self.precision.trusts_highs:
                self.raise_bound(event.value - 2.0**-46 * min(abs(event.value), 1e300))
            elif isinstance(event, Finish) and is_proof:
                self.doubt = event.reason or self.doubt
                self.statistics |= {"start_accepted": True} if event.start_accepted else {}

    def _record(self, columns: Integers, found: Floats) -> None:
        values = np.zeros(len(self.form.lower))
        values[columns] = found
        if (objective := self.form.matrix.objective(values)) < self.objective - self.error:
            self.trace.append((self.clock.elapsed(), values))
            self.values, self.objective = values, objective
            self.error = _rounding_error(self.form.matrix, values)


def _rounding_error(matrix: Matrix, values: Floats) -> float:
    return 2.0**-46 * float(np.abs(matrix.cost * values).sum() + abs(matrix.offset))
