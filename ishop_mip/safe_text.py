"""Users' text stays text: it must not act on a terminal, a spreadsheet or a browser."""

import re

# Control characters, and those that reverse the direction of what follows.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_WEB_ADDRESS = re.compile(r"https?://[^\s/]\S*", re.IGNORECASE)


def printable(text: str) -> str:
    return _CONTROLS.sub(lambda found: " " if found[0] in "\t\n" else ascii(found[0])[1:-1], text)


def inert(text: str) -> str:
    """Put an apostrophe before a CSV cell that a spreadsheet would run as a formula."""
    text = printable(text)
    is_formula = len(text) > 1 and text.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{text}" if is_formula else text


def is_web_address(url: str | None) -> bool:
    return bool(url and _WEB_ADDRESS.fullmatch(url) and not _CONTROLS.search(url))
