"""Rules for every shape of table: what the user states, what is hidden, and what names say."""

import re
from collections.abc import Iterator
from functools import lru_cache

from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import is_nothing
from ishop_mip.formats.table.parse.headers import list_kind_of, lost_in, parse_header
from ishop_mip.formats.table.parse.words import TERMS
from ishop_mip.formats.table.propose.counts import holds_counts
from ishop_mip.formats.table.propose.findings import IT, LIKELY, STATED, SURE, Finding, doubt
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.sheet import Column

NO_PRODUCTS = {"sum": "a sum", "comparison": "a comparison"}
NO_PRODUCTS |= dict.fromkeys(("detail", "url", "note"), "no price")
_LETTERS = re.compile(r"[^\W\d_]+")
# Only a name with one of these words can be that of a term or a sum.
_TELLING = words.words_of((*TERMS, *NO_PRODUCTS))


def stated_columns(survey: Survey) -> Iterator[Finding]:
    for column in survey.sheet.columns:
        if column.is_stated:
            reason = "hidden" if column.is_hidden else "as told"
            yield Finding(column, str(column.header.kind), STATED, reason)


def stated_rows(survey: Survey) -> Iterator[Finding]:
    sheet = survey.sheet
    grid = survey.sheet.grid
    mapping = survey.sheet.mapping
    if mapping.stated or grid.hidden_rows:
        for k, name in enumerate(survey.labels):
            keys = grid.keys(grid.row_word, grid.row_address(sheet.rows[k]))
            role = mapping.kind_of([*keys, (grid.row_word, name), ("row", name)])
            # A term's row can also be named as if it were a column.
            if role := role or mapping.kind_of([("column", name)], TERMS):
                yield Finding(k, role, STATED, "as told")
            elif sheet.skips_hidden and sheet.rows[k] in grid.hidden_rows:
                yield Finding(k, "ignore", STATED, "hidden")


def claim(survey: Survey, kind: str, claims: list[Column]) -> Iterator[Finding]:
    """Of the columns that are named like a kind, the surest. A tie is a doubt."""
    if kind in ("quantity", "wanted"):
        claims = [c for c in claims if c.is_stated or c.is_empty or holds_counts(c)]
    if not (claims := sorted(claims, key=lambda c: (c.is_empty, c.header.rank))):
        return
    first, *rest = claims
    if rivals := [c for c in rest if not c.is_empty and c.header.rank == first.header.rank]:
        cause = f"both {first.label!r} and {rivals[0].label!r} could be the {kind}"
        yield doubt(first, cause, kind, *(survey.sheet.rival(rival, kind) for rival in rivals))
    else:
        yield Finding(first, kind, LIKELY)


def owned_columns(survey: Survey) -> Iterator[Finding]:
    for column in survey.sheet.filled_columns():
        if list_kind_of(column.header) == "owned" and survey.profile(column).is_numeric:
            is_sure = survey.has_list or survey.sheet.claims("quantity")
            if is_sure or survey.sheet.claims("wanted"):
                yield Finding(column, "owned", SURE)


@lru_cache(maxsize=1024)
def _kind_by_name(name: str) -> tuple[str | None, bool]:
    header = parse_header(re.sub(r"[0-9.,]+ ?%", "", name))
    if header.kind not in (*TERMS, *NO_PRODUCTS):
        return None, False
    if not header.owner:
        return header.kind, True
    # "Express shipping" and "Shipping to Oslo" are about shipping; "Shipping boxes" are boxes.
    is_head = words.folded(name).startswith(words.folded(header.owner))
    is_linked = words.folded(header.owner).split()[0] in words.LINKS
    is_about_it = (is_head or is_linked) and header.kind in (*TERMS, "sum")
    return (header.kind if is_about_it else None), False


def telling_rows(survey: Survey) -> dict[int, tuple[str, bool]]:
    """The rows that are named like a term or a sum: the kind, and whether the name is only that."""
    naming = tuple(survey.columns("product", "second_name"))
    return survey.remembered((_telling_rows, naming), lambda: _telling_rows(survey.labels))


def is_labelled_sum(survey: Survey, k: int) -> bool:
    """Whether a row that has no name says in another column that it is a sum."""
    texts = (column.texts[k] for column in survey.sheet.columns[:50])
    return any(_kind_by_name(text) == ("sum", True) for text in texts if 0 < len(text) < 60)


def _telling_rows(labels: list[str]) -> dict[int, tuple[str, bool]]:
    by_name: dict[str, tuple[str, bool]] = {}
    for name in set(labels):
        parts = _LETTERS.findall(words.folded(name)) if len(name) < 60 else []
        if not _TELLING.isdisjoint(parts) or "".join(parts) in _TELLING:
            kind, is_sure = _kind_by_name(name)
            by_name |= {name: (kind, is_sure)} if kind else {}
    rows = enumerate(labels) if by_name else ()
    return {k: by_name[name] for k, name in rows if name in by_name}


def term_row(survey: Survey, k: int, kind: str) -> Finding:
    cells = (column.cells[k] for column in survey.columns("price", "store_prices", "sum"))
    fault = lost_in(parse_header(survey.labels[k]), kind)
    if fault and not all(map(is_nothing, cells)):
        return doubt(k, fault, kind, "ignore")
    return Finding(k, kind, SURE)


def unclear_headers(survey: Survey) -> Iterator[Finding]:
    """No part of a header is dropped unasked."""
    for column in survey.sheet.filled_columns():
        role = str(survey.role(column))
        kind = {"wanted": "quantity", "sale_price": "store_prices"}.get(role, role)
        kind = "store_prices" if kind == "price" and column.header.kind != "price" else kind
        if fault := lost_in(column.header, kind):
            answers = [role] if kind == "price" else [role, "ignore"]
            yield doubt(column, fault, *answers)


def not_a_product(k: int, why: str, *roles: str) -> Finding:
    return doubt(k, f"{IT} may be no product: {why}", *roles)
