"""The hybrid's runs on a relaxed market, which pass each plan that they find on to the model."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction

from heuristics.core.market import Candidate, Integers
from heuristics.search.incumbent import Scoreboard
from ishop_mip.methods.own_model.model_run import ModelRun
from ishop_mip.methods.own_model.relaxation import RelaxedMarket
from ishop_mip.solving.run import Run
from ishop_mip.solving.translation import Translation

_FINE_GRAIN = Fraction(1, 2**20)  # tolls leave the bills no grain of their own


class _Witness(Scoreboard):
    def __init__(self, plain: Scoreboard, tell: Callable[[Candidate], None]) -> None:
        super().__init__(plain.market, plain.halt, plain.clock)
        self._tell = tell

    def record(self, candidate: Candidate) -> bool:
        if self.market.allows(candidate):
            self._tell(candidate)
        return super().record(candidate)


class SupplyingRun(Run):
    """An ordinary run, on the model's own market or on one that has some of its `offers`."""

    def __init__(
        self, model: ModelRun, translation: Translation, offers: Integers | None = None
    ) -> None:
        super().__init__(translation, model.options, model.clock, None)
        self.model, self._offers = model, offers
        self.scoreboard = _Witness(self.scoreboard, self._tell)

    def _tell(self, plan: Candidate) -> None:
        self.model.consider(
            plan if self._offers is None else plan._replace(offers=self._offers[plan.offers])
        )

    def stage(self, name: str) -> AbstractContextManager[None]:  # type: ignore[override]
        return self.model.stage(name)


class Scout(SupplyingRun):
    """Looks for the relaxed market's own optimum, which gives multipliers and a bound."""

    def __init__(self, model: ModelRun, relaxed: RelaxedMarket) -> None:
        whole = model.form.blueprint.translation
        super().__init__(
            model, replace(whole, market=relaxed.market, exact_grain=_FINE_GRAIN), relaxed.offers
        )
        self.relaxed = relaxed


class Enumeration(Scout):
    """Keeps every plan of the relaxed market that could beat the model's best solution."""

    def cutoff(self) -> float:
        ceiling = float(self.market.basket["high"][-1])
        return min(ceiling, self.relaxed.bills(self.model.cutoff) * (1 + 2.0**-46))

    @property
    def is_over(self) -> bool:
        return self.model.is_over

    def _tell(self, plan: Candidate) -> None:
        if plan.cost * (1 - 1e-12) - 1e-6 <= self.cutoff():
            super()._tell(plan)

    def raise_bound_on_bills(self, bills: float) -> None:
        """`bills` must bound all the plans that have not been passed on."""
        unseen = math.inf if bills > self.cutoff() else self.relaxed.objective(bills)
        self.model.raise_bound(min([unseen, *(p.least_objective for p in self.model.prospects())]))
