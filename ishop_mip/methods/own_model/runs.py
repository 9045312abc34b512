"""The hybrid's runs on a relaxed market, which pass each plan that they find on to the model."""

import math
from dataclasses import replace
from fractions import Fraction

from heuristics.core.market import Candidate
from heuristics.core.records import Integers
from ishop_mip.exact.float_error import FLOAT_ERROR
from ishop_mip.methods.own_model.model_run import ModelRun
from ishop_mip.methods.own_model.relaxation import RelaxedMarket
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.run import Run
from ishop_mip.solving.translation import Translation

_FINE_GRAIN = Fraction(1, 2**20)  # tolls leave the bills no grain of their own


class SupplyingRun(Run):
    """An ordinary run, on the model's own market or on one that has some of its `offers`."""

    def __init__(
        self,
        model: ModelRun,
        translation: Translation,
        offers: Integers | None = None,
        clock: Clock | None = None,
    ) -> None:
        super().__init__(translation, model.options, clock or model.clock)
        self.model = model
        self.source: str | None = None  # in place of the part that found each plan
        self._offers = offers
        self.incumbent.listener = self._pass_on
        model.searches.append(self.incumbent)

    def _pass_on(self, plan: Candidate, source: str) -> None:
        if self._offers is not None:
            plan = plan._replace(offers=self._offers[plan.offers])
        self.model.consider(plan, self.source or source)


class RelaxedRun(SupplyingRun):
    """Looks for the relaxed market's own optimum, which gives multipliers and a bound."""

    def __init__(self, model: ModelRun, relaxed: RelaxedMarket, clock: Clock | None = None) -> None:
        whole = model.form.blueprint.translation
        translation = replace(whole, market=relaxed.market, exact_grain=_FINE_GRAIN)
        super().__init__(model, translation, relaxed.offers, clock)
        self.relaxed = relaxed


class Enumeration(RelaxedRun):
    """Keeps every plan of the relaxed market that could beat the model's best solution."""

    def cutoff(self) -> float:
        ceiling = float(self.market.basket["high"][-1])
        return min(ceiling, self.relaxed.bills(self.model.cutoff) * (1 + FLOAT_ERROR))

    @property
    def is_over(self) -> bool:
        return self.model.is_over

    def _pass_on(self, plan: Candidate, source: str) -> None:
        if plan.cost - 64 * self.precision.error(plan.cost) - 1e-6 <= self.cutoff():
            super()._pass_on(plan, source)

    def raise_bound_on_bills(self, bills: float) -> None:
        """`bills` must bound all the plans that have not been passed on."""
        unseen = math.inf if bills > self.cutoff() else self.relaxed.objective(bills)
        self.model.raise_bound(min([unseen, *(p.least_objective for p in self.model.prospects())]))
