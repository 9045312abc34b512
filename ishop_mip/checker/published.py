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
_ADVICE = "write it as JSON with `ishop convert`, and check that"


def published(text: str, warn: Callable[[str], object]) -> Record:
    """Read a file that is laid out just as its authors published it.

    Any other file is refused, as ishop could read it in another way. `warn` is told where a file
    disagrees with its own header.
    """
    text = re.sub(r"\r\n?", "\n", text)
    _, *sections = re.split(r"(?m)^#.*$", text)
    if not sections:
        require(re.fullmatch(r"[0-9. \t\n]*", text), f"expected only plain numbers; {_ADVICE}")
        return _paper(_rows(text), warn)
    # Beside tabs or semicolons, a comma would be a decimal mark.
    is_plain = all(re.fullmatch(r"[0-9., \n]*", section) for section in sections)
    require(is_plain, f"expected only plain numbers between commas or spaces; {_ADVICE}")
    return _multi_unit([_rows(section.replace(",", " ")) for section in sections])


def _rows(text: str) -> Rows:
    return [line.split() for line in text.splitlines() if line.strip()]


def _paper(lines: Rows, warn: Callable[[str], object]) -> Record:
    """Read the paper's format: `n m`, then m rows of n prices, then m shipping fees."""
    numbers = [word for line in lines for word in line]
    require(len(numbers) > 2 and (numbers[0] + numbers[1]).isdigit(), "expected JSON, or two sizes")
    products, stores = map(int, numbers[:2])
    require(not _may_be_location(lines, numbers), f"it may be in another layout; {_ADVICE}")
    if len(numbers) != 2 + (products + 1) * stores:
        _, *rows, fees = lines
        are_whole = len(lines[0]) == 2 and all(len(row) == products for row in rows)
        is_known = len(rows) == stores < len(fees) or stores < len(rows) == len(fees)
        require(are_whole and is_known, "the numbers do not fit the sizes in the first line")
        warn(
            f"the header says {stores} stores; using the {len(rows)} rows, and as many of the fees"
        )
        stores = len(rows)
    prices = [numbers[2 + k * products : 2 + (k + 1) * products] for k in range(stores)]
    fees = numbers[2 + stores * products :][:stores]
    return _document(["1"] * products, fees, prices) | {"discount": DISCOUNTS["paper-basket"]}


def _may_be_location(lines: Rows, numbers: list[str]) -> bool:
    """Whether the numbers also fit UflLib's or OR-Library's layout, which begin with two sizes."""
    stores, products = map(int, numbers[:2])
    has_ufllib_length = len(numbers) == 3 + stores * (2 + products)
    fits_ufllib = numbers[2] == "0" and (len(lines[0]) == 3 or has_ufllib_length)
    fits_orlib = len(numbers) == 2 + 2 * stores + products * (1 + stores)
    return fits_ufllib or fits_orlib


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
