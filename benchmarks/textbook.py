"""The best formulation that we know for an instance, as a plain matrix that any solver can take.

For flat fees, free shipping, minimum orders and all-units tiers on the total that is the textbook
model, with x <= y links and one big-M choice per discount. For other rules it is our own.
"""

from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise
from math import inf

import numpy as np

from ishop_mip import Instance
from ishop_mip.problem.money import MICROS, to_micros
from ishop_mip.problem.terms import Discount

Terms = list[tuple[int, int]]  # (column, coefficient)


@dataclass
class Textbook:
    """Rows count whole units of money, as CP-SAT requires; the objective is in money."""

    unit: int
    upper: list[int] = field(default_factory=list)
    cost: list[float] = field(default_factory=list)
    is_integer: list[bool] = field(default_factory=list)
    rows: list[tuple[float, Terms, float]] = field(default_factory=list)

    def column(self, upper: int, *, is_integer: bool = True) -> int:
        self.upper.append(upper)
        self.cost.append(0.0)
        self.is_integer.append(is_integer)
        return len(self.upper) - 1

    def units(self, amount: Decimal) -> int:
        return to_micros(amount) // self.unit

    def charge(self, terms: Terms, rate: float = 1.0) -> None:
        for column, coefficient in terms:
            self.cost[column] += rate * coefficient * self.unit / MICROS

    def charge_with_tiers(self, base: Terms, discount: Discount | None, largest: int) -> None:
        if discount is None:
            self.charge(base)
            return
        assert discount.kind == "all_units" and discount.on == "total"
        lows = [0] + [self.units(tier.threshold) + tier.is_strict for tier in discount.tiers]
        highs = [low - 1 for low in lows[1:]] + [largest]
        percents = [0] + [float(tier.percent) for tier in discount.tiers]
        parts = []
        choices = []
        for low, high, percent in zip(lows, highs, percents, strict=True):
            part = self.column(high, is_integer=False)
            chosen = self.column(1)
            self.rows.append((0, [(part, 1), (chosen, -low)], inf))
            self.rows.append((-inf, [(part, 1), (chosen, -high)], 0))
            self.charge([(part, 1)], 1 - percent / 100)
            parts.append((part, -1))
            choices.append((chosen, 1))
        self.rows.append((0, base + parts, 0))
        self.rows.append((1, choices, 1))


def textbook_model(instance: Instance) -> Textbook:
    model = Textbook(instance.unit)
    offers = instance.offers
    stock = instance.usable_stock.tolist()
    prices = (offers.micros // instance.unit).tolist()
    for most in stock:
        model.column(most)
    for product, quantity in enumerate(instance.quantities.tolist()):
        sold = np.flatnonzero(offers.product == product).tolist()
        model.rows.append((quantity, [(offer, 1) for offer in sold], quantity))

    basket: Terms = []
    stores_used: Terms = []
    dearest = np.zeros(len(instance.products), np.int64)
    np.maximum.at(dearest, offers.product, prices)
    largest_basket = int(dearest @ instance.quantities)
    for index, store in enumerate(instance.stores):
        assert not store.coupons and isinstance(store.shipping, Decimal)
        sold = np.flatnonzero(offers.store == index).tolist()
        used = model.column(1)
        fee = model.units(store.shipping)
        stores_used.append((used, 1))
        model.rows += [(-inf, [(offer, 1), (used, -stock[offer])], 0) for offer in sold]
        goods = [(offer, prices[offer]) for offer in sold]
        bill = [*goods, (used, fee)]
        if instance.discount:  # or an empty order's shipping could be paid to reach a tier
            model.rows.append((0, [*((offer, 1) for offer in sold), (used, -1)], inf))
        if store.minimum_order:
            model.rows.append((0, [*goods, (used, -model.units(store.minimum_order))], inf))
        if store.free_shipping_from is not None:
            assert instance.discount is None
            free = model.column(1)
            model.rows.append((0, [*goods, (free, -model.units(store.free_shipping_from))], inf))
            model.rows.append((-inf, [(free, 1), (used, -1)], 0))
            bill.append((free, -fee))
        if instance.basket_discount:
            basket += bill
            largest_basket += fee
        else:
            largest = fee + sum(prices[offer] * stock[offer] for offer in sold)
            model.charge_with_tiers(bill, instance.discount_of(store), largest)
    if instance.max_stores:
        model.rows.append((-inf, stores_used, instance.max_stores))
    if instance.basket_discount:
        model.charge_with_tiers(basket, instance.basket_discount, largest_basket)
    return model


def best_model(instance: Instance) -> Textbook:
    is_plain = not instance.has_lot_rules and all(
        not (store.coupons or store.discount) and isinstance(store.shipping, Decimal)
        for store in instance.stores
    )
    return textbook_model(instance) if is_plain else our_model(instance)


def our_model(instance: Instance) -> Textbook:
    from ishop_mip.exact.highs.matrix import to_matrix
    from ishop_mip.model import formulate
    from ishop_mip.model.data import Data
    from ishop_mip.solving.translation import translate

    translation = translate(instance)
    model = formulate(Data(translation.market), translation.money_per_unit)
    matrix, columns = to_matrix(model)
    assert matrix.offset == 0 and not matrix.lower.any()
    is_integer = matrix.is_integer.copy()
    if all(store.discount and store.discount.by == "items" for store in instance.stores):
        # Once the tiers are chosen this is a flow, whose optima are whole anyway.
        is_integer &= [column.parent_component() is not model.buy for column in columns]
    sparse = matrix.coefficients.tocsr()
    largest = int(np.abs(sparse.data).max())
    rows = [
        (
            lower if lower == -inf else int(lower),
            list(
                zip(
                    sparse.indices[start:end].tolist(),
                    sparse.data[start:end].astype(int).tolist(),
                    strict=True,
                )
            ),
            upper if upper == inf else int(upper),
        )
        for lower, (start, end), upper in zip(
            matrix.row_lower, pairwise(sparse.indptr), matrix.row_upper, strict=True
        )
    ]
    upper = np.where(np.isfinite(matrix.upper), matrix.upper, largest).astype(int).tolist()
    return Textbook(instance.unit, upper, matrix.cost.tolist(), is_integer.tolist(), rows)
