"""Rules for the columns of a wide table that stand alone, outside any store's group."""

from collections.abc import Iterator

from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.propose import evidence
from ishop_mip.formats.table.propose.counts import in_order_of_words, may_count
from ishop_mip.formats.table.propose.findings import IT, LIKELY, SURE, USUAL, Finding, doubt
from ishop_mip.formats.table.propose.names import claim
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.sheet import Column

_HARMLESS = (
    "product",
    "note",
    "detail",
    "unit",
    "condition",
    "match",
    "url",
    *words.ATTRIBUTES,
)
_COUNTS = ("quantity", "wanted", "minimum_quantity", "pack")


def products(survey: Survey) -> Iterator[Finding]:
    """By its name, unless that column only numbers the lines; else the first with text."""
    sheet = survey.sheet
    claims = survey.sheet.claims("product")
    texts = [column for column in sheet.filled_columns() if survey.profile(column).is_text]
    if claims and not claims[0].is_stated and survey.profile(claims[0]).numbers:
        claims = [column for column in claims if column in texts][:1] or claims
    free = [c for c in sheet.filled_columns() if not c.is_stated and c not in survey.owners]
    plain = [c for c in free if c in texts and not c.kind and c.header.kind in (None, "product")]
    if claims:
        yield from claim(survey, "product", claims)
    elif column := next(iter(plain or free), None):
        if survey.profile(column).is_numeric:
            others = [sheet.rival(other, "product") for other in texts]
            yield doubt(
                column, f"no column names the products: {IT} holds numbers", "product", *others
            )
        else:
            yield Finding(column, "product", SURE)


def about_the_product(survey: Survey) -> Iterator[Finding]:
    for kind in ("wanted", "quantity", "spares", "max_price"):
        yield from claim(survey, kind, survey.sheet.claims(kind))


def lone_columns(survey: Survey) -> list[Column]:
    columns = [
        c for c in survey.sheet.columns if c not in survey.findings and c not in survey.owners
    ]
    return [
        column
        for column in columns
        if not column.is_empty or (column.header.text and not column.kind)
    ]


def notes(survey: Survey) -> Iterator[Finding]:
    for column in lone_columns(survey):
        profile = survey.profile(column)
        # Prices under a header such as Cor: the word is no reason to lose them.
        is_priced = profile.is_numeric and not evidence.is_whole(survey.values(column))
        if column.kind in _HARMLESS and (
            not is_priced or column.kind in ("detail", "note", "size", "product")
        ):
            if may_count(column, is_leading=False):
                roles = in_order_of_words(column, "note", "multiple", "quantity", "owned")
                yield doubt(column, f"{IT} may change what is bought", *roles)
            else:
                yield Finding(column, "note", SURE)
        elif profile.is_text:
            is_helper = column.kind in ("sum", "comparison")
            yield (
                Finding(column, "ignore", SURE, "a comparison")
                if is_helper
                else Finding(column, "note", LIKELY)
            )
        else:
            yield Finding(column, "store_prices", USUAL)


def terms_of_no_store(survey: Survey) -> Iterator[Finding]:
    for column in lone_columns(survey):
        kind = column.kind
        header = column.header
        profile = survey.profile(column)
        is_vague = kind == "price" and header.rank >= words.WEAK and profile.is_text
        if profile.says_sold_out and profile.texts and not profile.numbers:
            yield doubt(
                column, f"{IT} tells what is sold out, but not where", "ignore", "availability"
            )
        elif kind == "price" and survey.owners and not is_vague:
            continue  # the stores are named, so `helpers` weighs this as a comparison
        elif kind in words.OFFER_KINDS and kind != "store" and not is_vague:
            cause = f"{IT} needs a store column beside it, or a store's name in its header"
            texts = [c for c in lone_columns(survey) if not c.kind and survey.profile(c).is_text]
            stores = [survey.sheet.rival(other, "store") for other in texts]
            roles = ["ignore", "store_prices" if kind == "price" else str(kind)]
            if kind == "stock" and survey.has_quantities:
                roles.insert(0, "owned")
            yield doubt(column, cause, *roles, *stores)
        elif header.kind in (*words.TERMS, *_COUNTS) and profile.numbers:
            cause = (
                f"{IT} may be no store: no other column is headed {header.owner or header.text!r}"
            )
            roles = ["ignore", "store_prices"]
            if header.kind in _COUNTS:
                roles += ["multiple", "owned" if survey.has_quantities else "quantity"]
            yield doubt(column, cause, *in_order_of_words(column, *roles))


def no_prices(survey: Survey) -> Iterator[Finding]:
    product = survey.column("product")
    for column in lone_columns(survey):
        profile = survey.profile(column)
        if profile.is_text:
            continue
        if not column.header.text and any(c.header.text for c in survey.sheet.columns):
            is_left = product and column.position < product.position
            if is_left or evidence.counts_up(survey.values(column)[:, 0]):
                yield Finding(column, "ignore", SURE, "it has no header")
            yield doubt(
                column, "these prices have no store name above them", "ignore", "store_prices"
            )
        elif column.header.text == "#" or 0 < profile.numbers == profile.percents:
            yield Finding(
                column, "ignore", SURE, "percentages" if profile.percents else "it numbers the rows"
            )
        elif profile.texts > profile.numbers + 2 * profile.amounts_in_text:
            yield doubt(column, f"{IT} holds both text and numbers", "note", "store_prices")


def hidden_long_table(survey: Survey) -> bool:
    """Under unknown headers, a row per offer shows itself by repeated names or a single price."""
    prices = survey.columns("store_prices")
    names = list(filter(None, survey.labels))
    if survey.owners or not prices or any(column.is_stated for column in prices):
        return False
    has_texts = any(not column.header.kind for column in survey.columns("note"))
    is_repeated = len(set(names)) < (1 if has_texts else 0.6) * len(names)
    is_lone = len(prices) == 1 and (has_texts or len(set(names)) < len(names))
    return is_lone or (is_repeated and not survey.column("quantity", "wanted"))
