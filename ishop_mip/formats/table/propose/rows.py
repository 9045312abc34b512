"""The rows that are no offers: terms, sums and headings, told by their names."""

import re

from ishop_mip.formats.table.layout import Layout, Mark
from ishop_mip.formats.table.mapping import OPEN
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import carried_on, is_nothing, key_of, text_of
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.propose.profile import profile_of
from ishop_mip.formats.table.sheet import SAMPLE

_EDGE = 3  # rows at the foot, where fees and totals mostly stand
HOST = re.compile(r"(?i)(?:https?://(?:www\.)?|www\.)([^/?#:\s]+)\S*")
IN_PLACE_OF_A_PRODUCT = ("product", "shipping", "minimum_order", "sum", "ignore")


def by_names(layout: Layout, listed: set[str] | None) -> None:
    """Name each row, and mark those that the user or their names tell apart."""
    sheet = layout.sheet
    labels = _labels(layout)
    layout.labels = dict(zip(sheet.rows, labels, strict=True))
    _mark_stated(layout)
    if sheet.skips_hidden:
        hidden = sheet.grid.hidden_rows.intersection(sheet.rows) - layout.row_marks.keys()
        layout.row_marks |= dict.fromkeys(hidden, Mark("ignore", "hidden"))
    if layout.shape == "blocks":
        for k in _lone_rows(layout):
            layout.row_marks.setdefault(sheet.rows[k], Mark("store"))
    names = [name for name in set(labels) if key_of(name) not in (listed or ())]
    if len(names) > SAMPLE:  # parsing each would take long
        names = [name for name in names if words.TERM_WORDS.intersection(words.words_in(name))]
    kinds = {name: kind for name in names if (kind := _kind_of(name))}
    for k in _unmarked(layout) if kinds else ():
        if kind := kinds.get(labels[k]):
            layout.mark_rows([k], Mark(kind, "a sum" if kind == "sum" else ""))
    layout.products = labels
    if "" in labels and not layout.is_wide:
        others = {
            row for row, mark in layout.row_marks.items() if mark.role in (*words.TERMS, "sum")
        }
        layout.products = carried_on(
            "" if row in others else name for row, name in layout.labels.items()
        )
    if listed is None:
        _doubt_names(layout)
    else:
        _doubt_fees(layout, [k for k in _unmarked(layout) if key_of(labels[k]) not in listed])


def store_names(layout: Layout) -> list[str]:
    """The store of each row of a long table. A link stands for its host."""
    sheet = layout.sheet
    if layout.shape == "blocks":
        heads = {row for row, mark in layout.row_marks.items() if mark.role == "store"}
        return carried_on(
            _first_text(layout, k) if row in heads else "" for k, row in enumerate(sheet.rows)
        )
    if not (columns := layout.columns_of("store")):
        return [sheet.grid.title] * len(sheet.rows)
    texts = columns[0].texts
    if hosts := {text: link[1].lower() for text in set(texts) if (link := HOST.fullmatch(text))}:
        texts = [hosts.get(text, text) for text in texts]
    return carried_on(texts) if "" in texts else texts


