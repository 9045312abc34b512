"""OR-Library facility location: facilities are stores, and customers are products."""

import re

from ishop_mip import limits
from ishop_mip.errors import InputError, located
from ishop_mip.formats.numbers import Numbers
from ishop_mip.problem.instance import Instance


def value_count(stores: int, products: int) -> int:
    """How many values a whole file holds."""
    return 2 + 2 * stores + products * (1 + stores)


def read_orlib(text: str, file: str) -> Instance:
    numbers = Numbers(re.sub(r"(?i)\bcapacity\b", "0", text))
    m, n = numbers.sizes("stores", "products")
    with located("line 1"):
        limits.require_size(n, m, n * m)
    if len(numbers) != (expected := value_count(m, n)):
        raise InputError(
            f"{m} stores and {n} products need {expected:,} values, but there are {len(numbers):,}",
            numbers.place(expected),
        )
    fees = numbers.values[3 : 2 + 2 * m : 2]
    costs = numbers.values[2 + 2 * m :].reshape(n, 1 + m)[:, 1:]
    return Instance.from_arrays(costs.T, fees)
