"""One solve of a user's model: its best solution and bound, in the objective's terms."""

import math
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from heuristics.core.market import Candidate
from heuristics.core.records import Floats, Integers
from ishop_mip.exact.float_error import FLOAT_ERROR
from ishop_mip.exact.highs.jobs import Bound, Finish, MatrixJob, Settings, Solution, StartAccepted
from ishop_mip.exact.least_bills import least_bills
from ishop_mip.exact.precision import Precision
from ishop_mip.methods.mip_solver import run_highs, run_other_solver, start_statistics
from ishop_mip.user_model.form import ModelForm
from ishop_mip.problem.money import LEAST_GAIN
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options

_COMPLETING_SECONDS = 2.0
_COMPLETIONS = 2  # at a time


class Prospect(NamedTuple):
    """A plan that none of the user's rows is known to rule out."""

    least_objective: float
    plan: Candidate
    source: str  # what found it


class ModelRun:
    """What `Run` is to an instance. `values` is the incumbent, by column."""

    def __init__(self, form: ModelForm, options: Options, clock: Clock) -> None:
        self.form = form
        self.options = options
        self.clock = clock
        translation = form.blueprint.translation
        self.money = translation.money_per_unit
        self.precision = Precision(form.market, translation.grain, self.money)
        self.values: Floats | None = None
        self.source = ""  # what found the incumbent's plan
        self.objective = math.inf
        self.bound = -math.inf
        self.error = form.objective_error(np.zeros(len(form.lower)))
        self._largest_cost = float(np.abs(form.matrix.cost).max(initial=0.0))
        self.trace: list[tuple[float, Floats]] = []
        self.doubt: str | None = None
        self.statistics: dict[str, Any] = {}
        self._untried: list[Prospect] = []
        self._considered: set[bytes] = set()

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
        return float(LEAST_GAIN) * min(1.0, self._largest_cost or 1.0)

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

    def stage(self, name: str) -> AbstractContextManager[None]:
        return self.clock.stages.within(name)

    def consider(self, plan: Candidate, source: str) -> None:
        """Note a valid plan of the market, if it could be a part of a better solution."""
        order = np.argsort(plan.offers)
        key = plan.offers[order].tobytes() + plan.units[order].tobytes()
        if key in self._considered:
            return
        self._considered.add(key)
        if not (bounds := self.form.bounds_at(plan)):
            return
        if (least := self.form.least_objective(*bounds)) <= self.cutoff and least < math.inf:
            self._untried.append(Prospect(least, plan, source))

    def complete(self) -> None:
        """Let HiGHS find the other variables for the most promising of the new prospects."""
        untried = sorted(self._untried, key=lambda prospect: prospect.least_objective)
        self._untried = []
        matrix = self.form.matrix
        for prospect in untried[:_COMPLETIONS]:
            bounds = self.form.bounds_at(prospect.plan)
            if not bounds or prospect.least_objective > self.cutoff:
                continue
            lower, upper = bounds
            # Amounts keep their own bounds, so that their rounding cannot break a row.
            is_held = matrix.is_integer | (upper == 0)
            held, columns = matrix.within(
                np.where(is_held, lower, matrix.lower), np.where(is_held, upper, matrix.upper)
            )
            settings = self._settings(_COMPLETING_SECONDS, is_proof=False)._replace(log=False)
            with self.stage("mip"):
                for news in run_highs(self.clock, MatrixJob(held), settings):
                    if isinstance(news, Solution):
                        self._record(columns, news, prospect.source)

    def solve_whole(self) -> None:
        """Give the MIP solver all of the model, with the incumbent as its start."""
        self.statistics["route"] = "whole model"
        if self.prices_plans:
            least = self.precision.least_total(least_bills(self.form.market))
            self.raise_bound(least * self.money * (1 - FLOAT_ERROR))
        with self.stage("mip"):
            matrix, columns = self.form.matrix.within(
                self.form.matrix.lower, self.form.matrix.upper
            )
            job = MatrixJob(matrix, None if self.values is None else self.values[columns])
            settings = self._settings(math.inf, is_proof=True)
            solver = self.options.solver
            if job.start is not None:
                self.statistics |= start_statistics(self.source, solver)
            if solver:
                reports = run_other_solver(solver, self.clock, job, settings)
            else:
                reports = run_highs(self.clock, job, settings)
            for news in reports:
                match news:
                    case Solution():
                        self._record(columns, news, "mip")
                    case StartAccepted():
                        self.statistics["start_accepted"] = True
                    case Bound(value) if self.precision.trusts_highs:
                        error = FLOAT_ERROR * abs(value) if math.isfinite(value) else 0.0
                        self.raise_bound(value - error)
                    case Finish(reason):
                        self.doubt = reason or self.doubt

    def _settings(self, seconds: float, is_proof: bool) -> Settings:
        return Settings(
            seconds,
            self.options.thread_count,
            self.options.seed,
            relative_gap=self.options.gap,
            absolute_gap=self.step / 2,
            is_doubtful=is_proof,
            is_too_fine=self.precision.trusts_highs and self.precision.is_too_fine_for_highs,
            log=self.options.log,
        )

    def _record(self, columns: Integers, solution: Solution, source: str) -> None:
        values = np.zeros(len(self.form.lower))
        values[columns[solution.positions]] = solution.values
        if (objective := self.form.matrix.objective(values)) < self.objective - self.error:
            self.trace.append((self.clock.elapsed(), values))
            self.values = values
            self.source = source
            self.objective = objective
            self.error = self.form.objective_error(values)
