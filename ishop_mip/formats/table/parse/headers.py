"""What a header says: a kind of column, perhaps whose it is, and what qualifies its numbers."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.currency import CURRENCY
from ishop_mip.formats.table.parse.words import EACH, KIND_OF, MEASURES

_PER = r"(?:\b(?:per|pro|je|par|por|for|pour|al)\s+|(?<![0-9])/\s*)"
_TAX = r"(?:sales )?(?:vat|tax(?:es)?|gst|mwst|ust|tva|iva|btw)\b\.?"
_QUALIFIERS = {
    "date": r"\b(?:(?:as of|as at|on|stand|vom|au|al) )?[0-9]{1,4}[./-][0-9]{1,2}[./-][0-9]{2,4}\b",
    "time": r"\b(?:(?:business|working|lead|lead time|time)(?: in)? )?"
    r"(?:days?|weeks?|wks|hours?|time|(?:werk)?tagen?|wochen|"
    r"jours?|semaines|dias|semanas|giorni|(?:werk)?dagen|weken)\b",
    "per": rf"{_PER}([0-9][0-9.,]{{0,8}}+|dozen|hundred|thousand)(?!\s*(?:{MEASURES})\b)"
    rf"(?:\s*(?:{EACH})\b)?",
    "measure": rf"{_PER}((?:[0-9]+\s*)?(?:{MEASURES}))\b",
    "assembly": rf"{_PER}(?:board|pcb|pcba|assembly|assy|build|device|platine|baugruppe|carte)\b",
    "line": rf"{_PER}(?:each )?(?:listing|line(?: item)?|lot|offer|position|angebot|annonce)\b",
    "each": rf"{_PER}(?:each (?=\w))?(?:{EACH})\b|\b(?:each|ea)\b",
    "order": rf"{_PER}(?:order|parcel|bestellung|commande|pedido|ordine|bestelling)\b",
    "untaxed": rf"\b(?:(?:ex(?:[ck]l\w*)?|before|plus|without|zzgl|ohne|hors|sin|sem|senza)\b\.? ?"
    rf"{_TAX}|net(?:to)?\b(?! w)|ht\b|iva (?:esclusa|no incluido))",
    "taxed": rf"\b(?:(?:in[ck](?:l\w*)?|with|mit|con|com)\b\.? ?{_TAX}|(?:gross|brutto|ttc)\b|"
    rf"{_TAX} in[ck]l\w*)",
    "cents": r"(?<![0-9] )\b(?:cents?|pence|centavos|centimes)\b",
    "count": r"[(\[]\s*(?:pcs?|pieces|units|items|qty|stuck|stk|unidades|pezzi|stuks)\.?\s*[)\]]",
    "percent": r"(?<![0-9])(?<![0-9] )%|(?<=[a-z] )(?:percent|pct)$",
    "break": r"(?<![\w.,])([0-9][0-9.,]{0,8}+k?)\s*(?:\+|(?:-|–|to)\s*[0-9][0-9.,]*+)"
    rf"(?:\s*(?:{EACH})\b)?|(?:@|>=|≥|\b(?:from|ab|des|desde|vanaf|at)\b)\s*([0-9][0-9.,]{{0,8}}+k?)"
    rf"(?:\s*(?:{EACH})\b)?",
}
_PATTERNS = {name: re.compile(pattern) for name, pattern in _QUALIFIERS.items()}
_TAXED = {"taxed", "untaxed"}
# The qualifiers that each kind of column can have.
_ALLOWED = {
    "price": {"per", "measure", "each", "cents", "break", "count", *_TAXED},
    "store_prices": _QUALIFIERS.keys() - {"time"},
    "sale_price": {"per", "measure", "each", "cents", "count", *_TAXED},
    "bundle price": {"each", *_TAXED},
    **{kind: {"order", *_TAXED} for kind in ("shipping", "free_shipping_from", "minimum_order")},
    "shipping_per_unit": {"each", *_TAXED},
    "lot_fee": {"line", *_TAXED},
    "free_shipping": set(),
    "discount": {"percent", "order"},
    "offer_discount": {"percent", "each", "line"},
    "coupons": {"order"},
    "tax": {"percent"},
    "quantity": {"count", "each", "assembly"},
    "stock": {"count", "each"},
}
# What a unit of time makes of a kind. "Supplier lead days" holds no suppliers.
_WITH_A_TIME: dict[str | None, str | None] = {
    "shipping": "delivery_days",
    "delivery_days": "delivery_days",
    "store": None,
}
_BRACKETS = re.compile(r"\([^()]*+\)|\[[^\[\]]*+\]")
_WORD = re.compile(r"[^\W_]+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_COUNTS = {"dozen": 12, "hundred": 100, "thousand": 1000}
_COSTS = {word for word, (kind, _) in KIND_OF.items() if kind == "price"} & words.PADDING
_LONGEST_NAME = 5  # words


@dataclass(frozen=True)
class Header:
    """One column's header, taken apart."""

    text: str
    kind: str | None = None
    rank: int = 0  # how surely the name tells the kind; lower is surer
    owner: str = ""  # what is left of a name that holds a kind's: Alba in "Alba shipping"
    currency: str = ""
    per: int = 1  # units that a price is for
    measure: str = ""  # kg in "price per kg"
    start: int = 0  # of a price break
    marks: frozenset[str] = frozenset()  # the other qualifiers
    unknown: str = ""  # a remark in brackets that was not understood

    @property
    def whole_kind(self) -> str | None:
        """The kind, if the name says nothing else."""
        return None if self.owner else self.kind

    @property
    def scale(self) -> Decimal:
        return Decimal("0.01") if "cents" in self.marks else Decimal(1)

    @property
    def bare(self) -> str:
        return " ".join(_BRACKETS.sub(" ", self.text).split())


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    short = text[:200].replace("_", " ")
    found = KIND_OF.get("".join(_WORD.findall(words.folded(short))))
    if not found and _CAMEL.search(short):  # ColorName
        found = _whole_kind(_WORD.findall(words.folded(spaced(short))))
    if found and found[0] == "unit" and _currency_in(short, False):  # KiCost's Unit$
        found = "price", words.SYNONYM
    if found:
        marks = frozenset({"percent"} if "%" in short else ())
        return Header(text, *found, currency=_currency_in(short, True), marks=marks)
    rest, said = _take_out_qualifiers(short)
    remarks = [CURRENCY.sub(" ", remark[1:-1]) for remark in _BRACKETS.findall(rest)]
    remark = " ".join(
        word for word in _WORD.findall(" ".join(remarks)) if word.lower() not in words.PADDING
    )
    name = _BRACKETS.sub(" ", rest)
    kind, rank, owner = _kind_in(CURRENCY.sub(" ", name))
    if kind is None and name.strip() and (inner := _kind_in(remark))[0] and not inner[2]:
        kind, rank, _ = inner  # as in "Alba (shipping)"
        owner = name.strip()
        remark = ""
    if owner and not _currency_in(short, False):
        owner = _kind_in(name)[2]  # Euro in "Euro Shop price" is a name
    header = Header(
        text,
        kind,
        rank,
        owner,
        _currency_in(short, bool(kind and not owner)),
        _count(said.get("per", "1")),
        said.get("measure", "").replace(" ", ""),
        _count(said.get("break", "0")),
        frozenset(said),
        remark,
    )
    return _as_qualified(header, name)


