"""What a spreadsheet's number format shows beside a number, by ECMA-376, section 18.8.31."""

import locale
import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from ishop_mip.formats.table.parse.currency import CURRENCY, codes_of
from ishop_mip.formats.table.parse.times import days_in
from ishop_mip.formats.table.parse.words import MEASURES

# A sign whose locale does not settle it is kept as "$-409". Programs write that one for any dollar.
DEFAULT_DOLLAR = "$-409"
_TOKEN = re.compile(
    r"""
      "(?P<quoted>[^"]*+)"?
    | \\(?P<escaped>.)
    | (?P<space>[_*].)  # a gap as wide as a character, or that character as a filler
    | \[\$(?P<currency>[^\]-]*+)-?(?P<locale>[^\]]*+)\]
    | \[(?P<comparison><>|[<>]=?|=)(?P<limit>-?[0-9]+(?:\.[0-9]+)?)\]
    | (?P<colour>\[[^\]]*+\])
    | (?P<digits>(?i:general)|[.,]?[0\#?][0\#?.,]*+(?:[Ee][+-][0\#]++|\ ?[0\#?]*+/[0-9\#?]++)?)
    | (?P<percent>%)
    | (?P<end>;)
    | (?P<bare>.)
    """,
    re.VERBOSE | re.DOTALL,
)
_FIXED_POINT = re.compile(r"(?:[0#?,]*[0#?])?(?:\.(?P<decimals>[0#?]*))?")
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_LONGEST = 255
Tokens = list[re.Match[str]]


class Shown(NamedTuple):
    """How a cell shows its number."""

    currency: str = ""
    places: int | None = None  # the decimals, if there is a fixed number of them
    is_percent: bool = False  # 0.05 is shown as 5%
    suffix: str = ""  # what else bears on the number, such as "/kg"

    @property
    def adds_anything(self) -> bool:
        return bool(self.currency or self.is_percent or self.suffix)


class Section(NamedTuple):
    """The part of a format for some numbers, such as those under 1."""

    shown: Shown
    comparison: str | None = None
    limit: float = 0.0

    def fits(self, value: float) -> bool:
        return self.comparison is None or _COMPARISONS[self.comparison](value, self.limit)


def shown_by(code: str, value: float) -> Shown:
    """How a format shows an amount. Its sections for zero and for less add nothing to that."""
    return next((section.shown for section in sections_of(code) if section.fits(value)), Shown())


@lru_cache(maxsize=1024)
def sections_of(code: str) -> list[Section]:
    parts: list[Tokens] = [[]]
    for token in _TOKEN.finditer(code[:_LONGEST]):
        if token["end"]:
            parts.append([])
        else:
            parts[-1].append(token)
    return [_section(tokens) for tokens in parts]


def shown_around(before: str, after: str) -> Shown:
    """What the text on either side of a number says."""
    before = before.strip(" -(")
    after = after.strip(" -)")
    if sign := CURRENCY.search(f"{before}1 {after}"):
        currency = sign[0]
        after = after.replace(currency, "").strip()
    else:  # in front of an amount, a lone capital is a currency too, such as the rand's R
        currency = before if len(before) == 1 and before.isupper() else ""
    if after == "%":
        return Shown(currency, suffix=after)
    is_unit = re.search(rf"/|\bper\b|^(?:{MEASURES})$", after) or days_in(f"1 {after}", "")
    return Shown(currency, suffix=f" {after}" if after and is_unit else "")


def _section(tokens: Tokens) -> Section:
    digits = [token for token in tokens if token["digits"]]
    start = digits[0].start() if digits else _LONGEST
    before = _literal([token for token in tokens if token.start() < start])
    after = _literal([token for token in tokens if token.start() > start])
    shown = shown_around(before, after)
    shown = shown._replace(is_percent=any(token["percent"] for token in tokens))
    if fixed := _FIXED_POINT.fullmatch("".join(token[0] for token in digits) or "none"):
        shown = shown._replace(places=len(fixed["decimals"] or ""))
    for token in tokens:
        if token["currency"]:
            shown = shown._replace(currency=currency_in(token["currency"], token["locale"]))
    condition = next((token for token in tokens if token["comparison"]), None)
    if condition is None:
        return Section(shown)
    return Section(shown, condition["comparison"], float(condition["limit"]))


def _literal(tokens: Tokens) -> str:
    return "".join(token["quoted"] or token["escaped"] or token["bare"] or "" for token in tokens)


def currency_in(sign: str, locale_name: str) -> str:
    """The code of a sign in a locale, which tells apart such currencies as yen and yuan."""
    from babel import Locale, UnknownLocaleError
    from babel.numbers import get_currency_symbol, get_territory_currencies

    sign = sign.strip()
    unsettled = f"{sign}-{locale_name}" if locale_name and len(codes_of(sign)) > 1 else sign
    if re.fullmatch("[0-9A-Fa-f]{1,8}", locale_name):
        locale_name = locale.windows_locale.get(int(locale_name, 16) & 0xFFFF, "")
    try:
        place = Locale.parse(locale_name.replace("-", "_"))
    except (ValueError, UnknownLocaleError):
        return unsettled
    if (sign, place.territory) == ("$", "US"):
        return DEFAULT_DOLLAR
    for code in get_territory_currencies(place.territory or ""):
        if code in codes_of(sign) or sign == get_currency_symbol(code, place):
            return code
    return unsettled
