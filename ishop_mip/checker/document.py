"""The keys and values of an instance file. It takes what ishop's own reader takes, and no more.

A key that is not known here could be a rule, so it is refused. What comes out has every key, with
its default where the file has none, and with money in millionths.
"""

import json
import re
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

Record = dict[str, Any]
Reader = Callable[[Any], Any]

LARGEST = 10**9  # amount or count
MOST_TERMS = 100  # tiers, bands, coupons or breaks
_LONGEST_NUMBER = 64  # characters
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def read_document(content: Any) -> Record:
    """Raises `ValueError` or `ArithmeticError`, with the way to the first fault in its notes."""
    return _INSTANCE(content)


def parse_json(text: str) -> Any:
    return json.loads(text, parse_float=Decimal, object_pairs_hook=_object)


def require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def to_time(value: Any) -> datetime:
    """A time without a zone is in UTC."""
    time = datetime.fromisoformat(str(value).strip())
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def decoded(data: bytes) -> str:
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeError:
        text = data.decode("latin-1")  # names are only compared, so any code page will do
    return text.lstrip("\ufeff").rstrip("\x1a")


def _object(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    require(len(record) == len(pairs), "an object has a key twice")
    return record


def _number(decimals: int, least: int, most: int) -> Reader:
    """Reads a number as a whole count of its last decimal. `least` is in those too."""

    @lru_cache(maxsize=2**16)
    def read(text: str) -> int:
        is_number = len(text) <= _LONGEST_NUMBER and _NUMBER.fullmatch(text)
        require(is_number, f"{text!r:.80} is not a number")
        number = Decimal(text)
        require(0 <= number <= most, f"{text} is out of range")
        rounded = number.quantize(Decimal(1).scaleb(-decimals))
        # Programs write 0.1 + 0.2 as 0.30000000000000004: that much is noise.
        is_noise = rounded and abs(number - rounded).scaleb(15) <= rounded
        require(number == rounded or is_noise, f"{text} has too many decimals")
        scaled = int(rounded.scaleb(decimals))
        require(scaled >= least, f"{text} is out of range")
        return scaled

    return lambda value: read(str(value).strip())


def _coefficient(value: Any) -> Fraction:
    """A number of a variant: the shortest decimal that is the same double-precision float."""
    text = str(value).strip()
    require(
        len(text) <= _LONGEST_NUMBER and _NUMBER.fullmatch(text), f"{text!r:.80} is not a number"
    )
    number = Decimal(text)
    require(not number or -300 < number.adjusted() < 15, f"{text} is out of range")
    return _shortest(number)


@lru_cache(maxsize=2**16)
def _shortest(number: Decimal) -> Fraction:
    if not number:
        return Fraction(0)
    if len(number.as_tuple().digits) <= 15:  # no two such decimals are the same double
        return Fraction(number)
    double = _nearest_double(Fraction(number))
    contexts = (Context(prec=digits) for digits in (15, 16, 17))
    decimals = (Fraction(each.divide(double.numerator, double.denominator)) for each in contexts)
    return next(decimal for decimal in decimals if _nearest_double(decimal) == double)


def _nearest_double(number: Fraction) -> Fraction:
    """Rounded to 53 binary digits, with ties to even."""
    exponent = number.numerator.bit_length() - number.denominator.bit_length()
    if abs(number) < Fraction(2) ** exponent:
        exponent -= 1
    step = Fraction(2) ** (exponent - 52)
    whole, rest = divmod(number, step)
    if 2 * rest > step or (2 * rest == step and whole % 2):
        whole += 1
    return whole * step


def _coefficients(value: Any) -> dict[str, Fraction]:
    require(isinstance(value, dict), "expected an object")
    return {key: _at(f".{key}", _coefficient, number) for key, number in value.items()}


def _no_variables(value: Any) -> None:
    require(value in ([], {}), "no certificate covers a variant with variables of its own")


def _text(value: Any) -> str:
    require(isinstance(value, str), "expected text")
    value.encode()  # fails on half of a surrogate pair
    return value


def _name(value: Any) -> str:
    require(_text(value).strip(), "a name cannot be blank")
    return value


def _format(value: Any) -> int:
    require(value == 1 and value is not True, "only format 1 can be read")
    return 1


def _choice(*words: str) -> Reader:
    def read(value: Any) -> str:
        require(value in words, f"expected one of {', '.join(words)}")
        return value

    return read


def _at(place: str, read: Reader, value: Any) -> Any:
    try:
        return read(value)
    except (ValueError, ArithmeticError) as error:
        error.add_note(place)
        raise


def _list(read_entry: Reader, most: int, least: int = 0) -> Reader:
    def read(value: Any) -> list[Any]:
        require(isinstance(value, list), "expected a list")
        require(least <= len(value) <= most, f"expected {least} to {most} entries")
        return [_at(f"[{k}]", read_entry, entry) for k, entry in enumerate(value)]

    return read


def _record(required: dict[str, Reader], optional: dict[str, tuple[Reader, Any]]) -> Reader:
    """Read an object. An optional key has a reader and a default; with None, null will do."""
    readers = required | {key: reader for key, (reader, _) in optional.items()}
    defaults = {key: default for key, (_, default) in optional.items()}
    nullable = {key for key, default in defaults.items() if default is None}

    def read(value: Any) -> Record:
        require(isinstance(value, dict), "expected an object")
        if missing := required.keys() - value.keys():
            raise ValueError(f"the key {min(missing)!r} is missing")
        if unknown := value.keys() - readers.keys():
            raise ValueError(f"the key {min(unknown)!r:.80} is unknown")
        record = dict(defaults)
        for key, entry in value.items():
            if entry is not None or key not in nullable:
                record[key] = _at(f".{key}", readers[key], entry)
        return record

    return read


def _shipping(value: Any) -> list[Record]:
    """Read a store's shipping as bands. A flat fee is one band without limits."""
    bands = value if isinstance(value, list) else [{"cost": value}]
    return _list(_BAND, MOST_TERMS, least=1)(bands)


def _rates(value: Any) -> dict[str, int]:
    require(isinstance(value, dict) and len(value) <= 500, "expected at most 500 rates, by name")
    return {_name(code): _at(f".{code}", _RATE, rate) for code, rate in value.items()}


_AMOUNT = _number(6, 0, LARGEST)
_RATE = _number(6, 1, LARGEST)
_PERCENT = _number(2, 0, 100)
_COUNT = _number(0, 0, LARGEST)
_POSITIVE = _number(0, 1, LARGEST)

_PRODUCT = _record({"name": _name}, {"quantity": (_POSITIVE, 1), "spares": (_COUNT, 0)})
_BAND = _record(
    {"cost": _AMOUNT}, {"up_to_items": (_POSITIVE, None), "up_to_goods": (_AMOUNT, None)}
)
_TIERS = _list(
    _record({"percent": _PERCENT}, {"above": (_AMOUNT, None), "from": (_AMOUNT, None)}), MOST_TERMS
)
_DISCOUNT_OPTIONS: dict[str, tuple[Reader, Any]] = {
    "kind": (_choice("all_units", "incremental"), "all_units"),
    "on": (_choice("total", "goods"), "total"),
    "by": (_choice("value", "items"), "value"),
}
_COUPON = _record(
    {},
    {
        "code": (_text, None),
        "from": (_AMOUNT, 0),
        "amount": (_AMOUNT, None),
        "percent": (_PERCENT, None),
    },
)
_STORE = _record(
    {"name": _name},
    {
        "shipping": (_shipping, _shipping(0)),
        "free_shipping_from": (_AMOUNT, None),
        "minimum_order": (_AMOUNT, 0),
        "discount": (_record({"tiers": _TIERS}, _DISCOUNT_OPTIONS), None),
        "coupons": (_list(_COUPON, MOST_TERMS), []),
        "tax": (_PERCENT, 0),
        "currency": (_name, None),
        "delivery_days": (_COUNT, None),
    },
)
_OFFER = _record(
    {"product": _name, "store": _name, "price": _AMOUNT},
    {
        "stock": (_COUNT, None),
        "expires": (to_time, None),
        "url": (_text, None),
        "note": (_text, None),
        "minimum_quantity": (_POSITIVE, 1),
        "multiple": (_POSITIVE, 1),
        "breaks": (_list(_record({"from": _POSITIVE, "price": _AMOUNT}, {}), MOST_TERMS), []),
        "shipping": (_AMOUNT, 0),
        "lot_fee": (_AMOUNT, 0),
        "delivery_days": (_COUNT, None),
    },
)
_CONTENTS = _list(_record({"product": _name}, {"quantity": (_POSITIVE, 1)}), 1000, least=1)
_BUNDLE = _record(
    {"name": _name, "store": _name, "price": _AMOUNT, "contents": _CONTENTS},
    {"stock": (_COUNT, None)},
)
_TOP_DISCOUNT = _record({"tiers": _TIERS, "scope": _choice("basket", "store")}, _DISCOUNT_OPTIONS)
_TERMS: dict[str, tuple[Reader, Any]] = {
    **dict.fromkeys(("buy", "buy_bundle", "items", "used", "bill"), (_coefficients, {})),
    "total": (_coefficient, 0),
    "variables": (_no_variables, {}),
}
_CONSTRAINT = _record(
    {"name": _name}, _TERMS | {"at_least": (_coefficient, None), "at_most": (_coefficient, None)}
)
_GOAL = _TERMS | {
    "sense": (_choice("minimize", "maximize"), "minimize"),
    "constant": (_coefficient, 0),
}
_OBJECTIVE = _record({}, _GOAL)
_CRITERION = _record({}, _GOAL | {"name": (_name, "criterion")})
_INSTANCE = _record(
    {
        "format": _format,
        "products": _list(_PRODUCT, 10**6, least=1),
        "stores": _list(_STORE, 10**6),
        "offers": _list(_OFFER, 2 * 10**7),
    },
    {
        "name": (_text, None),
        "currency": (_text, None),
        "discount": (_TOP_DISCOUNT, None),
        "max_stores": (_POSITIVE, None),
        "rates": (_rates, {}),
        "bundles": (_list(_BUNDLE, 10**5), []),
        "variables": (_no_variables, []),
        "constraints": (_list(_CONSTRAINT, 2 * 10**5), []),
        "objective": (_OBJECTIVE, None),
        "criterion": (_CRITERION, None),  # it plays no part in a proof
    },
)
