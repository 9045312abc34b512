"""Currency signs, and the rule that one instance has one currency."""

import re

from ishop_mip.errors import InputError

_CODES = (
    "EUR USD GBP CHF JPY CNY CAD AUD NZD MXN BRL INR SEK NOK DKK ISK PLN CZK HUF RON TRY ZAR KRW "
    "SGD HKD RUB UAH ILS"
)
_DOLLARS = {"USD", "CAD", "AUD", "NZD", "MXN", "SGD", "HKD"}
_SIGNS = {
    "€": {"EUR"},
    "£": {"GBP"},
    "$": _DOLLARS,
    "US$": {"USD"},
    "C$": {"CAD"},
    "CA$": {"CAD"},
    "A$": {"AUD"},
    "AU$": {"AUD"},
    "R$": {"BRL"},
    "¥": {"JPY", "CNY"},
    "₹": {"INR"},
    "₩": {"KRW"},
    "₽": {"RUB"},
    "₺": {"TRY"},
    "₴": {"UAH"},
    "₪": {"ILS"},
    "ZŁ": {"PLN"},
    "KČ": {"CZK"},
    "KR": {"SEK", "NOK", "DKK", "ISK"},
    "FR": {"CHF"},
    "EURO": {"EUR"},
    **{code: {code} for code in _CODES.split()},
}
_WORDS = "|".join(sign for sign in _SIGNS if sign.isalpha())
CURRENCY = re.compile(
    rf"(?<![^\W\d_])(?:(?:US|CA?|AU?|R) ?\$|(?:{_WORDS})(?![^\W\d_])(?:\.(?!\d))?)|[€£$¥₹₩₽₺₴₪]",
    re.IGNORECASE,
)


class Currency:
    """What all the signs seen so far could mean."""

    def __init__(self) -> None:
        self._sign: str | None = None
        self._codes: set[str] = set()

    @property
    def name(self) -> str | None:
        return next(iter(self._codes)) if len(self._codes) == 1 else self._sign

    def see(self, sign: str) -> None:
        key = sign.upper().replace(" ", "").rstrip(".")
        codes = _SIGNS.get(key, {key})
        if self._sign is None:
            self._sign, self._codes = sign, codes
        elif not self._codes & codes:
            raise InputError(
                f"mixed currencies: {sign} here and {self.name} before; convert all amounts to one"
            )
        self._codes = self._codes & codes
