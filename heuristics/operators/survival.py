"""Who stays in the population."""

from heuristics.operators.individual import Individual


def cheapest_distinct(plans: list[Individual], size: int) -> list[Individual]:
    """The cheapest plans, but those that use the same stores as a cheaper one come last."""
    seen: set[bytes] = set()
    distinct = []
    repeats = []
    for plan in sorted(plans, key=lambda plan: plan.cost):
        stores = plan.used_stores.tobytes()
        if stores in seen:
            repeats.append(plan)
        else:
            distinct.append(plan)
        seen.add(stores)
    return (distinct + repeats)[:size]
