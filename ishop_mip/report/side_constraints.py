"""What the views of a plan say of a variant's objective and side constraints."""

from ishop_mip.plurals import counted
from ishop_mip.problem.outcome import Outcome
from ishop_mip.problem.plan import Pricing
from ishop_mip.problem.variant import Standing, shown

_MOST_LISTED = 8


def objective_verdict(result: Outcome) -> str:
    assert result.objective is not None
    value = f"for the model's objective, at {result.objective:,.10g}"
    if result.status == "optimal":
        return f"proven best {value}"
    if result.lower_bound is None:
        return f"the best found {value}"
    distance = abs(result.objective - result.lower_bound)
    return f"the best found {value}, which is at most {distance:,.4g} from the optimum"


def side_notes(result: Outcome, pricing: Pricing) -> list[str]:
    """A note on each side constraint: first those that bind, and then the nearest to it."""
    standings = sorted(pricing.standings, key=_nearness)
    notes = [
        f"{'Binds' if each.is_binding else 'Has room'}: {each}."
        for each in standings[:_MOST_LISTED]
    ]
    if rest := standings[_MOST_LISTED:]:
        binding = sum(each.is_binding for each in rest)
        notes.append(f"Binding among {counted(len(rest), 'more side constraint')}: {binding}.")
    if used := [f"{name} = {shown(value)}" for name, value in result.variables.items() if value]:
        more = ", ..." if len(used) > _MOST_LISTED else "."
        notes.append(f"Own variables that are not zero: {', '.join(used[:_MOST_LISTED])}{more}")
    return notes


def _nearness(standing: Standing) -> float:
    """A constraint's room, as a share of its size."""
    if standing.is_binding:
        return 0.0
    return float(-standing.excess / (abs(standing.value) + abs(standing.excess)))
