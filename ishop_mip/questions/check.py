"""Price anyone's plan, and name each rule that it breaks."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from ishop_mip.problem import money
from ishop_mip.problem.claims import PlanLike, match_purchases
from ishop_mip.problem.instance import Instance, require_instance
from ishop_mip.problem.plan import Plan, Pricing, price_plan
from ishop_mip.problem.positions import is_positional, to_plan
from ishop_mip.problem.records import to_time

_CLAIM_TOLERANCE = Decimal("0.0001")


def check(
    instance: Instance, plan: PlanLike, *, partial: bool = False, at: datetime | str | None = None
) -> Pricing:
    """Price a plan exactly, and name each rule that it breaks.

    Args:
        instance: What the plan is for.
        plan: A `Result`, a result file or its content, a list of purchases, `{offer position:
            units}`, or a store position for each product.
        partial: Whether buying less than the list is allowed.
        at: Offers that have expired by this time are left out. By default, now.

    Returns:
        An object with `total`, `is_valid` and `violations`. A wrongly stated total is a violation.
        For a variant it also has `objective`, with the best values for any variables of its own.
    """
    require_instance(instance, "check")
    if is_positional(plan):
        return _check_positions(instance, plan, partial, at)
    available = instance.available_at(at)
    lots, faults, claimed = match_purchases(available, plan, before_expiry=instance)
    pricing = _priced(available, lots, partial)
    if not faults and claimed is not None:
        # A total that has been through a float is only good to about 16 digits.
        tolerance = max(_CLAIM_TOLERANCE, pricing.total * Decimal("1e-15"))
        if not pricing.total - tolerance < claimed < pricing.total + tolerance:
            faults.append(f"total: stated as {claimed}, but it is {money.plain(pricing.total)}")
    return replace(pricing, violations=(*faults, *pricing.violations))


def _check_positions(
    instance: Instance, positions: Any, partial: bool, at: datetime | str | None
) -> Pricing:
    """Positions are those of the instance as it was given, so its expired offers must stay in."""
    is_vector = not isinstance(positions, Mapping)
    priced = instance.available_at(at) if is_vector else instance
    plan = to_plan(priced, positions)
    moment = to_time(at or datetime.now(UTC))
    ends = {offer: priced.offers.expires.get(offer) for offer in plan}
    faults = [f"expiry: offer {k} has expired" for k, end in ends.items() if end and end <= moment]
    pricing = _priced(priced, plan, partial)
    return replace(pricing, violations=(*faults, *pricing.violations))


def _priced(instance: Instance, plan: Plan, partial: bool) -> Pricing:
    pricing = price_plan(instance, plan, partial=partial)
    if not (instance.variant and instance.variant.variables):
        return pricing
    from ishop_mip.solving.variants.completion import Completion

    return Completion(instance).completed(plan, pricing)
