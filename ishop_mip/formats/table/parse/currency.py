"""Currency signs, and which currency each store is in."""

import re
from collections.abc import Collection, Mapping

from ishop_mip.errors import InputError, quoted

_CODES = (
    "EUR USD GBP CHF JPY CNY CAD AUD NZD MXN BRL INR SEK NOK DKK ISK PLN CZK HUF RON TRY ZAR KRW "
    "SGD HKD RUB UAH ILS ARS CLP COP PHP IDR MYR THB VND AED SAR EGP NGN KES TWD BGN"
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
    "EUROS": {"EUR"},
    "DOLLARS": _DOLLARS,
    "REAIS": {"BRL"},
    "RS": {"INR"},
    "SOLES": {"PEN"},
    **{code: {code} for code in _CODES.split()},
}
_WORDS = "|".join(sign for sign in _SIGNS if sign.isalpha())
CURRENCY = re.compile(
    rf"(?<![^\W\d_])(?:(?:US|CA?|AU?|R) ?\$|(?:{_WORDS})(?![^\W\d_])(?:\.(?!\d))?)|[€£$¥₹₩₽₺₴₪]",
    re.IGNORECASE,
)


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
            self.sign, self.codes = sign, codes_of(sign)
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
