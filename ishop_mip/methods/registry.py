"""The table of methods, and the rules that each refuses."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from heuristics import parameters as tuned
from ishop_mip.errors import UnsupportedRuleError, unknown
from ishop_mip.methods.own_heuristic import Heuristic, follow
from ishop_mip.problem.instance import Instance
from ishop_mip.solving.options import HybridParameters, MipParameters, NoParameters
from ishop_mip.solving.run import Run

_USES_RULE: dict[str, Callable[[Instance], Any]] = {
    "quantities above 1": lambda i: i.quantities.max() > 1,
    "stock below the wanted quantity": lambda i: (
        (i.usable_stock > 0) & (i.usable_stock < i.quantities[i.offers.product])
    ).any(),
    "minimum orders": lambda i: any(store.minimum_order for store in i.stores),
    "shipping bands that limit an order": lambda i: any(
        store.caps_orders
        and not any(
            b.up_to_goods is None and b.up_to_items >= i.quantities.sum() for b in store.bands
        )
        for store in i.stores
    ),
    "max stores": lambda i: (i.max_stores or len(i.stores)) < min(len(i.stores), len(i.products)),
    "minimum quantities": lambda i: i.offers.minimum_quantity,
    "multiples": lambda i: i.offers.multiple,
    "price breaks": lambda i: i.offers.breaks,
    "lot fees": lambda i: i.offers.lot_fee,
    "spares": lambda i: i.spares.any(),
    "bundles": lambda i: i.bundles,
}
# One store for each product cannot split a quantity, and these methods cannot mend a broken plan.
_BEYOND_VECTORS = tuple(_USES_RULE)[1:]
_BEYOND_SINGLE_UNITS = ("quantities above 1", *tuple(_USES_RULE)[5:])


@dataclass(frozen=True)
class Method:
    entry: str  # "module:function" in this package; imported on use, as most need Numba
    parameters: type = NoParameters
    refuses: tuple[str, ...] = ()
    takes_start: bool = False

    def load(self) -> Callable[[Run, Any], None]:
        module, function = self.entry.split(":")
        return getattr(import_module(f"{__package__}.{module}"), function)


@dataclass(frozen=True, kw_only=True)
class OwnMethod(Method):
    heuristic: Heuristic

    def load(self) -> Callable[[Run, Any], None]:
        return lambda run, _: follow(run, self.heuristic, run.clock.remaining())


METHODS = {
    "hybrid": Method("hybrid:hybrid", HybridParameters, takes_start=True),
    "mip": Method("mip:whole_model", MipParameters),
    "ma": Method("population:population_search", tuned.MemeticParameters, takes_start=True),
    "pso": Method("population:population_search", tuned.SwarmParameters, takes_start=True),
    "ma-paper": Method("literature:ma_paper", tuned.PaperMemeticParameters, _BEYOND_VECTORS),
    "pso-paper": Method("literature:pso_paper", tuned.PaperSwarmParameters, _BEYOND_VECTORS),
    "bb": Method("literature:bb", refuses=_BEYOND_SINGLE_UNITS),
    "greedy": Method("literature:greedy", refuses=_BEYOND_VECTORS),
    "forecasting": Method("literature:forecasting", refuses=_BEYOND_VECTORS),
    "minmin": Method("literature:minmin", refuses=_BEYOND_VECTORS),
    "cellular": Method("literature:cellular_search", tuned.CellularParameters, _BEYOND_VECTORS),
}


def find_method(method: str | Heuristic) -> Method:
    if callable(method):
        return OwnMethod("", heuristic=method)
    if method not in METHODS:
        raise unknown("method", str(method), METHODS)
    return METHODS[method]


def require_supported(name: str | Heuristic, instance: Instance) -> None:
    if rules := [rule for rule in find_method(name).refuses if _USES_RULE[rule](instance)]:
        raise UnsupportedRuleError(
            f"method {name} cannot handle {' or '.join(rules)}; hybrid, mip, ma and pso can"
        )
