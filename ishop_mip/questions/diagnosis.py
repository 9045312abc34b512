"""Why an instance has no plan, in the buyer's words."""

from dataclasses import replace

import numpy as np

from ishop_mip.errors import quoted
from ishop_mip.problem import money
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import units_bought
from ishop_mip.questions.budget import Budget
from ishop_mip.questions.partial import fewest_missing, without_charges

_SECONDS = 5.0  # for each side question, within the time limit
_MOST_NAMED = 5


def explain_no_plan(budget: Budget, instance: Instance, as_read: Instance) -> tuple[str, ...]:
    """`as_read` is the instance before expired and excluded offers were left out."""
    reasons = _stock_reasons(instance, as_read) or _cap_reasons(budget, instance)
    return tuple(reasons or _order_reasons(budget, replace(instance, max_stores=None)))


def _stock_reasons(instance: Instance, as_read: Instance) -> list[str]:
    reasons = []
    for k in np.flatnonzero(instance.supply < instance.quantities):
        name, supply = quoted(instance.product_names[k]), instance.supply[k]
        reason = f"{name}: {instance.quantities[k]} wanted, {supply} in stock"
        reason = reason if supply else f"Nobody sells {name}"
        left_out = " (expired and excluded offers aside)" if as_read.supply[k] > supply else ""
        reasons.append(f"{reason}{left_out}.")
    return reasons


def _cap_reasons(budget: Budget, instance: Instance) -> list[str]:
    """Count the stores needed: with free goods and a fee of 1, the total is that count."""
    if instance.max_stores is None:
        return []
    stores = tuple(
        without_charges(store, shipping=[{"up_to_items": store.item_limit, "cost": 1}])
        for store in instance.stores
    )
    counting = replace(instance, stores=stores, discount=None, max_stores=None)
    result = budget.solve_exactly(counting, _SECONDS)
    if result.status == "infeasible":
        return []
    if result.total is None:
        return [f"No plan keeps to the stores' terms with at most {instance.max_stores} of them."]
    needed = max(instance.max_stores + 1, int(np.ceil((result.lower_bound or 0) - 1e-6)))
    return [f"The list needs at least {needed} stores, and the limit is {instance.max_stores}."]


def _order_reasons(budget: Budget, instance: Instance) -> list[str]:
    result, lots = fewest_missing(budget, instance, _SECONDS)
    if result.status != "optimal":
        return ["The stores' minimum orders and limits on items cannot all be met."]
    bought, offers = units_bought(instance, lots), instance.offers
    reasons = []
    for k, product in enumerate(instance.products):
        if bought[k] < product.quantity:
            sellers = np.unique(offers.store[(offers.product == k) & (offers.stock > 0)])
            obstacles = [text for store in sellers if (text := _obstacle(instance, store))]
            why = "; ".join(obstacles[:_MOST_NAMED]) or "its sellers' orders are needed elsewhere"
            reasons.append(
                f"{quoted(product.name)}: {product.quantity} wanted, but only {bought[k]} can be "
                f"ordered with the rest of the list: {why}."
            )
    return reasons


def _obstacle(instance: Instance, index: int) -> str | None:
    store, offers = instance.stores[index], instance.offers
    name, here = quoted(store.name), np.flatnonzero(offers.store == index)
    wanted, most = instance.quantities.tolist(), 0
    for offer in here[np.argsort(-offers.micros[here])].tolist():
        units = min(wanted[offers.product[offer]], int(offers.stock[offer]))
        wanted[offers.product[offer]] -= units
        most += units * int(offers.micros[offer])
    if most < money.to_micros(store.minimum_order):
        return (
            f"the minimum order of {store.minimum_order} at {name} is out of reach, as all that "
            f"it has of the list comes to {money.plain(money.from_micros(most))}"
        )
    rules = [f"has a minimum order of {store.minimum_order}"] if store.minimum_order else []
    rules += [f"ships at most {store.item_limit} items"] if store.item_limit else []
    return f"{name} {' and '.join(rules)}" if rules else None