def spaced(text: str) -> str:
    """A header such as lead_time or leadTime, as separate words."""
    return _CAMEL.sub(" ", text).replace("_", " ")


def list_kind_of(header: Header) -> str | None:
    """The kind that a name has in a shopping list, beyond those that it has in any table."""
    return words.LIST_KIND_OF.get(" ".join(_WORD.findall(words.folded(header.text[:200]))))


def kinds_in(row: Iterable[object]) -> set[str]:
    return {kind for cell in row if (kind := parse_header(str(cell).strip()).whole_kind)}


def _as_qualified(header: Header, name: str) -> Header:
    """Change a header's kind as its qualifiers demand: shipping in days is no fee."""
    kind = header.kind
    marks = header.marks
    if kind is None and marks & {"break", "per", "measure", "each", "taxed", "untaxed"}:
        if not _WORD.search(CURRENCY.sub("", name)):
            return replace(header, kind="price", rank=words.PADDED)
        if "break" in marks:
            return replace(header, kind="price", rank=words.PADDED, owner=name.strip(" -:/"))
    is_lead = kind is None and "lead" in header.text.lower()
    if "time" in marks and (is_lead or kind not in (None, "price") or not name.strip(" ()")):
        kind = "delivery_days" if is_lead else _WITH_A_TIME.get(kind, "detail")
    elif kind in ("shipping", None) and "line" in marks:
        kind = kind and "lot_fee"
    elif kind == "shipping" and "each" in marks:
        kind = "shipping_per_unit"
    elif kind == "minimum_order" and "count" in marks:
        kind = "minimum_quantity"
    elif kind == "quantity" and "assembly" in marks:
        kind = "wanted"
    elif kind == "quantity" and header.start:
        kind = "price"
    usual_rank = words.PADDED if kind else 0
    return replace(header, kind=kind, rank=header.rank or usual_rank)


