"""From the settled roles to a layout. A role that can have no effect is refused here."""

from ishop_mip.formats.table.layout import Block, Layout, Mark, TermCell
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import text_of
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.parse.times import date_order, moment_in
from ishop_mip.formats.table.propose.findings import DOUBTFUL, Finding
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.sheet import Column

_OF_THE_PRODUCT = {kind: kind for kind in ("product", "owned", *words.OF_THE_PRODUCT)}
_OF_THE_PRODUCT["wanted"] = "quantity"
_LEFT_OUT = ("ignore", "comparison", "sum")
_NOTES = ("note", "detail", "unit", "condition", "match", "date", *words.ATTRIBUTES)


def marked(survey: Survey, shape: str) -> Layout:
    """A layout with only the roles to show. `arrange` completes it, which can fail."""
    layout = Layout(survey.sheet, shape, survey.is_wide)
    for target, finding in survey.findings.items():
        is_doubtful = finding.strength == DOUBTFUL
        mark = Mark(finding.role, "in doubt" if is_doubtful else finding.reason, is_doubtful)
        if isinstance(target, Column):
            layout.column_marks[target] = mark
        elif isinstance(target, int):
            layout.row_marks[survey.sheet.rows[target]] = survey.labels[target], mark
    return layout


def arrange(survey: Survey, layout: Layout) -> None:
    sheet = survey.sheet
    blocks: dict[str, Block] = {}
    findings = [(c, survey.findings[c]) for c in sheet.columns if c in survey.findings]
    for column, finding in sorted(
        findings, key=lambda entry: (-entry[1].strength, entry[1].role != "wanted")
    ):
        _place(survey, layout, blocks, column, finding)
    layout.notes.sort(key=lambda column: column.position)
    for block in blocks.values():
        block.breaks.sort(key=lambda column: column.header.start)
        block.store = None if "store" in block.columns else block.store
        if not block.prices:
            for column in block.columns.values():
                if column.is_stated:
                    raise sheet.error("its store has no column of prices", column=column)
                layout.column_marks[column] = Mark("ignore", "its store's prices are left out")
    layout.blocks = sorted(
        (b for b in blocks.values() if b.prices), key=lambda b: b.prices[0].position
    )
    for kind, is_there in (("product", "product" in layout.shared), ("price", layout.blocks)):
        if not is_there:
            raise sheet.error(f"no {kind} column; name it with --column {kind}=NAME")
    _take_out_rows(survey, layout)


def _place(
    survey: Survey, layout: Layout, blocks: dict[str, Block], column: Column, finding: Finding
) -> None:
    sheet = survey.sheet
    role = finding.role
    is_owned = column in survey.owners
    if role == "second_name" or (role == "product" and "product" in layout.shared):
        layout.further_names.append(column)
    elif role in _OF_THE_PRODUCT:
        _put(layout, layout.shared, _OF_THE_PRODUCT[role], column)
    elif role in (*words.OFFER_KINDS, "store_prices") or (is_owned and role in ("sum", "note")):
        for owner in _stores_of(survey, column, role):
            block = blocks.setdefault(owner, Block(owner if survey.is_wide else survey.seller))
            if role == "price" and column.header.start:
                block.breaks.append(column)
            else:
                _put(layout, block.columns, "price" if role == "store_prices" else role, column)
    elif role in _NOTES:
        layout.notes.append(column)
    elif role not in _LEFT_OUT:
        raise sheet.error(
            f"a table of offers has no use for a {role.replace('_', ' ')} column", column=column
        )


def _stores_of(survey: Survey, column: Column, role: str) -> list[str]:
    """A term of no store goes with the prices to its left, or else with every store."""
    if not survey.is_wide:
        return [""]
    if column in survey.owners or role in ("price", "store_prices"):
        return [survey.owners.get(column) or column.label]
    left = [price for price in survey.prices if price.position < column.position]
    return [survey.owners.get(price) or price.label for price in left[-1:] or survey.prices]


def _put(layout: Layout, columns: dict[str, Column], kind: str, column: Column) -> None:
    """The stronger claim comes first."""
    if (first := columns.setdefault(kind, column)) is not column:
        if column.is_stated:
            raise layout.sheet.error(f"{first.label!r} and {column.label!r} are both the {kind}")
        reason = "a sum" if kind == "sum" else f"{first.label!r} is the {kind}"
        layout.column_marks[column] = Mark("ignore", reason)


def _take_out_rows(survey: Survey, layout: Layout) -> None:
    sheet = survey.sheet
    kept = survey.items
    for k, role in survey.rows.items():
        if role in words.TERMS:
            layout.terms += filter(None, (_term(survey, block, k, role) for block in layout.blocks))
        elif role not in ("product", "note", "detail", *_LEFT_OUT):
            cause = f"this {sheet.grid.row_word} can be a product, a sum or a term, but no {role}"
            raise sheet.error(
                f"{cause}; if the table is turned, say which with --assume layout=", k
            )
    if not survey.is_wide:
        _fill_names(survey, layout)
    for column in survey.columns("date"):
        kept = _latest(survey, layout, column, kept)
    products = survey.products
    layout.products = products[:] if len(kept) == len(products) else [products[k] for k in kept]
    if "" in layout.products:
        raise sheet.error(
            "the product has no name", kept[layout.products.index("")], layout.shared["product"]
        )
    sheet.keep(kept)
    if not kept:
        raise sheet.error("there are no offers under this header")


def _term(survey: Survey, block: Block, k: int, kind: str) -> TermCell | None:
    # Under a bidder, the amount often stands in the column of totals.
    columns = [block.prices[0], *filter(None, map(block.columns.get, ("sum", "sale_price")))]
    column = next((c for c in columns if text_of(c.cells[k])), columns[0])
    store = block.store or (block.columns["store"].texts[k] if survey.is_wide else survey.stores[k])
    header = parse_header(survey.labels[k])
    cell = TermCell(store, kind, column.cells[k], header, survey.sheet.rows[k], column)
    return cell if store or text_of(cell.cell) else None


def _fill_names(survey: Survey, layout: Layout) -> None:
    named = [(survey.products, survey.labels)]
    if seller := survey.column("store"):
        named.append((survey.stores, seller.texts))
        seller.cells = seller.texts = list(survey.stores)
    if any(filled is not own and any(not own[k] for k in survey.items) for filled, own in named):
        layout.remarks.append("A name left blank repeats the one above.")


def _latest(survey: Survey, layout: Layout, column: Column, rows: list[int]) -> list[int]:
    order = date_order(column.cells)
    mapping = survey.sheet.mapping
    moments = survey.sheet.read(
        column, lambda c: text_of(c) and moment_in(c, mapping.assumes("dates") or order)[0]
    )
    variants = [c.texts for c in survey.columns("match", "break", "condition", *words.ATTRIBUTES)]
    offers = {
        k: (survey.products[k].casefold(), survey.stores[k].casefold(), *(v[k] for v in variants))
        for k in rows
    }
    latest = {
        offers[k]: moments[k]
        for k in sorted(filter(moments.__getitem__, rows), key=moments.__getitem__)
    }
    older = {k for k in rows if moments[k] and moments[k] != latest[offers[k]]}
    layout.mark_rows(sorted(older), Mark("ignore", f"an older {column.label!r}"))
    return [k for k in rows if k not in older]
