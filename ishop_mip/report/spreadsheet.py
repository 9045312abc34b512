"""Rows as CSV or xlsx, with every name kept as text."""

import csv
import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from ishop_mip import files
from ishop_mip.problem.outcome import Outcome
from ishop_mip.report.explanation import Explanation, Rounding, explain
from ishop_mip.safe_text import inert, is_web_address, printable

Rows = Iterable[Sequence[Any]]


def plan_rows(result: Outcome) -> Rows:
    """The amounts add up to the total."""
    plan = explain(result, Rounding.finest(result.instance))
    # With several currencies, two rows after each foreign order exchange its sum.
    has_currencies = any(order.currency for order in plan.orders)
    for k, (*row, currency) in enumerate(_rows(plan)):
        if not has_currencies:
            yield row
        elif k == 0:
            yield *row, "currency"
        else:
            yield *row, currency or plan.currency


def _rows(plan: Explanation) -> Rows:
    yield "store", "product", "quantity", "price", "amount", "kind", "url", "note", None
    for order in plan.orders:
        for item in order.items:
            bought = item.purchase
            note = "; ".join(filter(None, (bought.note, item.remark, bought.source)))
            amounts = (bought.quantity, item.price, item.amount)
            yield (
                order.store,
                bought.product,
                *amounts,
                item.kind,
                bought.url,
                note or None,
                order.currency,
            )
        for charge in order.charges:
            yield (
                order.store,
                None,
                None,
                None,
                charge.amount,
                charge.kind,
                None,
                charge.label,
                order.currency,
            )
        if order.conversion:
            yield (
                order.store,
                None,
                None,
                None,
                -order.total,
                "conversion",
                None,
                "The order's sum",
                order.currency,
            )
            yield (
                order.store,
                None,
                None,
                None,
                order.converted,
                "conversion",
                None,
                order.conversion.label,
                None,
            )
    for product, spare in plan.spares.items():
        yield None, product, spare, None, None, "spare", None, "among the units above", None
    if plan.basket:
        yield None, None, None, None, plan.basket.amount, "saving", None, plan.basket.label, None
    if plan.arrival:
        yield None, None, None, None, None, "delivery", None, plan.arrival, None
    if plan.caveat:
        yield None, None, None, None, None, "assumed", None, plan.caveat, None
    if plan.side_notes or plan.objective is not None:
        for note in (f"The plan is {plan.verdict}.", *plan.side_notes):
            yield None, None, None, None, None, "variant", None, note, None
    for product, missing in plan.shortfall.items():
        yield None, product, missing, None, None, "not bought", None, None, None
    if plan.total is None:
        for reason in [plan.verdict, *plan.notes]:
            yield None, None, None, None, None, "no plan", None, reason, None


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
