"""Which side constraints of a variant without a plan cannot all hold."""

from dataclasses import replace

from ishop_mip.dispatch import Dispatcher
from ishop_mip.errors import quoted
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.variant import SideConstraint, Variant

_SECONDS = 10.0  # for the whole question, within the time limit
_MOST_NAMED = 12

Constraints = tuple[SideConstraint, ...]


def conflict_reasons(dispatcher: Dispatcher, instance: Instance) -> tuple[str, ...]:
    """Name side constraints that leave an instance no plan. Nothing if its own rules are why."""
    if not (instance.variant and instance.variant.constraints):
        return ()
    search = _ConflictSearch(dispatcher, instance)
    if search.is_impossible(()):
        return ()
    names = [quoted(each.name) for each in search.needed((), instance.variant.constraints)]
    if len(names) == 1:
        return (f"No plan meets the side constraint {names[0]}.",)
    listed = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        listed += f" and {len(names) - _MOST_NAMED:,} more"
    verdict = "Without any one of them, the others can."
    if not search.is_minimal:
        verdict = "There was no time to see whether fewer of them conflict."
    return (f"These side constraints cannot all hold: {listed}. {verdict}",)


class _ConflictSearch:
    """QuickXplain (Junker 2004). A set counts as a conflict only once that is proven."""

    def __init__(self, dispatcher: Dispatcher, instance: Instance) -> None:
        any_value = 1e100  # so that each solve ends at its first plan
        self._dispatcher = dispatcher.for_side_question(target=any_value)
        self._instance = instance
        self._end = min(dispatcher.time.spent + _SECONDS, dispatcher.time.limit)
        self.is_minimal = True

    def is_impossible(self, constraints: Constraints) -> bool:
        assert self._instance.variant
        left = self._end - self._dispatcher.time.spent
        status = "unknown"
        if left > 0:
            variant = Variant(constraints, None, self._instance.variant.variables)
            instance = replace(self._instance, variant=variant if constraints else None)
            result = self._dispatcher.solve(instance, seconds=max(left / 3, min(left, 1.0)))
            status = result.status
            if result.interrupted:
                self._end = 0.0
        self.is_minimal &= status != "unknown"
        return status == "infeasible"

    def needed(self, kept: Constraints, suspects: Constraints) -> Constraints:
        """Narrow down suspects that are known to conflict with the `kept` constraints."""
        if len(suspects) == 1:
            return suspects
        first = suspects[: len(suspects) // 2]
        second = suspects[len(suspects) // 2 :]
        if self.is_impossible(kept + first):
            return self.needed(kept, first)
        of_second = self.needed(kept + first, second)
        if self.is_impossible(kept + of_second):
            return of_second
        return self.needed(kept + of_second, first) + of_second
