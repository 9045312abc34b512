"""One solve of a user's model: its best solution and bound, in the objective's terms."""

import math
from dataclasses import replace

import numpy as np

from heuristics.core.market import Candidate
from heuristics.core.records import Floats, Integers
from ishop_mip.exact.float_error import FLOAT_ERROR
from ishop_mip.exact.highs.jobs import Bound, MatrixJob, Solution
from ishop_mip.exact.least_bills import least_bills
from ishop_mip.exact.precision import Precision
from ishop_mip.methods.mip_solver import ask_solver, run_highs, settings_of
from ishop_mip.problem.money import LEAST_GAIN, MICROS
from ishop_mip.problem.plan import price_plan
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import BaseRun
from ishop_mip.solving.verdict import BEYOND_PRECISION, REFUTED, verdict
from ishop_mip.user_model.form import ModelForm

_COMPLETING_SECONDS = 2.0
_NO_ANSWER = "The solver found no plan and no proof that there is none. Is the objective bounded?"


class ModelRun(BaseRun):
    """The state of a solve of a user's whole model. `values` is the incumbent, by column."""

    def __init__(self, form: ModelForm, options: Options, clock: Clock) -> None:
        super().__init__(options, clock)
        self.form = form
        translation = form.blueprint.translation
        self.money = translation.money_per_unit
        self.precision = Precision(form.market, translation.grain, self.money)
        self.values: Floats | None = None
        self.source = ""  # what found the incumbent's plan
        self.objective = math.inf
        self.bound = -math.inf
        self.error = form.objective_error(np.zeros(len(form.variables)))
        self._largest_cost = float(np.abs(form.matrix.cost).max(initial=0.0))
        self._trace: list[tuple[float, Floats]] = []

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

    def complete(self, plan: Candidate, source: str) -> bool:
        """Let HiGHS find the model's other variables for a plan. Returns whether there are any."""
        if not (held := self.form.holding(plan)):
            return False
        matrix, columns = held
        settings = settings_of(self, self.step / 2, is_doubtful=False)
        settings = settings._replace(seconds=_COMPLETING_SECONDS, log=False)
        is_found = False
        with self.stage("mip"):
            for news in run_highs(self.clock, MatrixJob(matrix), settings):
                if isinstance(news, Solution):
                    self._record(columns, news, source)
                    is_found = True
        return is_found

    def solve_whole(self) -> None:
        """Give the MIP solver all of the model, with the incumbent as its start."""
        self.statistics["route"] = "whole model"
        if self.prices_plans:
            least = self.precision.least_total(least_bills(self.form.market))
            self._raise_bound(least * self.money)
        with self.stage("mip"):
            whole = self.form.matrix
            matrix, columns = whole.within(whole.lower, whole.upper)
            job = MatrixJob(matrix, None if self.values is None else self.values[columns])
            settings = settings_of(self, self.step / 2, is_doubtful=True)
            for news in ask_solver(self, job, settings, self.source):
                if isinstance(news, Bound):
                    self._raise_bound(news.value)
                else:
                    self._record(columns, news, "mip")

    def standing(self) -> tuple[float | None, float | None]:
        """The total and the bound so far."""
        total = None if self.values is None else self._total_at(self.values)
        return total, self._shown(self.bound)

    def conclude(self, result: Result) -> Result:
        """Fill a blank result, and give the model's variables the values of the best solution."""
        # The bound first: should the solver still be running, a later solution cannot refute it.
        bound = self.bound
        trace = list(self._trace)
        form = self.form
        result = replace(result, statistics=dict(self.statistics))
        if not trace:
            is_cut_short = result.interrupted or not self.clock.remaining()
            doubt = self.doubt or (None if is_cut_short else _NO_ANSWER)
            return verdict(
                result, is_proven=bound == math.inf, bound=self._shown(bound), doubt=doubt
            )

        _, values = trace[-1]
        for variable, value in zip(form.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        totals = tuple((when, self._total_at(at)) for when, at in trace)
        objectives = tuple(form.sign * form.matrix.objective(at) for _, at in trace)
        result = replace(form.result_at(values, result), trace=totals, objectives=objectives)
        objective = form.matrix.objective(values)
        if objective < bound - 2 * max(self.step, float(LEAST_GAIN)):
            return verdict(result, is_proven=False, doubt=REFUTED)
        if not self._floats_resolve(objective):
            shown = self._shown(min(bound - 2 * self.step - 2 * self.error, objective))
            return verdict(result, is_proven=False, bound=shown, doubt=BEYOND_PRECISION)
        if self.options.gap and objective - bound <= self.options.gap * abs(objective):
            result = replace(result, limit_reached="gap")
        is_proven = bound > objective - self.step + self.error
        shown = self._shown(min(bound, objective))
        return verdict(result, is_proven=is_proven, bound=shown, doubt=self.doubt)

    def _floats_resolve(self, objective: float) -> bool:
        """Whether floats can tell this objective from one that is enough better to matter."""
        if self.prices_plans:
            return self.precision.resolves(objective / self.money)
        return 2 * self.error < self.step

    def _raise_bound(self, bound: float) -> None:
        """Take in a bound on the solutions that beat the best one, less its float error."""
        if math.isfinite(bound):
            bound -= FLOAT_ERROR * abs(bound)
        self.bound = max(self.bound, min(bound, self.objective))

    def _shown(self, bound: float) -> float | None:
        """Turn a bound into the model's own sense, rounded outwards to six decimals."""
        if not math.isfinite(bound):
            return None
        return self.form.sign * math.floor(bound * MICROS) / MICROS

    def _total_at(self, values: Floats) -> float:
        instance = self.form.blueprint.translation.instance
        return float(price_plan(instance, self.form.plan(values), partial=True).total)

    def _record(self, columns: Integers, solution: Solution, source: str) -> None:
        values = np.zeros(len(self.form.variables))
        values[columns[solution.positions]] = solution.values
        if (objective := self.form.matrix.objective(values)) < self.objective - self.error:
            self._trace.append((self.clock.elapsed(), values))
            self.values = values
            self.source = source
            self.objective = objective
            self.error = self.form.objective_error(values)
