"""The multi-unit format of Ornelas et al.: five sections, each under a `#` heading."""

import re

import numpy as np
from numpy.typing import NDArray

from ishop_mip import limits
from ishop_mip.errors import InputError, located
from ishop_mip.formats.numbers import Numbers
from ishop_mip.problem.instance import Instance

_SECTIONS = ("sizes", "quantities", "delivery prices", "prices", "availability")
_HEADING = re.compile(r'^[ \t"]*+#.*$', re.MULTILINE)
_SEPARATORS = str.maketrans(',;"', "   ")


def section_count(text: str) -> int:
    return len(_HEADING.findall(text))


def read_ishop_u(text: str, file: str) -> Instance:
    preamble, *bodies = _HEADING.split(text, maxsplit=len(_SECTIONS) + 1)
    if len(bodies) != len(_SECTIONS):
        cause = f"expected 5 sections under '#' headings ({', '.join(_SECTIONS)})"
        raise InputError(f"{cause}, found {section_count(text)}")
    sections = []
    line = 1 + preamble.count("\n")
    for name, body in zip(_SECTIONS, bodies, strict=True):
        sections.append(_Section(name, body, line))
        line += body.count("\n")
    sizes, quantities, fees, prices, stock = sections

    sizes.table(1, 2)
    n, m = sizes.numbers.sizes("products", "stores")
    with located(sizes.numbers.place(0)):
        limits.require_size(n, m, n * m)
    return Instance.from_arrays(
        prices.table(m, n),
        fees.numbered(m),
        quantities=quantities.numbered(n),
        stock=stock.table(m, n),
    )


class _Section:
    """The lines under one heading, and where they are in the file."""

    def __init__(self, name: str, body: str, line: int) -> None:
        self.name = name
        self.line = line
        if ";" in body or "\t" in body:
            body = body.replace(",", ".")  # with these separators, a comma is a decimal mark
        self.body = body.translate(_SEPARATORS)
        self.numbers = Numbers(self.body, line)

    def table(self, height: int, width: int) -> NDArray[np.float64]:
        for line, row in enumerate(self.body.split("\n"), self.line):
            if (found := len(row.split())) not in (0, width):
                cause = f"a row of {self.name} needs {width} values, but this has {found}"
                raise InputError(cause, f"line {line}")
        if (rows := len(self.numbers) // width) != height:
            cause = f"the section of {self.name} needs {height:,} rows, but has {rows:,}"
            raise InputError(cause, f"line {self.line}")
        return self.numbers.values.reshape(height, width)

    def numbered(self, height: int) -> NDArray[np.float64]:
        """The values of `number, value` rows, which count up from 0 or from 1."""
        numbers, values = self.table(height, 2).T
        first = 1 if numbers[0] == 1 else 0
        expected = first + np.arange(height)
        if len(wrong := np.flatnonzero(numbers != expected)):
            cause = f"expected row number {expected[wrong[0]]} in the {self.name}"
            raise InputError(cause, self.numbers.place(2 * int(wrong[0])))
        return values
