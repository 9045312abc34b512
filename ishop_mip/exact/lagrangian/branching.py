"""How to split a subproblem in two: by a store's options where possible, else by a line's units."""

from typing import NamedTuple

import numpy as np

from heuristics.core.market import Floats, Records
from ishop_mip.exact.lagrangian.kernels.workspace import Subproblem

_TIER_WEIGHT = 0.3  # splitting tiers gains less in the long run than opening or closing a store
_FRACTIONAL = 0.05


class DropOptions(NamedTuple):
    start: int
    end: int
    side: int  # 0 keeps a store's options up to `piece`, 1 those after it
    piece: int
    mass: float  # the share of the fractional plan that this rules out

    def apply(self, problem: Subproblem) -> Subproblem:
        options = problem.options
        return problem._replace(
            options=np.concatenate((options[: self.start], options[self.end :]))
        )


class NarrowLine(NamedTuple):
    line: int
    forced: int
    room: int

    def apply(self, problem: Subproblem) -> Subproblem:
        lines = problem.lines.copy()
        lines["forced"][self.line] += self.forced
        lines["room"][self.line] = self.room
        return problem._replace(lines=lines)


Decision = DropOptions | NarrowLine


class Brancher:
    """Chooses by pseudocosts: the gain in bound that each split has given so far, per mass."""

    def __init__(self, pieces: Records) -> None:
        self._store = pieces["store"].copy()
        self._weight = np.where(pieces["most"] == 0, 1.0, _TIER_WEIGHT)
        self._gains, self._tries = np.zeros((2, 2, len(pieces)))
        self._all_gains, self._all_tries = np.ones((2, 2, 1))

    def learn(self, decision: Decision | None, gain: float) -> None:
        if isinstance(decision, DropOptions):
            gain = max(0.0, gain) / max(decision.mass, _FRACTIONAL)
            self._gains[decision.side, decision.piece] += gain
            self._tries[decision.side, decision.piece] += 1
            self._all_gains[decision.side] += gain
            self._all_tries[decision.side] += 1

    def split(self, problem: Subproblem, option_mean: Floats, line_mean: Floats) -> list[Decision]:
        """Two decisions that between them keep every plan, or none if only one plan is left."""
        store = self._store[problem.options]
        cuts = np.flatnonzero(store[1:] == store[:-1])
        # A store's options share a mass of 1, so this is the mass up to and with each cut.
        before = np.cumsum(option_mean)[cuts] % 1.0
        doubt = np.minimum(before, 1 - before)
        if doubt.max(initial=0) <= _FRACTIONAL:
            free = np.flatnonzero(problem.lines["room"])
            line_doubt = np.abs(line_mean[free] - np.rint(line_mean[free]))
            if len(free) and (line_doubt.max() > 2 * _FRACTIONAL or not len(cuts)):
                line = int(free[line_doubt.argmax()])
                return _split_line(line, int(problem.lines["room"][line]), line_mean[line])
            if not len(cuts):
                return []

        pieces = problem.options[cuts]
        prior = self._all_gains / self._all_tries
        rates = (self._gains[:, pieces] + prior) / (self._tries[:, pieces] + 1)
        best = (rates[0] * rates[1] * before * (1 - before) * self._weight[pieces]).argmax()
        cut, piece = int(cuts[best]), int(pieces[best])
        start, end = np.searchsorted(store, (store[cut], store[cut] + 1)).tolist()
        return [
            DropOptions(cut + 1, end, 0, piece, 1 - before[best]),
            DropOptions(start, cut + 1, 1, piece, before[best]),
        ]


def _split_line(line: int, room: int, mean: float) -> list[Decision]:
    # Cutting well inside a long range keeps the depth logarithmic in the quantity.
    most = min(max(int(mean), room // 8), room - 1 - room // 8)
    return [NarrowLine(line, 0, most), NarrowLine(line, most + 1, room - most - 1)]
