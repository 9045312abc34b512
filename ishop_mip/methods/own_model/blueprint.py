"""What a model was when it was built, so that a user's changes can be told from our own parts."""

from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo

from ishop_mip.model.data import Data, Model
from ishop_mip.solving.translation import Translation


@dataclass
class Blueprint:
    """Variables go by the market's offers, stores or pieces, with None where there is none."""

    translation: Translation
    has_optional_products: bool
    rows: list[Any]  # the expression of each constraint, which Pyomo replaces when that is changed
    total: Any
    variables: dict[str, list[Any]]

    @classmethod
    def of(cls, model: Model, data: Data, translation: Translation) -> "Blueprint":
        pieces = [(j, k) for j in data.stores for k in range(len(data.tariff[j]))]
        chosen = dict(model.chosen.items())
        goods = dict(model.goods.items())
        variables = {
            "buy": [model.buy[sale.origin] if sale.rung else sale.variable for sale in data.sales],
            "packs": [sale.variable if sale.rung else None for sale in data.sales],
            "at_price": [sale.is_bought for sale in data.sales],
            "used": list(model.used.values()),
            "chosen": [chosen.get(piece) for piece in pieces],
            "goods": [goods.get(piece) for piece in pieces],
        }
        for name in ("share", "tier", "subtotal"):
            variables[name] = list(getattr(model, name, {}).values())
        rows = [
            row.expr for block in model.component_objects(pyo.Constraint) for row in block.values()
        ]
        return cls(translation, bool(data.optional), rows, model.total.expr, variables)
