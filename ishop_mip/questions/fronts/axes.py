"""The second values that a front can have, each with its way to solve under a cap."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np

from ishop_mip.dispatch import Dispatcher
from ishop_mip.errors import InputError
from ishop_mip.methods.registry import find_method
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import LEAST_GAIN, MICROS
from ishop_mip.problem.plan import price_plan
from ishop_mip.problem.variant import Objective, SideConstraint, Variant, exact
from ishop_mip.questions.fronts.envelope import Envelope, Point
from ishop_mip.solving.result import Result
from ishop_mip.solving.translation import translate

CAP = "the cap on the criterion"

_FINEST_GRAIN = Fraction(1, MICROS)  # under this, a side constraint's leeway would blur the levels


class Axis(ABC):
    """A second value, counted in whole levels that are to be low."""

    by: str
    name: str
    sign = 1  # of the second value
    cost_sign: int  # of the objective

    def __init__(self, dispatcher: Dispatcher, instance: Instance) -> None:
        self.dispatcher = dispatcher
        self.instance = instance
        self.cost_sign = instance.objective_sign
        self.seen = Envelope()  # a heuristic's front is made of all its plans
        if not find_method(dispatcher.method).is_exact:
            self.dispatcher = replace(dispatcher, on_plan=self._see)

    def _see(self, result: Result) -> None:
        point = self.point(result)
        assert point
        self.seen.add_point(point)

    @property
    def is_spent(self) -> bool:
        """Whether the method's budget of evaluations is used up."""
        return self.dispatcher.evaluations_left <= 0

    def best(
        self, cap: float, seconds: float, start: Point | None, ceiling: float | None
    ) -> tuple[Result, Point | None]:
        """Solve under a cap. Returns the result, and its plan as a point."""
        dispatcher = self.dispatcher
        if ceiling is not None:
            dispatcher = dispatcher.with_options(
                ceiling=self.cost_sign * (ceiling + float(LEAST_GAIN))
            )
        capped = self.instance if cap == inf else self.capped(int(cap))
        plan = None
        if start and start.result.instance.offers is capped.offers:
            plan = start.result.plan
        if find_method(dispatcher.method).takes_start:
            dispatcher = dispatcher.for_step()
        else:
            plan = None
        result = dispatcher.solve(capped, plan, seconds)
        return result, self.point(result)

    def point(self, result: Result) -> Point | None:
        """A result's place in the plane, if it has a plan."""
        if result.value is None:
            return None
        return Point(self.level_of(result), self.cost_sign * result.value, result)

    def least(self, seconds: float) -> tuple[float, Point | None]:
        """A level that no plan is under, and perhaps a plan at or near it."""
        return 0, None

    @property
    def loosest_value(self) -> float:
        """The second value under which a front without a plan has its one result."""
        return self.value_of(inf)

    def value_of(self, level: float) -> float:
        """The second value at a level."""
        return level

    def key_of(self, point: Point) -> float:
        """A point's own second value, which may lie between two levels."""
        return self.value_of(point.level)

    def capped(self, cap: int) -> Instance:
        """The instance whose plans are those within a cap, for an axis that keeps `best`."""
        raise NotImplementedError

    @abstractmethod
    def level_of(self, result: Result) -> int:
        """The lowest cap that a result's plan is within."""


class Stores(Axis):
    """The number of stores that a plan uses."""

    by = name = "stores"

    @property
    def loosest_value(self) -> float:
        count = len(self.instance.stores)
        return min(self.instance.max_stores or count, count)

    def least(self, seconds: float) -> tuple[float, Point | None]:
        return 1, None

    def capped(self, cap: int) -> Instance:
        return replace(self.instance, max_stores=min(cap, self.instance.max_stores or cap))

    def level_of(self, result: Result) -> int:
        return result.store_count


class Days(Axis):
    """The day of a plan's last arrival. Its levels count the distinct times that are stated."""

    by = name = "days"

    def __init__(self, dispatcher: Dispatcher, instance: Instance) -> None:
        if (slowest := int(instance.delivery_days.max(initial=-1))) < 0:
            raise InputError("no store and no offer states its delivery_days")
        super().__init__(dispatcher, instance.with_rules(within=slowest))
        self._days = np.unique(self.instance.delivery_days).tolist()

    def value_of(self, level: float) -> float:
        return self._days[int(np.clip(level, 0, len(self._days) - 1))]

    def capped(self, cap: int) -> Instance:
        return self.instance.with_rules(within=int(self.value_of(cap)))

    def level_of(self, result: Result) -> int:
        return self._days.index(result.delivery_days)


class SecondCriterion(Axis):
    """An instance's `criterion`. A level is the least step by which two of its values differ."""

    by = "criterion"

    def __init__(self, dispatcher: Dispatcher, instance: Instance) -> None:
        super().__init__(dispatcher, instance)
        if not instance.criterion:
            raise InputError("the instance has no criterion; see the manual's page on variants")
        self._criterion = criterion = instance.criterion
        self._variant = instance.variant or Variant()
        self.name = criterion.name
        self.sign = criterion.sign
        money_grain = (
            translate(replace(instance, variant=None)).exact_grain * instance.unit / MICROS
        )
        self._step = max(criterion.grain(money_grain, self._variant.variables), _FINEST_GRAIN)
        self._constant = Fraction(exact(criterion.constant))

    def least(self, seconds: float) -> tuple[float, Point | None]:
        criterion = self._criterion
        objective = Objective(criterion.terms, criterion.constant, criterion.sign)
        instance = replace(self.instance, variant=replace(self._variant, objective=objective))
        result = self.dispatcher.for_step().solve(instance, seconds=seconds)
        least = -inf if result.lower_bound is None else self._level_at(result.lower_bound)
        return least, self.point(result)

    def point(self, result: Result) -> Point | None:
        """Price a plan for the instance itself, whatever cap or objective it was found for."""
        if result.total is None:
            return None
        values = tuple(result.variables.values()) or None
        pricing = price_plan(self.instance, result.plan, values=values)
        value = float(pricing.value)
        result = replace(result, instance=self.instance, objective=value, objectives=())
        return Point(self.level_of(result), self.cost_sign * value, result)

    def value_of(self, level: float) -> float:
        if math.isinf(level):
            return self.sign * level
        value = self._constant + self.sign * int(level) * self._step
        return int(value) if value.denominator == 1 else float(value)

    def key_of(self, point: Point) -> float:
        value = point.result.criterion
        assert value is not None
        return int(value) if value.is_integer() else value

    def capped(self, cap: int) -> Instance:
        side = "at_most" if self.sign > 0 else "at_least"
        rule = SideConstraint(
            CAP, self._criterion.terms, **{side: float(self.sign * cap * self._step)}
        )
        constraints = (*self._variant.constraints, rule)
        return replace(self.instance, variant=replace(self._variant, constraints=constraints))

    def level_of(self, result: Result) -> int:
        assert result.criterion is not None
        return self._level_at(result.criterion)

    def _level_at(self, value: float) -> int:
        """The lowest level whose cap a value meets, but for the noise of floats."""
        steps = self.sign * (Fraction(value) - self._constant) / self._step
        return math.ceil(steps - Fraction(1, 8))
