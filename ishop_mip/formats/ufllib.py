"""UflLib's simple format: `m n 0`, then each store's number, its fee and its n prices."""

import re

import numpy as np

from ishop_mip import limits
from ishop_mip.errors import InputError, located
from ishop_mip.formats.numbers import Numbers
from ishop_mip.problem.instance import Instance

TITLE = re.compile(r"\A(\s*+)FILE ?:.*", re.IGNORECASE)


def value_count(stores: int, products: int) -> int:
    """How many values a whole file holds."""
    return 3 + stores * (2 + products)


def read_ufllib(text: str, file: str) -> Instance:
    numbers = Numbers(TITLE.sub(r"\1", text))
    m, n = numbers.sizes("stores", "products")
    with located(numbers.place(0)):
        limits.require_size(n, m, n * m)
    if len(numbers) != (expected := value_count(m, n)):
        raise InputError(
            f"{m} stores and {n} products need {expected:,} values, but there are {len(numbers):,}",
            numbers.place(expected),
        )
    if numbers.values[2]:
        raise InputError("expected 0 after the two sizes", numbers.place(2))
    rows = numbers.values[3:].reshape(m, 2 + n)
    first_number = 0 if rows[0, 0] == 0 else 1
    counted = first_number + np.arange(m)
    if len(wrong := np.flatnonzero(rows[:, 0] != counted)):
        place = numbers.place(3 + int(wrong[0]) * (2 + n))
        raise InputError(f"expected the store number {counted[wrong[0]]}", place)
    return Instance.from_arrays(rows[:, 2:], rows[:, 1])
