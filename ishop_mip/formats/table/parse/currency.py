"""Currency signs, and which currency each store is in."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from price_parser._currencies import CURRENCIES

from ishop_mip.errors import InputError, quoted

_DOLLARS = {"USD", "CAD", "AUD", "NZD", "MXN", "SGD", "HKD"}
# Where the library gives a sign to several currencies, or lacks a spelling, people mean these.
_USUAL = {"£": {"GBP"}, "$": _DOLLARS, "US$": {"USD"}, "C$": {"CAD"}, "A$": {"AUD"}}
_USUAL |= {"¥": {"JPY", "CNY"}, "₽": {"RUB"}, "₺": {"TRY"}, "FR": {"CHF"}, "RS": {"INR"}}
_USUAL |= {"EURO": {"EUR"}, "EUROS": {"EUR"}, "DOLLARS": _DOLLARS, "REAIS": {"BRL"}}
_USUAL |= {"SOLES": {"PEN"}, "ZŁ": {"PLN"}, "KČ": {"CZK"}, "KR": {"SEK", "NOK", "DKK", "ISK"}}
_USUAL |= {"￥": {"JPY", "CNY"}, "元": {"CNY", "TWD"}, "JP¥": {"JPY"}, "CN¥": {"CNY"}}
_USUAL |= {"RMB": {"CNY"}}
_ALSO_WORDS = {"ALL", "AMD", "BAM", "BOB", "CUP", "GEL", "MAD", "MOP", "PEN", "SIT", "SOS", "TOP"}


def _known_signs() -> dict[str, set[str]]:
    signs = defaultdict(set)
    for code, entry in CURRENCIES.items():
        for sign in (code, entry["s"], entry["sn"], *entry.get("sn2", ())):
            # A single Latin letter is more likely a size or a unit.
            if len(sign := sign.rstrip(".\u200f")) > 1 or sign == "$" or not sign.isascii():
                signs[sign].add(code)
    return signs


def _any_of(signs: Iterable[str]) -> str:
    ordered = sorted(signs, key=lambda sign: (-len(sign), sign))
    return "|".join(re.sub(r"(?<=\w)\\\$", r" ?\\$", re.escape(sign)) for sign in ordered)


def _pattern(signs: set[str]) -> re.Pattern[str]:
    """A pattern for any currency. A word such as TL or PEN only counts beside a number."""
    symbols = {sign for sign in signs | _USUAL.keys() if not sign.isalpha()}
    words = {*_USUAL, *CURRENCIES} - _ALSO_WORDS - symbols
    single = {sign for sign in symbols if len(sign) == 1}
    vague = _any_of(signs - words - symbols)
    # The dot in "Rs.850" ends the abbreviation. "USD.50" could be either, so it is no amount.
    end = r"(?![^\W\d_])(?!(?<=[A-Z]{3})\.\d)\.?"
    long_symbol = rf"(?:{_any_of(symbols - single)})(?:(?<=/)\.)?"  # the dot in "S/." is its own
    forms = [
        rf"(?i:{long_symbol}|(?:{_any_of(words)}){end})",
        rf"(?:(?<=[\d(])|(?<=\d ))(?:{vague}){end}(?!\s*\w)",
        rf"(?<!\w )(?:{vague})\.?(?= ?\d)",
    ]
    alone = rf"[$€£]|(?:{_any_of(single)})(?!\.\d)"  # "$.85" is cents, but "₹.85" may not be
    return re.compile(rf"(?<![^\W\d_])(?![\d\s.,])(?:{'|'.join(forms)})|{alone}")


_SIGNS: dict[str, set[str]] = defaultdict(set)
for _sign, _codes in (_LISTED := _known_signs()).items():
    _SIGNS[_sign.upper()] |= _codes
_SIGNS |= _USUAL
CURRENCY = _pattern(set(_LISTED))


class Currency:
    """What all the signs seen so far at one store could mean."""

    def __init__(self) -> None:
        self.sign: str | None = None
        self.codes: set[str] = set()

    @property
    def name(self) -> str | None:
        return next(iter(self.codes)) if len(self.codes) == 1 else self.sign

    def see(self, sign: str) -> None:
        if self.sign is None:
            self.sign = sign
            self.codes = codes_of(sign)
        elif not self.codes & codes_of(sign):
            cause = f"mixed currencies at one store: {sign} here and {self.name} before"
            raise InputError(f"{cause}; convert its amounts to one")
        self.codes = self.codes & codes_of(sign)


def codes_of(sign: str) -> set[str]:
    key = sign.upper().replace(" ", "").rstrip(".")
    return {*_SIGNS.get(key, ()), key} if key in ("$", "¥", "KR") else _SIGNS.get(key, {key})


def settle(
    stores: Mapping[str, Currency], total: str | None, rates: Collection[str]
) -> tuple[str | None, dict[str, str]]:
    """The currency of the total, and those of the stores that are in another."""
    signed = {name: currency for name, currency in stores.items() if currency.sign}
    if total is None and signed:
        common = [c for c in signed.values() if not c.codes & {*rates}]
        if not common or not set.intersection(*(currency.codes for currency in common)):
            where = {currency.name: store for store, currency in reversed(signed.items())}
            named = [f"{code} at {quoted(store)}" for code, store in reversed(where.items())]
            raise InputError(
                f"mixed currencies: {' and '.join(named[:4])}; name that of the total with "
                "--currency CODE, and what each other one is worth with --rate CODE=VALUE"
            )
        shared = set.intersection(*(currency.codes for currency in common))
        total = min(shared) if len(shared) == 1 else common[0].sign
    foreign = {}
    for name, currency in signed.items():
        if not currency.codes & codes_of(str(total)):
            rated = [code for code in rates if currency.codes & codes_of(code)]
            if len(rated) > 1:
                cause = f"{currency.sign} could be {' or '.join(rated)}; add a currency column"
                raise InputError(cause, f"store {quoted(name)}")
            foreign[name] = rated[0] if rated else str(currency.name)
    return total, foreign
