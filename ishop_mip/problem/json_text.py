"""JSON with exact decimals, laid out with one record per line."""

import json
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted
from ishop_mip.problem import money


def dump_json(document: Mapping[str, Any], *, ascii_only: bool = False) -> str:
    """Write JSON in which a Decimal at the top level keeps all its digits."""
    encode = json.JSONEncoder(ensure_ascii=ascii_only, allow_nan=False).encode
    entries = []
    for key, value in document.items():
        if isinstance(value, Decimal):
            text = money.plain(value)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            text = "[\n    " + ",\n    ".join(map(encode, value)) + "\n  ]"
        else:
            text = encode(value)
        entries.append(f"  {encode(key)}: {text}")
    return "{\n" + ",\n".join(entries) + "\n}\n"


def parse_json(text: str) -> Any:
    """Read JSON, with each number that has a fraction as a Decimal."""
    try:
        return json.loads(
            text, parse_float=_decimal, parse_int=_integer, object_pairs_hook=_without_repeats
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"not valid JSON ({error.msg.removesuffix(' at')})", place) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _decimal(text: str) -> Decimal | str:
    # A number that cannot be held stays text, and is refused later where its place is known.
    try:
        return Decimal(text) if len(text) <= limits.NUMBER_CHARACTERS else text
    except InvalidOperation:
        return text


def _integer(text: str) -> int | str:
    return int(text) if len(text) <= limits.NUMBER_CHARACTERS else text


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        place = f"the object that starts with {quoted(pairs[0][0])}: {quoted(pairs[0][1])}"
        raise InputError(f"the key {quoted(key)} appears twice", place)
    return record