def incomplete(layout: Layout, listed: set[str] | None) -> None:
    """Mark or doubt the rows that lack a name or a price."""
    sheet = layout.sheet
    prices = layout.columns_of("price", "store_prices", OPEN)
    sellers = [] if layout.is_wide else layout.columns_of("store")
    labels = list(layout.labels.values())
    nameless = []
    unsold = []
    for k in _unmarked(layout):
        has_store = any(column.texts[k] for column in sellers)
        if labels[k] and has_store:
            continue
        if not any(text_of(column.cells[k]) for column in prices):
            if labels[k] and not (listed is not None or _is_heading(layout, labels, k)):
                unsold.append(k)
            elif not has_store:
                layout.mark_rows([k], Mark("ignore", "no prices"))
        elif not (labels[k] or has_store):
            if any(_kind_of(column.texts[k]) == "sum" for column in sheet.columns):
                layout.mark_rows([k], Mark("sum", "a sum"))
            elif layout.is_wide or not layout.columns_of("break", "minimum_quantity"):
                nameless.append(k)
    cause = "this row has no prices: it may be a heading, or a product that nobody sells"
    layout.ask_rows(unsold, cause, "ignore", "product")
    notes = [c for c in layout.columns_of("note") if nameless and c.texts[nameless[0]]]
    second = sheet.rival(notes[0], "second_name") if notes else None
    layout.ask_rows(nameless, "this row has no name", "ignore", "shipping", "sum", also=second)
    if layout.is_wide:
        _doubt_odd_rows(layout, listed)
    else:
        _doubt_blank_names(layout)


def _labels(layout: Layout) -> list[str]:
    columns = layout.columns_of("product")
    if len(columns) == 1:
        labels = columns[0].texts[:]
    else:
        rows = range(len(layout.sheet.rows))
        labels = [" ".join(filter(None, (c.texts[k] for c in columns))) for k in rows]
    for column in layout.columns_of("second_name"):
        labels = [first or second for first, second in zip(labels, column.texts, strict=True)]
    return labels


def _unmarked(layout: Layout) -> list[int]:
    return [k for k, row in enumerate(layout.sheet.rows) if row not in layout.row_marks]


def _mark_stated(layout: Layout) -> None:
    grid = layout.sheet.grid
    mapping = layout.sheet.mapping
    for k, (row, label) in enumerate(
        layout.labels.items() if mapping.has(f"{grid.row_word}s") else ()
    ):
        names = (label or _first_text(layout, k), grid.row_address(row), layout.numbered_name(row))
        role = mapping.role_of(grid.keys(grid.row_word, *names))
        if role and role != OPEN:
            layout.row_marks[row] = Mark(role, "as you said", is_stated=True)


def _first_text(layout: Layout, k: int) -> str:
    return next(filter(None, (column.texts[k] for column in layout.sheet.columns)), "")


def _lone_rows(layout: Layout) -> list[int]:
    texts = zip(*(column.texts for column in layout.sheet.columns), strict=True)
    return [k for k, row in enumerate(texts) if sum(map(bool, row)) == 1]


def _kind_of(name: str) -> str | None:
    """The term or sum that a row's whole name stands for, as "Shipping to Spain" does."""
    header = parse_header(name)
    rest = words.folded(header.owner).partition(" ")[0]
    is_whole = not header.owner or (rest in words.LINKS and name.endswith(header.owner))
    return header.kind if is_whole and header.kind in (*words.TERMS, "sum") else None


def _doubt_names(layout: Layout) -> None:
    """Doubt names of fees and averages, which would be bought where there is no list."""
    rows = _unmarked(layout)
    _doubt_fees(layout, rows)
    for k in _unmarked(layout) if layout.is_wide else ():
        name = layout.products[k]
        is_at_edge = k in rows[-_EDGE:] or k in rows[:1] or layout.sheet.grid.is_turned
        if not (is_at_edge and words.words_in(name)):
            continue
        header = parse_header(name)
        is_detail = header.kind == "detail" and layout.sheet.grid.is_turned
        if is_detail and header.whole_kind:
            layout.mark_rows([k], Mark("ignore", "it describes the stores"))
        elif is_detail or header.whole_kind not in (None, "product"):
            layout.ask_rows([k], f"{name!r} may be no product", "product", "ignore")


