"""A bound that needs no search, and holds however many digits the amounts have."""

import numpy as np

from heuristics.core.market import Market


def least_bills(market: Market) -> float:
    """A lower bound on the bills: the cheapest prices at the lowest rate, less any rebates."""
    offers = market.offers
    products = market.products
    cheapest = np.full(len(products), np.inf)
    is_sold = np.diff(market.product_start) > 0
    cheapest[is_sold] = offers["cost"][market.product_start[:-1][is_sold]]
    is_bundled = products["end_holder"] > products["first_holder"]
    bundles = offers[market.holders[products["first_holder"][is_bundled]]]
    cheapest[is_bundled] = np.minimum(cheapest[is_bundled], bundles["cost"] / bundles["items"])
    if np.isinf(cheapest).any():
        return np.inf  # no lot of some product fits its quantity
    if market.side.exists:  # bounds are on its cost, which need not rise with the bills
        return 0.0
    goods = market.least_rate * float(cheapest @ market.quantity)
    rebates = -np.minimum(market.pieces["fixed"], 0).sum()
    return max(0.0, goods * (1 - 1e-12) - rebates)
