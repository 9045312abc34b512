"""How to split a subproblem in two: by a store's options where possible, else by a line's units."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heuristics.core.market import Floats, Records
from ishop_mip.exact.lagrangian.kernels.workspace import LINE, Subproblem, as_bytes

_TIER_WEIGHT = 0.3  # splitting tiers gains less in the long run than opening or closing a store
_FRACTIONAL = 0.05
_SETTLED = 0.002  # a share of an option that is less than this is the mean's noise
_FEW_CUTS = 12  # so few are all made before a line is split, which lets a linear program help
_LIKELY = 0.7  # a store's lower options are tried first from this share on
_RIVALS, _DOUBTFUL = 8, 0.03  # so many splits may be tried out, if both sides hold this share
_RELIABLE = 2  # tries on each side, after which a split's pseudocosts are believed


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
        lines = as_bytes(problem.lines).copy().view(LINE)
        lines["forced"][self.line] += self.forced
        lines["room"][self.line] = self.room
        return problem._replace(lines=lines)


Decision = DropOptions | NarrowLine
TryOut = Callable[[Decision], float]  # gives the gain in bound


class Brancher:
    """Chooses by pseudocosts: the gain in bound that each split has given so far, per mass."""

    def __init__(self, pieces: Records, *, has_lots: bool, tiers_first: bool) -> None:
        self._has_lots, self._tiers_first = has_lots, tiers_first
        self._has_thresholds = bool(pieces["low"].any()) and not has_lots
        self._store = pieces["store"].copy()
        self._weight = np.where(pieces["most"] == 0, 1.0, _TIER_WEIGHT)
        # By gain or tries, side and piece; the last column sums all pieces.
        self.pseudocosts = np.zeros((2, 2, len(pieces) + 1))
        self.pseudocosts[:, :, -1] = 1.0

    def learn(self, decision: Decision | None, gain: float) -> None:
        if isinstance(decision, DropOptions):
            gain = max(0.0, gain) / max(decision.mass, _FRACTIONAL)
            for column in (decision.piece, -1):
                self.pseudocosts[0, decision.side, column] += gain
                self.pseudocosts[1, decision.side, column] += 1

    def split(
        self, problem: Subproblem, option_mean: Floats, line_mean: Floats, try_out: TryOut | None
    ) -> list[Decision]:
        """Two decisions that keep every plan, the likelier last. None if only one is left."""
        store = self._store[problem.options]
        cuts = np.flatnonzero(store[1:] == store[:-1])
        # A store's options share a mass of 1, so this is the mass up to and with each cut.
        before = np.cumsum(option_mean)[cuts] % 1.0
        doubt = np.minimum(before, 1 - before)
        tiers_first = self._tiers_first or (self._has_thresholds and len(cuts) <= _FEW_CUTS)
        if not len(cuts) or (doubt.max() <= _SETTLED and not tiers_first):
            if self._has_lots and (split := _split_broken_lot(problem.lines, line_mean)):
                return split
            free = np.flatnonzero(problem.lines["room"])
            line_doubt = np.abs(line_mean[free] - np.rint(line_mean[free]))
            if len(free) and (line_doubt.max() > 2 * _FRACTIONAL or not len(cuts)):
                line = int(
                    free[((line_doubt + 1e-6) * (problem.lines["price"][free] + 1.0)).argmax()]
                )
                return _split_line(line, int(problem.lines["room"][line]), line_mean[line])
            if not len(cuts):
                return []

        pieces = problem.options[cuts]
        gains, tries = self.pseudocosts
        rates = (gains[:, pieces] + (gains[:, -1:] / tries[:, -1:])) / (tries[:, pieces] + 1)
        scores = rates[0] * rates[1] * (before * (1 - before) + 1e-9) * self._weight[pieces]

        def sides_at(k: int) -> list[DropOptions]:
            cut, piece = int(cuts[k]), int(pieces[k])
            start, end = np.searchsorted(store, (store[cut], store[cut] + 1)).tolist()
            return [
                DropOptions(cut + 1, end, 0, piece, 1 - before[k]),
                DropOptions(start, cut + 1, 1, piece, before[k]),
            ]

        best = int(scores.argmax())
        if try_out:
            rivals = [k for k in np.argsort(-scores)[:_RIVALS] if doubt[k] >= _DOUBTFUL]
            if len(rivals) > 1:
                best = max(rivals, key=lambda k: self._merit(sides_at(k), rates[:, k], try_out))
        lower, upper = sides_at(best)
        return [lower, upper] if before[best] < _LIKELY else [upper, lower]

    def _merit(self, sides: list[DropOptions], rates: Floats, try_out: TryOut) -> float:
        """The product of the two gains: measured, until the pseudocosts are reliable."""
        if self.pseudocosts[1, :, sides[0].piece].min() >= _RELIABLE:
            return math.prod(rates[side.side] * max(side.mass, _FRACTIONAL) for side in sides)
        gains = [try_out(side) for side in sides]
        for side, gain in zip(sides, gains, strict=True):
            self.learn(side, gain)
        return math.prod(gains)


def _split_line(line: int, room: int, mean: float) -> list[Decision]:
    # Cutting well inside a long range keeps the depth logarithmic in the quantity.
    most = min(max(int(mean), room // 8), room - 1 - room // 8)
    return [NarrowLine(line, 0, most), NarrowLine(line, most + 1, room - most - 1)]


def _split_broken_lot(lines: Records, mean: Floats) -> list[Decision]:
    """Where the fractional plan buys less than the smallest lot, a part of a step, or one offer at
    two prices. The lot with the most goods goes first."""
    units, is_new = np.rint(mean).astype(np.int64), lines["forced"] == 0
    bought = np.flatnonzero(units)
    origins, counts = np.unique(lines["origin"][bought], return_counts=True)
    is_twice = np.isin(lines["origin"], origins[counts > 1])
    is_whether = (units > 0) & is_new & (is_twice | (units < lines["least"]))
    is_broken = (is_whether | (units % lines["step"] > 0)) & (lines["room"] > 0)
    if not is_broken.any():
        return []
    line = int((is_broken * (lines["price"] + 1.0) * np.maximum(units, lines["least"])).argmax())
    room = int(lines["room"][line])
    most = 0 if is_whether[line] else min(int(units[line]), room - 1)
    return [NarrowLine(line, 0, most), NarrowLine(line, most + 1, room - most - 1)]