def _take_out_qualifiers(text: str) -> tuple[str, dict[str, str]]:
    plain = words.folded(text)
    said = {}
    for name, pattern in _PATTERNS.items():
        if found := pattern.search(plain):
            said[name] = next(filter(None, found.groups()), "")
            start, end = found.span()
            text, plain = (whole[:start] + " " + whole[end:] for whole in (text, plain))
    return text, said


def _count(text: str) -> int:
    digits = re.sub(r"\D", "", text)
    return _COUNTS.get(text) or int(digits or 1) * (1000 if text.endswith("k") else 1)


def _currency_in(text: str, is_known_name: bool) -> str:
    """A header's currency. In a store's name, only a sign or a code that stands apart is one."""
    for found in CURRENCY.finditer(text):
        before = text[: found.start()]
        sign = found[0]
        is_bracketed = before.count("(") + before.count("[") > before.count(")") + before.count("]")
        is_code = len(sign) == 3 and sign.isupper() and before.strip()
        if is_known_name or is_bracketed or is_code or not sign[0].isalpha():
            return sign
    return ""


def _kind_in(name: str) -> tuple[str | None, int, str]:
    """The kind, its rank, and the rest of the name, if the kind's words only begin or end it."""
    found = list(_WORD.finditer(name))
    tokens = [words.folded(word[0]) for word in found]
    if whole := _whole_kind(tokens):
        return *whole, ""
    for length in range(min(len(tokens) - 1, _LONGEST_NAME), 0, -1):
        for part, rest in (
            (tokens[-length:], name[: found[-length].start()]),
            (tokens[:length], name[found[length - 1].end() :]),
        ):
            if (entry := KIND_OF.get("".join(part))) or (
                length == 2 and part[1] in words.PADDING and (entry := _whole_kind(part))
            ):
                rest = re.sub(r"(?i)^(?:at|bei|chez|en|bij) ", "", rest.strip(" -–:/,.|"))
                return entry[0], entry[1], " ".join(rest.split())
    return None, 0, ""


def _whole_kind(tokens: list[str]) -> tuple[str, int] | None:
    """The kind and its rank, if all the words name one. Each reading is less sure than the last."""
    bare = [token for token in tokens if token not in words.PADDING]
    found = KIND_OF.get("".join(tokens)) or _padded_kind(bare, tokens)
    found = found or _numbered_kind(bare) or _compound_kind(bare)
    is_charged = not (_COSTS | words.FEE_WORDS).isdisjoint(tokens)
    return None if found and found[0] == "detail" and is_charged else found


def _padded_kind(bare: list[str], tokens: list[str]) -> tuple[str, int] | None:
    """The kind of a name with words that add nothing, as in "current price"."""
    entry = KIND_OF.get("".join(bare))
    if not entry:
        return None
    kind, rank = entry
    if kind == "product" and not _COSTS.isdisjoint(tokens):  # "cost" pads a fee, but not a name
        return "price", words.PADDED
    return kind, max(rank, words.PADDED)


def _numbered_kind(bare: list[str]) -> tuple[str, int] | None:
    """The kind of a name such as "store id". The number of most other things is a detail."""
    entry = KIND_OF.get("".join(token for token in bare if token not in words.NUMBERING))
    if not entry:
        return None
    if entry[0] in ("product", "store", "colour", "set", "currency"):
        return entry[0], words.NUMBERED
    return "detail", words.PADDED


def _compound_kind(bare: list[str]) -> tuple[str, int] | None:
    """The kind of a name whose words each have one, as in "lowest price" or "seller rating"."""
    kinds = {KIND_OF.get(token, (None,))[0] for token in bare if token not in words.LINKS}
    if None in kinds:
        return None
    if kinds == {"shipping", "comparison"} and "estimate" in bare:
        return "shipping", words.PADDED
    if "comparison" in kinds:
        return "comparison", words.PADDED
    if "sum" in kinds and "quantity" not in kinds:
        return "sum", words.PADDED
    if "detail" in kinds and kinds <= {"detail", "product", "store", "note", "url", "price", "set"}:
        return "detail", words.PADDED
    if kinds == {"sum", "quantity"}:
        return "quantity", words.PADDED
    return None


def lost_in(header: Header, kind: str) -> str | None:
    """What in a header would be lost if its cells were read as plain values of this kind."""
    if kind not in _ALLOWED:
        return None
    is_harmless = kind in ("quantity", "stock", "store_prices")  # "Alba (online)"
    is_remark = header.unknown and (not is_harmless or any(map(str.isdigit, header.unknown)))
    is_odd = header.marks - _ALLOWED[kind] - {"under owner", "date"}
    remark = header.unknown or header.text
    bears = "price" if kind == "store_prices" else kind.replace("_", " ")
    return f"cannot tell how {remark!r} bears on the {bears}" if is_odd or is_remark else None
