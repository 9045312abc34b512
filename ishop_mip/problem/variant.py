"""What makes an instance a variant: side constraints, an objective, and variables of its own."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ishop_mip.errors import quoted
from ishop_mip.problem import money

# Floats are inexact, so a side constraint may be missed by a little: see `leeway`.
LEEWAY = Decimal("1e-13")
_MOST_LEEWAY = 1e-7  # a tenth of the finest amount of money
_LAST_DIGIT = 2.0**-52  # of a float, as a share of it
_SOLVERS_LEEWAY = Decimal("1e-8")  # on top, where a solver has chosen a real variable's value

Factors = Mapping[int, float]
Sizes = TypeVar("Sizes", float, NDArray[np.float64])


class Amounts(NamedTuple):
    """What a plan comes to, in each kind of term."""

    buy: Mapping[int, int]  # the plan itself
    bill: Mapping[int, Decimal]  # by the position of each store that it uses
    total: Decimal
    own: Sequence[float] | None  # None while the variant's own variables have no values


@dataclass(frozen=True)
class Terms:
    """A linear expression. Each mapping goes from a position to its coefficient."""

    buy: Factors = field(default_factory=dict)  # positions as in a Plan, so bundles come last
    used: Factors = field(default_factory=dict)
    bill: Factors = field(default_factory=dict)
    total: float = 0.0
    own: Factors = field(default_factory=dict)

    def at(self, amounts: Amounts) -> list[Decimal]:
        """The value of each term that is not zero."""
        pairs = [
            *_matching(self.buy, amounts.buy),
            *_matching(self.used, dict.fromkeys(amounts.bill, 1)),
            *_matching(self.bill, amounts.bill),
            (self.total, amounts.total),
        ]
        if amounts.own is not None:
            pairs += [(factor, exact(amounts.own[k])) for k, factor in self.own.items()]
        return [exact(factor) * amount for factor, amount in pairs]

    def renumbered(self, positions: Mapping[int, int]) -> "Terms":
        """A copy for an instance that has only these offers and bundles, at these positions."""
        buy = {positions[k]: factor for k, factor in self.buy.items() if k in positions}
        return replace(self, buy=buy)


@dataclass(frozen=True)
class SideConstraint:
    """Its terms must add up to a number between its limits."""

    name: str
    terms: Terms
    at_least: float = -math.inf
    at_most: float = math.inf


@dataclass(frozen=True)
class Objective:
    """What a variant minimises or maximises in place of the total."""

    terms: Terms
    constant: float = 0.0
    sign: int = 1  # -1 if it is maximised

    def at(self, amounts: Amounts) -> Decimal | None:
        """Its value, or None if that depends on variables that have no values."""
        if self.terms.own and amounts.own is None:
            return None
        with localcontext(money.EXACT):
            return sum(self.terms.at(amounts), exact(self.constant))

    def grain(self, money_grain: Fraction, variables: Sequence["OwnVariable"]) -> Fraction:
        """A number that divides its terms' sum in every plan, or zero if there is none.

        `money_grain` must divide every bill and every total.
        """
        terms = self.terms
        if not all(variables[k].is_integer for k in terms.own):
            return Fraction(0)
        counted = {*terms.buy.values(), *terms.used.values(), *terms.own.values()}
        steps = [Fraction(exact(factor)) for factor in counted]
        steps += [Fraction(exact(f)) * money_grain for f in {terms.total, *terms.bill.values()}]
        denominator = math.lcm(*(step.denominator for step in steps))
        return Fraction(math.gcd(*(int(step * denominator) for step in steps)), denominator)

    def renumbered(self, positions: Mapping[int, int]) -> Self:
        """A copy for an instance that has only these offers and bundles, at these positions."""
        return replace(self, terms=self.terms.renumbered(positions))


@dataclass(frozen=True)
class Criterion(Objective):
    """A second thing to minimise or maximise. Only a front heeds it."""

    name: str = "criterion"


@dataclass(frozen=True)
class OwnVariable:
    """A number that the solver chooses beside the plan."""

    name: str
    at_least: float = -math.inf
    at_most: float = math.inf
    is_integer: bool = False

    @property
    def has_a_value(self) -> bool:
        if self.is_integer and math.isfinite(self.at_least):
            return math.ceil(self.at_least) <= self.at_most
        return self.at_least <= self.at_most

    @property
    def idle_value(self) -> float:
        """Its allowed value that is nearest to zero, for a variable that no term holds."""
        value = min(max(0.0, self.at_least), self.at_most)
        if self.is_integer:
            return math.copysign(math.ceil(abs(value)), value)
        return value


class Standing(NamedTuple):
    """How a plan stands to one side constraint."""

    constraint: SideConstraint
    value: Decimal
    excess: Decimal  # beyond its nearer limit; below zero within the limits
    noise: Decimal

    @property
    def is_broken(self) -> bool:
        return self.excess > self.noise

    @property
    def is_binding(self) -> bool:
        """Whether the plan lies just on a limit."""
        return abs(self.excess) <= self.noise

    def __str__(self) -> str:
        rule = self.constraint
        limits = []
        if rule.at_least == rule.at_most:
            limits.append(f"exactly {shown(rule.at_most)}")
        else:
            if rule.at_least > -math.inf:
                limits.append(f"at least {shown(rule.at_least)}")
            if rule.at_most < math.inf:
                limits.append(f"at most {shown(rule.at_most)}")
        return (
            f"{quoted(rule.name)} comes to {shown(self.value)}, and must be {' and '.join(limits)}"
        )


@dataclass(frozen=True)
class Variant:
    """The part of an instance that a user has added to its model."""

    constraints: tuple[SideConstraint, ...] = ()
    objective: Objective | None = None  # None for the total
    variables: tuple[OwnVariable, ...] = ()

    @property
    def goal(self) -> Objective:
        """The objective, be it the total or another."""
        return self.objective or Objective(Terms(total=1.0))

    def standings(self, amounts: Amounts) -> Iterator[Standing]:
        """Yield how a plan stands to each side constraint whose variables all have values."""
        for constraint in self.constraints:
            if amounts.own is not None or not constraint.terms.own:
                yield self._standing(constraint, amounts)

    def renumbered(self, positions: Mapping[int, int]) -> "Variant":
        """A copy for an instance that has only these offers and bundles, at these positions."""
        constraints = tuple(
            replace(each, terms=each.terms.renumbered(positions)) for each in self.constraints
        )
        objective = self.objective and self.objective.renumbered(positions)
        return Variant(constraints, objective, self.variables)

    def _standing(self, constraint: SideConstraint, amounts: Amounts) -> Standing:
        with localcontext(money.EXACT):
            terms = constraint.terms.at(amounts)
            value = sum(terms, Decimal(0))
            above = value - exact(constraint.at_most)
            below = exact(constraint.at_least) - value
            limit = constraint.at_most if above >= below else constraint.at_least
            size = float(sum(map(abs, terms))) + abs(limit)
            noise = exact(float(leeway(size)))
            own = constraint.terms.own
            real = [abs(own[k]) for k in own if not self.variables[k].is_integer]
            if real:
                noise += _SOLVERS_LEEWAY * exact(min(1.0, max(real)))
            return Standing(constraint, value, max(above, below), noise)


def leeway(size: Sizes) -> Sizes:
    """By how much a side constraint may be missed, given the size of its terms and its limit.

    It is capped, or a big-M would hide a broken rule. Only the floats' last digit comes on top.
    """
    return np.minimum(float(LEEWAY) * size, _MOST_LEEWAY + _LAST_DIGIT * size)


def exact(number: float) -> Decimal:
    """The decimal that a float is written as, so that 0.1 is a tenth."""
    return Decimal(repr(number))


def shown(number: Decimal | float) -> str:
    """A number for a person to read, without the noise of floats."""
    return f"{float(number) + 0.0:.12g}"


def _matching(
    factors: Factors, amounts: Mapping[int, int] | Mapping[int, Decimal]
) -> list[tuple[float, int | Decimal]]:
    return [(factors[k], amounts[k]) for k in factors.keys() & amounts.keys()]
