"""Why an instance has no plan, in the buyer's words."""

from dataclasses import replace
from math import inf

import numpy as np

from ishop_mip import limits
from ishop_mip.dispatch import Dispatcher
from ishop_mip.errors import quoted
from ishop_mip.problem import money
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.offers import Rung
from ishop_mip.problem.plan import units_bought
from ishop_mip.questions.conflict import conflict_reasons
from ishop_mip.questions.partial import fewest_missing, without_charges

_SECONDS = 5.0  # for each side question, within the time limit
_MOST_NAMED = 5
_MOST_COUNTED = 10**6  # units of one product


def explain_no_plan(
    dispatcher: Dispatcher, instance: Instance, as_read: Instance
) -> tuple[str, ...]:
    """Say why an instance has no plan. `as_read` still has its expired and excluded offers."""
    if instance.variant:
        if conflict := conflict_reasons(dispatcher, instance):
            return conflict
        instance = replace(instance, variant=None)
    reasons = (
        _stock_reasons(instance, as_read)
        or _lot_reasons(instance)
        or _cap_reasons(dispatcher, instance)
    )
    return tuple(reasons or _order_reasons(dispatcher, replace(instance, max_stores=None)))


def _stock_reasons(instance: Instance, as_read: Instance) -> list[str]:
    reasons = []
    for k in np.flatnonzero(instance.supply < instance.quantities):
        name = quoted(instance.product_names[k])
        supply = instance.supply[k]
        reason = f"{name}: {instance.quantities[k]} wanted, {supply} in stock"
        reason = reason if supply else f"Nobody sells {name}"
        left_out = f" ({_left_out(as_read)} offers aside)" if as_read.supply[k] > supply else ""
        reasons.append(f"{reason}{left_out}.")
    return reasons


def _left_out(as_read: Instance) -> str:
    return (
        "expired, excluded and late" if as_read.delivery_days.max() >= 0 else "expired and excluded"
    )


def _lot_reasons(instance: Instance) -> list[str]:
    """The products that no lots add up to, whatever the stores' terms."""
    offers = instance.offers
    reasons = []
    bundled = {content.product for bundle in instance.bundles for content in bundle.contents}
    for k in sorted({int(offers.product[offer]) for offer in offers.with_lot_rules}):
        product = instance.products[k]
        sold = np.flatnonzero(offers.product == k).tolist()
        if product.name in bundled:
            continue
        reachable = _smallest_cover(
            [offers.rungs(o, 2 * limits.QUANTITY) for o in sold], product.quantity
        )
        if reachable is None or reachable <= product.quantity + product.spares:
            continue
        terms = {
            _lot_in_words(
                offers.minimum_quantity.get(o, 1), offers.multiple.get(o, 1), int(offers.stock[o])
            ): None
            for o in sold
            if offers.stock[o]
        }
        how = " or ".join(list(terms)[:_MOST_NAMED])
        remedy = (
            f"allow --spares {reachable - product.quantity}"
            if reachable < inf
            else "too few are in stock"
        )
        reasons.append(
            f"{quoted(product.name)}: {product.quantity} wanted, but sold {how}: {remedy}."
        )
    return reasons


def _lot_in_words(fewest: int, step: int, stock: int) -> str:
    words = []
    if step > 1:
        words.append(f"in multiples of {step}")
    if fewest > step:
        words.append(f"from {fewest} up")
    return " and ".join(words) or f"singly with {stock} in stock"


def _smallest_cover(offers: list[list[Rung]], wanted: int) -> float | None:
    """The fewest units, not below `wanted`, that lots add up to. None if that is too much work."""
    if wanted > _MOST_COUNTED:
        return None
    sums = 1  # bit k: some lots add up to k
    smallest = inf
    mask = (1 << wanted) - 1
    for rungs in filter(None, offers):
        least = rungs[0].least
        most = rungs[-1].most
        step = rungs[0].step
        bits = np.unpackbits(
            np.frombuffer(sums.to_bytes(wanted // 8 + 1, "little"), np.uint8), bitorder="little"
        )
        held = np.flatnonzero(bits)
        lots = np.maximum(least, -((held - wanted) // step) * step)
        smallest = min([smallest, *(held + lots)[lots <= most].tolist()])
        added = (sums << min(least, wanted)) & mask
        steps = (min(most, wanted) - least) // step
        size = 1
        while steps > 0:
            added |= (added << min(size, steps) * step) & mask
            steps = steps - size
            size = 2 * size
        sums |= added
    return smallest


def _cap_reasons(dispatcher: Dispatcher, instance: Instance) -> list[str]:
    """Count the stores needed: with free goods and a fee of 1, the total is that count."""
    if instance.max_stores is None:
        return []
    counting = replace(without_charges(instance, 1), max_stores=None)
    result = dispatcher.for_side_question().solve(counting, seconds=_SECONDS)
    if result.status == "infeasible":
        return []
    if result.total is None:
        return [f"No plan keeps to the stores' terms with at most {instance.max_stores} of them."]
    needed = max(instance.max_stores + 1, int(np.ceil((result.lower_bound or 0) - 1e-6)))
    return [f"The list needs at least {needed} stores, and the limit is {instance.max_stores}."]


def _order_reasons(dispatcher: Dispatcher, instance: Instance) -> list[str]:
    result, lots = fewest_missing(dispatcher, instance, _SECONDS)
    if result.status != "optimal":
        return ["The stores' minimum orders, lots and limits on an order cannot all be met."]
    bought = units_bought(instance, lots)
    offers = instance.offers
    reasons = []
    for k, product in enumerate(instance.products):
        if bought[k] < product.quantity:
            sellers = np.unique(offers.store[(offers.product == k) & (offers.stock > 0)])
            obstacles = [text for store in sellers if (text := _obstacle(instance, store))]
            if any(c.product == product.name for b in instance.bundles for c in b.contents):
                obstacles.insert(0, "its bundles do not fit the list (--spares allows more units)")
            why = "; ".join(obstacles[:_MOST_NAMED]) or "its sellers' orders are needed elsewhere"
            reasons.append(
                f"{quoted(product.name)}: {product.quantity} wanted, but only {bought[k]} can be "
                f"ordered with the rest of the list: {why}."
            )
    return reasons


def _obstacle(instance: Instance, index: int) -> str | None:
    store = instance.stores[index]
    offers = instance.offers
    name = quoted(store.name)
    here = np.flatnonzero(offers.store == index)
    wanted = (instance.quantities + instance.spares).tolist()
    most = 0
    for offer in here[np.argsort(-offers.micros[here])].tolist():
        units = min(wanted[offers.product[offer]], int(offers.stock[offer]))
        wanted[offers.product[offer]] -= units
        most += units * int(offers.micros[offer])
    is_known = not (offers.breaks or offers.lot_fee or instance.bundles)
    if is_known and most < money.to_micros(store.minimum_order):
        return (
            f"the minimum order of {store.minimum_order} at {name} is out of reach, as all that "
            f"it has of the list comes to {money.plain(money.from_micros(most))}"
        )
    rules = [f"has a minimum order of {store.minimum_order}"] if store.minimum_order else []
    rules += [f"ships at most {store.caps}"] if store.caps_orders else []
    return f"{name} {' and '.join(rules)}" if rules else None
