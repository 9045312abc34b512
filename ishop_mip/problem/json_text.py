"""JSON with exact decimals, laid out with one record per line."""

import json
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted
from ishop_mip.problem import money

_ALL_BUT_MARKS = bytes(set(range(256)) - set(b'[]{}"'))


def dump_json(document: Mapping[str, Any], *, ascii_only: bool = False) -> str:
    """A Decimal at the top level keeps all its digits. ASCII is safe on any terminal."""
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
    """Numbers with a fraction come back as Decimals."""
    _refuse_deep_nesting(text)
    try:
        return json.loads(
            text, parse_float=_decimal, parse_int=_integer, object_pairs_hook=_without_repeats
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"not valid JSON ({error.msg.removesuffix(' at')})", place) from None


def _refuse_deep_nesting(text: str) -> None:
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _ALL_BUT_MARKS), np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(is_quote | np.logical_xor.accumulate(is_quote))]  # those outside strings
    depth = 0
    block = 2**20
    for start in range(0, len(brackets), block):
        opens = np.isin(brackets[start : start + block], list(b"[{"))
        depths = depth + np.cumsum(np.where(opens, 1, -1))
        if depths.max() > limits.NESTING:
            raise InputError(f"the JSON is nested more than {limits.NESTING} levels deep")
        depth = int(depths[-1])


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
