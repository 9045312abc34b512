"""The two published layouts of instances, as the content of an instance file.

Products and stores are called "1", "2" and so on. The offers go store by store.
"""

import re
from collections.abc import Callable
from decimal import Decimal

from .document import Record, require

_PAPER_TIERS = [(25, 5), (50, 10), (100, 15), (200, 20)]
DISCOUNTS: dict[str, Record | None] = {
    f"paper-{scope}": {
        "scope": scope,
        "tiers": [{"above": a, "percent": p} for a, p in _PAPER_TIERS],
    }
    for scope in ("basket", "store")
} | {"none": None}

Rows = list[list[str]]


def published(text: str, warn: Callable[[str], object]) -> Record:
    """`warn` is told where a file disagrees with its own header."""
    _, *sections = re.split(r"(?m)^#.*$", text)
    if sections:
        return _multi_unit([_rows(section.replace(",", " ")) for section in sections])
    return _paper(_rows(text), warn)


def _rows(text: str) -> Rows:
    return [line.split() for line in text.splitlines() if line.strip()]


def _paper(lines: Rows, warn: Callable[[str], object]) -> Record:
    """`n m`, then m rows of n prices, then m shipping fees."""
    numbers = [word for line in lines for word in line]
    require(len(numbers) > 2 and (numbers[0] + numbers[1]).isdigit(), "expected JSON, or two sizes")
    products, stores = map(int, numbers[:2])
    if len(numbers) != 2 + (products + 1) * stores:
        _, *rows, fees = lines
        are_whole = all(len(row) == products for row in rows)
        is_known = len(rows) == stores < len(fees) or stores < len(rows) == len(fees)
        require(are_whole and is_known, "the numbers do not fit the sizes in the first line")
        warn(
            f"the header says {stores} stores; using the {len(rows)} rows, and as many of the fees"
        )
        stores = len(rows)
    prices = [numbers[2 + k * products : 2 + (k + 1) * products] for k in range(stores)]
    fees = numbers[2 + stores * products :][:stores]
    return _document(["1"] * products, fees, prices) | {"discount": DISCOUNTS["paper-basket"]}


def _multi_unit(sections: list[Rows]) -> Record:
    """Sizes, quantities, fees, prices and stock, each under a heading."""
    require(len(sections) == 5, "expected five sections")
    sizes, quantities, fees, prices, stock = sections
    require(sizes == [[str(len(quantities)), str(len(fees))]], "the sections do not fit the sizes")
    for rows in (quantities, fees):
        first = 1 if rows[0][0] == "1" else 0
        is_numbered = all(row[:-1] == [str(k)] for k, row in enumerate(rows, first))
        require(is_numbered, "expected rows of a number and a value, in order")
    for rows in (prices, stock):
        fits = len(rows) == len(fees) and all(len(row) == len(quantities) for row in rows)
        require(fits, "expected a row for each store, with a value for each product")
    document = _document([row[1] for row in quantities], [row[1] for row in fees], prices)
    pairs = zip(document["offers"], (units for row in stock for units in row), strict=True)
    return document | {
        "offers": [offer | {"stock": units} for offer, units in pairs if Decimal(units)]
    }


def _document(quantities: list[str], fees: list[str], prices: Rows) -> Record:
    return {
        "format": 1,
        "products": [{"name": str(k), "quantity": each} for k, each in enumerate(quantities, 1)],
        "stores": [{"name": str(k), "shipping": fee} for k, fee in enumerate(fees, 1)],
        "offers": [
            {"product": str(product), "store": str(store), "price": price}
            for store, row in enumerate(prices, 1)
            for product, price in enumerate(row, 1)
        ],
    }
