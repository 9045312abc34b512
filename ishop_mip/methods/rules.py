"""The rules that methods from the literature cannot handle, and whether an instance has them."""

from collections.abc import Callable
from typing import NamedTuple

from ishop_mip.problem.instance import Instance


class Rule(NamedTuple):
    """A rule by the name that an error gives it."""

    name: str
    is_used_by: Callable[[Instance], object]


def _has_short_stock(instance: Instance) -> bool:
    stock = instance.usable_stock
    return bool(((stock > 0) & (stock < instance.quantities[instance.offers.product])).any())


def _limits_an_order(instance: Instance) -> bool:
    items = instance.quantities.sum()
    for store in instance.stores:
        if store.caps_orders:
            by_items = [band.up_to_items or 0 for band in store.bands if band.up_to_goods is None]
            if max(by_items, default=0) < items:
                return True
    return False


def _limits_the_stores(instance: Instance) -> bool:
    most_needed = min(len(instance.stores), len(instance.products))
    return instance.max_stores is not None and instance.max_stores < most_needed


_LOT_RULES = (
    Rule("minimum quantities", lambda instance: instance.offers.minimum_quantity),
    Rule("multiples", lambda instance: instance.offers.multiple),
    Rule("price breaks", lambda instance: instance.offers.breaks),
    Rule("lot fees", lambda instance: instance.offers.lot_fee),
    Rule("spares", lambda instance: instance.spares.any()),
    Rule("bundles", lambda instance: instance.bundles),
)
_SIDE_CONSTRAINTS = Rule("side constraints or an objective", lambda instance: instance.variant)
# One store for each product cannot split a quantity, and these methods cannot mend a broken plan.
BEYOND_VECTORS = (
    Rule("stock below the wanted quantity", _has_short_stock),
    Rule("minimum orders", lambda instance: any(store.minimum_order for store in instance.stores)),
    Rule("shipping bands that limit an order", _limits_an_order),
    Rule("max stores", _limits_the_stores),
    *_LOT_RULES,
    _SIDE_CONSTRAINTS,
)
BEYOND_SINGLE_UNITS = (
    Rule("quantities above 1", lambda instance: instance.quantities.max() > 1),
    *_LOT_RULES,
    _SIDE_CONSTRAINTS,
)
