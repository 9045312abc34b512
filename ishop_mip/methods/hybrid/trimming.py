"""Trimming's turn: walks from the incumbent that bring its orders down to their thresholds."""

from functools import cached_property

from heuristics.core import speeds
from heuristics.search.trimming import can_trim, trimmed
from ishop_mip.methods.parameters import Part
from ishop_mip.methods.rounding import Rounding
from ishop_mip.solving.run import Run

_LONGEST_WALK = 256  # trims


class Trimming:
    """The assistant for short lists whose last cents are a subset-sum problem."""

    part = Part.TRIMMING

    def __init__(self, run: Run, rounding: Rounding) -> None:
        self._run = run
        self._rounding = rounding

    @cached_property
    def _suits_market(self) -> bool:
        return can_trim(self._run.market)

    @property
    def can_help(self) -> bool:
        return self._suits_market and self._run.incumbent.plan is not None

    def take_turn(self, budget: float) -> float:
        run = self._run
        trims = min(1 + int(budget / speeds.TRIM), _LONGEST_WALK)
        walks = max(int(budget / speeds.TRIM / trims), 1)
        with run.stage("heuristics"):
            for _ in range(walks):
                plan = run.incumbent.plan
                assert plan
                if lots := trimmed(run.market, plan, trims, run.rng, run.clock.halt):
                    self._rounding.offer(lots, self.part)
                if run.is_over:
                    break
        return walks * trims * speeds.TRIM
