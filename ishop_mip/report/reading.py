"""A file as it was read, on the terminal: each column's role, the first offers and the doubts."""

from rich.console import Group, RenderableType
from rich.table import Column, Table

from ishop_mip.formats.reading import Reading
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.mapping import OPEN
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import from_micros, plain
from ishop_mip.report.terminal import text

OFFER_HEADER = ("Product", "Store", "Unit price", "Quantity wanted")
_OFFERS = 8
_ROWS = 12
_CHARACTERS = 18


def first_offers(instance: Instance) -> list[tuple[str, str, str, str]]:
    offers = instance.offers
    rows = []
    for k in range(min(len(offers), _OFFERS)):
        product = instance.products[offers.product[k]]
        price = plain(from_micros(offers.micros[k]))
        cents = f"{float(price):.2f}" if len(price.partition(".")[2]) < 2 else price
        rows.append(
            (product.name, instance.store_names[offers.store[k]], cents, str(product.quantity))
        )
    return rows


def summary_lines(reading: Reading) -> list[str]:
    if not (instance := reading.instance):
        return []
    sizes = f"{len(instance.products):,} products, {len(instance.stores):,} stores"
    return list(instance.reading) or [f"{sizes} and {len(instance.offers):,} offers."]


def render(reading: Reading, *, is_numbered: bool = False) -> RenderableType:
    """Lay out a reading. With `is_numbered`, each answer to a doubt has a number to type."""
    parts: list[RenderableType] = []
    for layout in reading.layouts:
        grid = layout.sheet.grid
        parts += [text(grid.title, "bold")] if grid.prefix else []
        parts += [_roles(layout), ""]
    parts += map(text, summary_lines(reading))
    if reading.instance:
        parts += ["", _offers(reading.instance)]
    number = 0
    for doubt in reading.doubts:
        question = doubt.question
        parts.append(text(": ".join(filter(None, (question.place, question.cause))), "yellow"))
        for choice in doubt.choices:
            number += 1
            lead = f"{number:>4}  " if is_numbered else "    "
            parts.append(text(f"{lead}{choice.meaning}") + text(f"  {choice}", "dim"))
    return Group(*parts)


def _roles(layout: Layout) -> Table:
    """A line for each column, and for each row that is no offer."""
    grid = layout.sheet.grid
    header = ("", "Name", "Role", "Cells")
    table = Table(*header, box=None, pad_edge=False)
    lines = [
        (grid.column_address(column.position), column.header.text, mark.role, column.examples)
        for column in layout.sheet.columns
        if (mark := layout.column_marks.get(column))
    ]
    open_first = sorted(layout.row_marks.items(), key=lambda each: each[1].role != OPEN)
    for row, mark in open_first[:_ROWS]:
        cells = tuple(str(cell) for cell in grid.rows[row] if cell not in ("", layout.labels[row]))
        lines.append((grid.row_address(row), layout.labels[row], mark.role, cells))
    for address, name, role, cells in lines:
        style = "bold yellow" if role == OPEN else "dim" if role == "ignore" else "cyan"
        examples = ", ".join(cell[:_CHARACTERS] for cell in cells[:3])
        role = role.replace("_", "-")
        table.add_row(
            text(address, "bold"), text(name[:40]), text(role, style), text(examples, "dim")
        )
    return table


def _offers(instance: Instance) -> Table:
    names = [Column(name, overflow="fold") for name in OFFER_HEADER[:2]]
    numbers = [Column(name, justify="right") for name in OFFER_HEADER[2:]]
    table = Table(*names, *numbers, box=None, pad_edge=False)
    for row in first_offers(instance):
        table.add_row(*map(text, row))
    if (more := len(instance.offers) - _OFFERS) > 0:
        table.add_row(text(f"and {more:,} more", "dim"))
    return table
