"""Products, stores and offers from a stores x products matrix of prices."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ishop_mip import limits
from ishop_mip.errors import InputError, located
from ishop_mip.problem import money
from ishop_mip.problem.offers import UNLIMITED, Offers

Records = list[dict[str, Any]]


def dense_records(
    prices: ArrayLike, shipping: ArrayLike, quantities: ArrayLike, stock: ArrayLike | None
) -> tuple[Records, Records, Offers]:
    matrix = _floats(prices, "prices")
    if matrix.ndim != 2:
        raise InputError("expected a matrix with a row per store", "prices")
    m, n = matrix.shape
    limits.require_size(n, m, 0)
    counts = _floats(np.inf if stock is None else stock, "stock", (m, n))
    store, product = np.nonzero(~np.isnan(matrix) & (counts != 0))

    def place(offer: int) -> str:
        return f"store {store[offer] + 1}, product {product[offer] + 1}"

    micros = money.array_to_micros(matrix[store, product], lambda k: f"price at {place(k)}")
    counts = counts[store, product]
    limited = counts != np.inf
    whole = (counts == np.rint(counts)) & (counts >= 0) & (counts <= limits.QUANTITY)
    for offer in np.flatnonzero(limited & ~whole):
        with located(f"stock at {place(int(offer))}"):
            money.to_count(float(counts[offer]))
    units = np.full(len(counts), UNLIMITED)
    units[limited] = np.rint(counts[limited])

    wanted = _floats(quantities, "quantities", (n,)).tolist()
    fees = _floats(shipping, "shipping", (m,)).tolist()
    return (
        [{"name": str(k), "quantity": quantity} for k, quantity in enumerate(wanted, 1)],
        [{"name": str(k), "shipping": fee} for k, fee in enumerate(fees, 1)],
        Offers(product, store, micros, units),
    )


def _floats(
    values: ArrayLike, name: str, shape: tuple[int, ...] | None = None
) -> NDArray[np.float64]:
    try:
        array = np.asarray(values)
        # Through text, a float32 12.3 stays 12.3 and does not become 12.30000019.
        array = (array.astype(str) if array.dtype == np.float32 else array).astype(np.float64)
        return array if shape is None else np.broadcast_to(array, shape)
    except (TypeError, ValueError):
        of_shape = "" if shape is None else f" of shape {shape}"
        raise InputError(f"expected an array of numbers{of_shape}", name) from None
