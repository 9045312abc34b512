"""Exact numbers. One amount is a Decimal; many are an int64 array of millionths ("micros")."""

import numbers
import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Context, Decimal, InvalidOperation
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ishop_mip import limits
from ishop_mip.errors import InputError, located, quoted

DECIMALS = 6
MICROS = 10**DECIMALS
LEAST_GAIN = Decimal("0.0001")  # `optimal` means that no plan is cheaper by this much
# Wide enough for any total within the limits, whatever context the caller has set.
EXACT = Context(prec=60)
# Spreadsheets and Python store 0.1 + 0.2 as 0.30000000000000004: that much is noise.
_FLOAT_NOISE = 1e-15
_PLAIN_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_USUAL_AMOUNT = re.compile(r"[0-9]{1,9}\.[0-9]{0,5}[1-9]")  # in range, and with nothing to round

Integers = NDArray[np.int64]


def to_amount(value: object) -> Decimal:
    if type(value) in (Decimal, float) and _USUAL_AMOUNT.fullmatch(text := str(value)):
        return Decimal(text)
    return _to_decimal(value, DECIMALS, limits.AMOUNT)


def to_rate(value: object) -> Decimal:
    if rate := to_amount(value):
        return rate
    raise InputError("a rate must be above 0")


def to_percent(value: object) -> Decimal:
    return _to_decimal(value, 2, 100)


def to_count(value: object) -> int:
    if type(value) is int and 0 <= value <= limits.QUANTITY:
        return value
    return int(_to_decimal(value, 0, limits.QUANTITY))


def to_positive_count(value: object) -> int:
    if count := to_count(value):
        return count
    raise InputError("must be at least 1")


def to_coefficient(value: object) -> float:
    """Read a number of a variant, which may be negative and have any decimals."""
    number = float(value if type(value) is float else _parse(value))
    if not abs(number) < limits.COEFFICIENT:
        raise InputError(f"{quoted(value)} is out of range: the limit is {limits.COEFFICIENT:.0e}")
    return number


def to_micros(amount: Decimal) -> int:
    return int(amount.scaleb(DECIMALS, EXACT))


def from_micros(micros: int) -> Decimal:
    return EXACT.divide(int(micros), MICROS)


def array_to_micros(values: NDArray[np.float64], place: Callable[[int], str]) -> Integers:
    """Convert many amounts at once. `place` names a position for the error message."""
    with np.errstate(invalid="ignore", over="ignore"):
        scaled = values * MICROS
        micros = np.rint(scaled)
        good = (np.abs(scaled - micros) <= micros * _FLOAT_NOISE) & (values <= limits.AMOUNT)
    for position in np.flatnonzero(~good):
        with located(place(int(position))):
            to_amount(float(values[position]))
    return micros.astype(np.int64)


def list_to_micros(values: list[Any]) -> Integers:
    """Read many amounts of any type at once, of which most need no closer look."""
    floats = np.full(len(values), np.nan)
    if set(map(type, values)) <= {int, float, Decimal}:
        with suppress(OverflowError, ValueError):
            floats = np.fromiter(map(float, values), float, len(values))
    with np.errstate(invalid="ignore", over="ignore"):
        micros = np.rint(floats * MICROS)
        is_plain = (micros / MICROS == floats) & (floats > 0) & (floats < limits.AMOUNT)
    for position in np.flatnonzero(~is_plain).tolist():
        micros[position] = to_micros(to_amount(values[position]))
    return micros.astype(np.int64)


def plain(amount: Decimal) -> str:
    """Every digit of an amount, with no exponent and no trailing zeros."""
    return format(amount.normalize(EXACT), "f")


def to_json_number(amount: Decimal) -> int | float:
    """An amount as a JSON number. An input's has at most 15 digits, so none is lost."""
    return int(amount) if amount == amount.to_integral_value() else float(amount)


def _to_decimal(value: object, decimals: int, largest: int) -> Decimal:
    number = _parse(value)
    if number < 0:
        raise InputError(f"{quoted(value)} is negative")
    if number > largest:
        raise InputError(f"{quoted(value)} is out of range: the limit is {largest:,}")
    rounded = number.quantize(Decimal(1).scaleb(-decimals), context=EXACT)
    if rounded != number and not abs(number - rounded) < rounded * Decimal(_FLOAT_NOISE):
        fault = f"has more than {decimals} decimals" if decimals else "is not a whole number"
        raise InputError(f"{quoted(value)} {fault}")
    return Decimal(plain(rounded.copy_abs()))


def _parse(value: object) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, str | Decimal | numbers.Real):
        found = {type(None): "null", list: "a list", dict: "an object"}.get(type(value))
        raise InputError(f"expected a number, found {found or quoted(value)}")
    if isinstance(value, int) and value.bit_length() > 200:
        raise InputError("the number is out of range")
    text = str(value).strip()
    if len(text) > limits.NUMBER_CHARACTERS:
        raise InputError(f"a number may have at most {limits.NUMBER_CHARACTERS} characters")
    if not _PLAIN_NUMBER.fullmatch(text):
        raise InputError(f"{quoted(value)} is not a number")
    try:
        return Decimal(text)
    except InvalidOperation:
        raise InputError(f"{quoted(value)} is out of range") from None
