"""The format of García-Morales et al.: `n m`, then m rows of n prices, then m shipping fees."""

import warnings

from ishop_mip import limits
from ishop_mip.errors import InputError, InputWarning, located
from ishop_mip.formats.numbers import Numbers
from ishop_mip.problem.instance import Instance


def read_paper(text: str, file: str) -> Instance:
    numbers = Numbers(text)
    n, m = numbers.sizes("products", "stores")
    with located("line 1"):
        limits.require_size(n, m, n * m)
    body = numbers.values[2:]
    if len(body) != n * m + m:
        m = _stores_present(text, n, m, len(body), file)
    prices = body[: n * m].reshape(m, n)
    fees = body[n * m : n * m + m]
    return Instance.from_arrays(prices, fees, discount="paper-basket")


def _stores_present(text: str, n: int, m: int, count: int, file: str) -> int:
    """Count the stores by a file's lines, as some published headers are wrong."""
    lines = [(k, len(line.split())) for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    *rows, (fee_line, fees) = lines[1:] or lines
    ragged = [(k, width) for k, width in rows if width != n]
    if not ragged and len(rows) == m and fees > m:
        oddity = f"line {fee_line}: {fees} shipping fees for {m} stores; using the first {m}"
    elif not ragged and len(rows) == fees > m:
        oddity = (
            f"line {lines[0][0]}: the header says {m} stores, but the file holds {fees} rows "
            f"and {fees} shipping fees; using all {fees} stores"
        )
        m = fees
    else:
        cause = (
            f"{n} products and {m} stores need {n * m:,} prices and {m:,} shipping fees, "
            f"but {count:,} numbers follow the header"
        )
        if ragged and len(ragged) <= len(rows) // 2:
            raise InputError(f"{cause}; this row has {ragged[0][1]}", f"line {ragged[0][0]}")
        raise InputError(cause, f"line {fee_line}")
    warnings.warn(f"{file}: {oddity}", InputWarning, stacklevel=2)
    return m
