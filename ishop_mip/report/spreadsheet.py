"""Rows as CSV or xlsx, with every name kept as text."""

import csv
import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from ishop_mip import files
from ishop_mip.report.explanation import explain
from ishop_mip.safe_text import inert, is_web_address, printable
from ishop_mip.solving.result import Result

Rows = Iterable[Sequence[Any]]


def plan_rows(result: Result) -> Rows:
    """The amounts add up to the total."""
    plan = explain(result)
    yield "store", "product", "quantity", "price", "amount", "kind", "url", "note"
    for order in plan.orders:
        for item in order.items:
            bought = item.purchase
            amounts = (bought.quantity, item.price, item.amount)
            yield order.store, bought.product, *amounts, "item", bought.url, bought.note
        for charge, kind in zip(order.charges, ("shipping", "saving"), strict=False):
            yield order.store, None, None, None, charge.amount, kind, None, charge.label
    if plan.basket:
        yield None, None, None, None, plan.basket.amount, "saving", None, plan.basket.label
    for product, missing in plan.shortfall.items():
        yield None, product, missing, None, None, "not bought", None, None
    for reason in [plan.verdict, *plan.notes] if plan.total is None else ():
        yield None, None, None, None, None, "no plan", None, reason


def csv_text(rows: Rows) -> str:
    def field(cell: Any) -> Any:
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
    sheet.title, sheet.freeze_panes = "plan", "A2"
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
