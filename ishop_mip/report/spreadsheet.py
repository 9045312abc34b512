"""Rows as CSV or xlsx, with every name kept as text."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from ishop_mip import files
from ishop_mip.problem.outcome import Outcome
from ishop_mip.report.explanation import Explanation, Order, Rounding, explain
from ishop_mip.safe_text import inert, is_web_address, printable

Rows = Iterable[Sequence[object]]


class _Row(NamedTuple):
    """A row of a plan's spreadsheet. The fields are its headers."""

    store: str | None = None
    product: str | None = None
    quantity: int | None = None
    price: Decimal | None = None
    amount: Decimal | None = None
    kind: str | None = None
    url: str | None = None
    note: str | None = None


def plan_rows(result: Outcome) -> Rows:
    """A plan as a table whose amounts add up to the total."""
    plan = explain(result, Rounding.finest(result.instance))
    rows = [pair for order in plan.orders for pair in _order_rows(order)]
    rows += [(row, None) for row in _closing_rows(plan)]
    if any(order.currency for order in plan.orders):
        header = (*_Row._fields, "currency")
        return [header, *((*row, currency or plan.currency) for row, currency in rows)]
    return [_Row._fields, *(row for row, _ in rows)]


def _order_rows(order: Order) -> Iterator[tuple[_Row, str | None]]:
    """Yield an order's rows, each with any foreign currency. Two last rows exchange the sum."""
    for item in order.items:
        bought = item.purchase
        note = "; ".join(filter(None, (bought.note, item.remark, bought.source)))
        amounts = (bought.quantity, item.price, item.amount)
        row = _Row(order.store, bought.product, *amounts, item.kind, bought.url, note or None)
        yield row, order.currency
    for charge in order.charges:
        row = _Row(order.store, amount=charge.amount, kind=charge.kind, note=charge.label)
        yield row, order.currency
    if order.conversion:
        exchange = _Row(order.store, kind="conversion")
        yield exchange._replace(amount=-order.total, note="The order's sum"), order.currency
        yield exchange._replace(amount=order.converted, note=order.conversion.label), None


def _closing_rows(plan: Explanation) -> Iterator[_Row]:
    for product, spare in plan.spares.items():
        yield _Row(product=product, quantity=spare, kind="spare", note="among the units above")
    if plan.basket:
        yield _Row(amount=plan.basket.amount, kind="saving", note=plan.basket.label)
    if plan.arrival:
        yield _Row(kind="delivery", note=plan.arrival)
    if plan.caveat:
        yield _Row(kind="assumed", note=plan.caveat)
    if plan.side_notes or plan.objective is not None:
        for note in (f"The plan is {plan.verdict}.", *plan.side_notes):
            yield _Row(kind="variant", note=note)
    for product, missing in plan.shortfall.items():
        yield _Row(product=product, quantity=missing, kind="not bought")
    if plan.total is None:
        for reason in [plan.verdict, *plan.notes]:
            yield _Row(kind="no plan", note=reason)


def csv_text(rows: Rows) -> str:
    def field(cell: object) -> object:
        if isinstance(cell, bool | Decimal):
            return str(cell).lower() if isinstance(cell, bool) else f"{cell:f}"
        return inert(cell) if isinstance(cell, str) else cell

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(field, row) for row in rows)
    return buffer.getvalue()


def write_csv(path: files.PathLike, rows: Rows) -> None:
    text = csv_text(rows)
    # Without the mark, Excel reads UTF-8 as a Windows code page.
    files.write_text(path, text if text.isascii() else "\ufeff" + text)


def write_xlsx(path: files.PathLike, rows: Rows) -> None:
    from openpyxl import Workbook

    workbook = Workbook()
    sheet = workbook.active
    sheet.title = "plan"
    sheet.freeze_panes = "A2"
    for row in rows:
        sheet.append([printable(cell) if isinstance(cell, str) else cell for cell in row])
    for column in sheet.columns:
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # or openpyxl would store =1+1 as a formula
                if column[0].value == "url" and is_web_address(cell.value):
                    cell.hyperlink = cell.value
        width = max(len(str(cell.value or "")) for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = min(width + 2, 50)
    with files.replacing(path) as scratch:
        workbook.save(scratch)
