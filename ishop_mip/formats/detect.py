"""Tell the format of a file from its content."""

import re

from ishop_mip.formats import ishop_u, orlib, ufllib

_TWO_COUNTS = re.compile(r"\s*+([0-9]{1,18})\s++([0-9]{1,18})(?!\S)")
_JSON_START = re.compile(r'\s*+(\{|\[\s*+[\[{\]"0-9])')
_JSON_KEY = re.compile(r'\{\s*+"format"\s*+:')  # after a comment, say, which the reader will name


def detect_format(text: str) -> str:
    if _JSON_START.match(text) or _JSON_KEY.search(text, 0, 2000):
        return "json"
    if (title := ufllib.TITLE.match(text)) and _TWO_COUNTS.match(text, title.end()):
        return "ufllib"
    if header := _TWO_COUNTS.match(text):
        return _numeric_format(text, int(header[1]), int(header[2]))
    head = text[:2000]
    has_sections = head.lstrip('" \t\n').startswith("#") and ishop_u.section_count(text) >= 5
    if "NO_PRODUCTS" in head.upper() or (has_sections and re.search(r"\n\W*\d+\W+\d+\W*\n", head)):
        return "ishop-u"
    return "table"


def _numeric_format(text: str, first: int, second: int) -> str:
    """Tell a format that starts with two counts, by the length that those imply for it."""
    lines = text.split("\n")
    widths = [width for line in lines if (width := len(line.split()))]
    is_numbered = text.split(None, 4)[2:4] in (["0", "1"], ["0", "0"])
    if is_numbered and (widths[0] == 3 or sum(widths) == ufllib.value_count(first, second)):
        return "ufllib"
    if sum(widths) == 2 + first * second + second:
        return "paper"
    rows_of_prices = first != 2 and widths[1:3] == [first, first]
    if not rows_of_prices and sum(widths) == orlib.value_count(first, second):
        return "orlib"
    # A damaged file goes to the reader that can best say what is wrong with it.
    starts_with_pairs = first != 2 and set(widths[1 : 1 + first]) == {2}
    return "orlib" if starts_with_pairs or "capacity" in text[:200].lower() else "paper"