def _doubt_fees(layout: Layout, rows: list[int]) -> None:
    """Doubt a name with a word such as "courier", at an edge or with nothing else to it."""
    labels = list(layout.labels.values())
    at_edge = {labels[k] for k in (*rows[:1], *rows[-_EDGE:])}
    harmless = words.FEE_WORDS | words.FEE_QUALIFIERS | words.PADDING
    for name in dict.fromkeys(labels[k] for k in rows):
        parts = words.words_in(name)
        if not words.FEE_WORDS.isdisjoint(parts) and (
            name in at_edge or harmless.issuperset(parts)
        ):
            own = [k for k in rows if labels[k] == name]
            layout.ask_rows(own, f"{name!r} may be no product", *IN_PLACE_OF_A_PRODUCT)


def _is_heading(layout: Layout, labels: list[str], k: int) -> bool:
    """Whether a name without prices is marked as a heading, lacks a quantity, or is repeated."""
    name = labels[k]
    is_shouted = name.isupper() and not all(other.isupper() for other in labels[k : k + 3])
    is_marked = name.endswith(":") or name.startswith(("*", "#", "--")) or is_shouted
    is_uncounted = any(not column.texts[k] for column in layout.columns_of("quantity", "wanted"))
    return is_marked or is_uncounted or (not layout.is_wide and labels[k + 1 : k + 2] == [""])


def _doubt_odd_rows(layout: Layout, listed: set[str] | None) -> None:
    """Doubt a row at an edge that lacks a quantity, follows a term, or has words for prices."""
    sheet = layout.sheet
    rows = _unmarked(layout)
    counts = layout.columns_of("quantity", "wanted")
    footers = [row for row, mark in layout.row_marks.items() if mark.role in (*words.TERMS, "sum")]
    foot = min((row for row in footers if rows and row > sheet.rows[rows[0]]), default=None)
    prices = layout.columns_of("price", "store_prices")
    in_the_foot = [k for k in rows if foot is not None and sheet.rows[k] > foot]
    is_counted = bool(counts) and 2 * sum(bool(counts[0].texts[k]) for k in rows) > len(rows)
    for k in dict.fromkeys([*rows[:1], *rows[-_EDGE:]]):
        name = layout.products[k]
        is_after = k in in_the_foot and len(in_the_foot) <= _EDGE
        if key_of(name) in (listed or ()):
            continue
        is_text = len(prices) > 1 and all(profile_of(column, [k]).is_text for column in prices)
        if is_text and parse_header(name).whole_kind in ("url", "detail"):
            layout.mark_rows([k], Mark("ignore", "it holds text"))
        elif is_text:
            layout.ask_rows([k], f"{name!r} has words, which may bear on the prices", "ignore")
        elif is_after or (is_counted and is_nothing(counts[0].cells[k])):
            why = "it follows a term or a sum" if is_after else "it has no quantity"
            layout.ask_rows([k], f"{name!r} may be no product: {why}", *IN_PLACE_OF_A_PRODUCT)


def _doubt_blank_names(layout: Layout) -> None:
    """Doubt that a blank repeats the name above, where the table suggests otherwise."""
    sheet = layout.sheet
    named = [(column.texts, column) for column in layout.columns_of("store")[:1]]
    named.append((list(layout.labels.values()), layout.columns_of("product")[0]))
    rows = layout.offer_rows()
    for texts, column in named:
        blanks = [k for k in rows if not texts[k] and k > rows[0]] if "" in texts else []
        if not blanks or sheet.mapping.assumes("blank-names"):
            continue
        is_spelt_out = any(texts[k] and texts[k] == texts[k - 1] for k in rows[1:])
        describing = [
            note
            for note in layout.columns_of("note", "part_number")
            if column in layout.columns_of("product") and note.header.kind != "note"
            if any(note.texts[k] not in ("", note.texts[k - 1]) for k in blanks)
        ]
        if is_spelt_out or describing:
            others = [sheet.rival(note, "second_name") for note in describing[:3]]
            question = sheet.error("this blank may not stand for the name above", blanks[0], column)
            sheet.mapping.settle(
                "blank-names", question, *others, layout.row_choice(blanks[:20], "ignore")
            )
        else:
            layout.remarks.append("A name left blank repeats the one above.")
