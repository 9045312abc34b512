"""A plan on the terminal. Everything goes through Text, which Rich never reads as markup."""

from decimal import Decimal

from rich.console import Group, RenderableType
from rich.style import Style
from rich.table import Column, Table
from rich.text import Text

from ishop_mip.plurals import counted
from ishop_mip.problem.outcome import Outcome
from ishop_mip.report.explanation import Explanation, Item, Order, explain
from ishop_mip.safe_text import is_web_address, printable

_LONGEST_NOTE = 40  # characters. A saved plan has all of it.


def text(content: object, style: str | Style = "") -> Text:
    return Text(printable(f"{content:,f}" if isinstance(content, Decimal) else str(content)), style)


def render(result: Outcome) -> RenderableType:
    plan = explain(result)
    reading = [*(text(line, "dim") for line in plan.reading), Text()] if plan.reading else []
    notes = [text(note) for note in plan.notes]
    if plan.caveat:
        notes.insert(0, text(plan.caveat, "yellow"))
    if plan.total is None:
        return Group(
            *reading, text(f"{plan.verdict}.", "bold red"), *notes, text(plan.footer, "dim")
        )
    missing = [text(f"Not bought: {n} x {name}", "yellow") for name, n in plan.shortfall.items()]
    missing += [text(f"Spare: {n} x {name}", "dim") for name, n in plan.spares.items()]
    total = f"Total {plan.total:,f} {plan.currency}".rstrip()
    stores = counted(len(plan.orders), "store")
    style = "bold green" if result.status == "optimal" else "bold yellow"
    summary = text(f"{total} from {stores}: {plan.verdict}.", style)
    return Group(*reading, _orders(plan), *missing, summary, *notes, text(plan.footer, "dim"))


def _orders(plan: Explanation) -> Table:
    numbers = [Column(name, justify="right", no_wrap=True) for name in ("Qty", "Price", "Amount")]
    table = Table(Column("Order", overflow="fold"), *numbers, box=None, pad_edge=False)
    for order in plan.orders:
        _add_order(table, order)
    if plan.basket:
        table.add_row(text("Sum of the orders"), "", "", text(plan.orders_total))
        table.add_row(text(plan.basket.label, "green"), "", "", text(plan.basket.amount, "green"))
        table.add_row()
    return table


def _add_order(table: Table, order: Order) -> None:
    table.add_row(
        text(f"{order.store}, in {order.currency}" if order.currency else order.store, "bold cyan")
    )
    for item in order.items:
        table.add_row(_name(item), *map(text, (item.purchase.quantity, item.price, item.amount)))
    table.add_row(text("  Subtotal", "dim"), "", "", text(order.subtotal, "dim"))
    for charge in order.charges:
        style = "green" if charge.amount < 0 else "dim"
        table.add_row(text(f"  {charge.label}", style), "", "", text(charge.amount, style))
    table.add_row(text("  To pay", "bold"), "", "", text(order.total, "bold"))
    if order.conversion:
        table.add_row(text(f"  {order.conversion.label}"), "", "", text(order.converted))
    for hint in order.hints:
        table.add_row(text(f"  {hint}", "dim italic"))
    table.add_row()


def _name(item: Item) -> Text:
    name = text(f"  {item.purchase.product}")
    url = item.purchase.url
    note = item.purchase.note or ""
    if len(note) > _LONGEST_NOTE:
        note = f"{note[:_LONGEST_NOTE].rstrip()}..."
    if details := "; ".join(filter(None, (note, item.remark, item.purchase.source))):
        name += text(f" ({details})", "dim")
    if url:
        name += Text("\n    ") + text(
            url, Style(dim=True, link=url if is_web_address(url) else None)
        )
    return name
