"""What a model was when it was built, so that a user's changes can be told from our own parts."""

from dataclasses import dataclass

import pyomo.core as pyo
from pyomo.core.base.var import VarData

from ishop_mip.model.data import Data, Expression, Model
from ishop_mip.solving.translation import Translation


@dataclass
class Blueprint:
    """Our own parts of a model, as they were built.

    Variables go by the market's offers, stores or pieces, with None where there is none.
    """

    translation: Translation
    has_optional_products: bool
    rows: list[Expression]  # of each constraint, which Pyomo replaces when that is changed
    total: Expression
    variables: dict[str, list[VarData]]
    data: Data
    bills: list[Expression]
    domains: list[tuple[VarData, tuple[int, int], object]]  # with their bounds and domains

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
        bills = [bill.expr for bill in model.bill.values()]
        domains = [(v, v.bounds, v.domain) for v in model.component_data_objects(pyo.Var)]
        has_optional = bool(data.optional)
        return cls(
            translation, has_optional, rows, model.total.expr, variables, data, bills, domains
        )

    def places(self, model: Model) -> dict[int, tuple[str, int]]:
        """The kind and position of each part that a variant can refer to, by its `id`."""
        places = {id(self.total): ("total", 0)}
        for sale, variable in zip(self.data.sales, self.variables["buy"], strict=True):
            places[id(variable)] = ("buy", sale.origin)
        for position, variable in enumerate(self.variables["used"]):
            places[id(variable)] = ("used", position)
        for position, bill in enumerate(model.bill.values()):
            if bill.expr is self.bills[position]:  # or the user has redefined it
                places[id(bill)] = ("bill", position)
        return places
