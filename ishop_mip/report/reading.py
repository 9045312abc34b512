"""A file as it was read: its first offers on the terminal, and the user's own grid on a page."""

from typing import NamedTuple

from rich.console import Group, RenderableType
from rich.table import Column, Table

from ishop_mip.formats.reading import Reading
from ishop_mip.formats.table.layout import Layout, Mark
from ishop_mip.formats.table.parse.cells import text_of
from ishop_mip.formats.table.source.grid import letters
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import from_micros, plain
from ishop_mip.report import html
from ishop_mip.report.terminal import text

_OFFERS = 12
_ROWS = 200
_FOOT = 20
_COLUMNS = 100
_CHARACTERS = 120
_OFFER_HEADER = ("Product", "Store", "Unit price", "Quantity wanted")
_HEADER = Mark("header")
_UNUSED = Mark("ignore")
_COLOURS = {"store_prices": "price", "wanted": "quantity", "match": "product", "header": "header"}
_COLOURS |= {role: role for role in ("product", "store", "price", "quantity", "note")}
_COLOURS |= dict.fromkeys(("ignore", "sum", "comparison"), "ignore")


class Line(NamedTuple):
    """A row or a column of the user's grid."""

    position: int
    address: str
    label: str
    reason: str
    colour: str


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


def _lines(reading: Reading) -> list[str]:
    if not (instance := reading.instance):
        return []
    sizes = f"{len(instance.products):,} products, {len(instance.stores):,} stores"
    return list(instance.reading) or [f"{sizes} and {len(instance.offers):,} offers."]


def render(reading: Reading) -> RenderableType:
    parts: list[RenderableType] = [text(line) for line in _lines(reading)]
    if instance := reading.instance:
        sides = zip(_OFFER_HEADER, ("left", "left", "right", "right"), strict=True)
        columns = (Column(name, justify=side, overflow="fold") for name, side in sides)  # type: ignore[arg-type]
        table = Table(*columns, box=None, pad_edge=False)
        for row in first_offers(instance):
            table.add_row(*map(text, row))
        more = len(instance.offers) - _OFFERS
        parts += ["", table]
        if more > 0:
            parts.append(text(f"and {more:,} more", "dim"))
    if reading.doubts:
        parts += [
            "",
            text("The above goes by the first answer to each of these doubts.", "bold yellow"),
        ]
    for number, doubt in enumerate(reading.doubts, 1):
        parts.append(text(f"{number}. {doubt.question}", "yellow"))
        parts += [text(f"     {choice} ({choice.meaning})") for choice in doubt.choices]
    return Group(*parts)


def page(reading: Reading, name: str, command: str) -> str:
    body = html.render(
        "reading.html",
        name=name,
        lines=_lines(reading),
        doubts=reading.doubts,
        command=command,
        fault=reading.fault and str(reading.fault),
        grids=[_grid(layout) for layout in reading.layouts],
        offer_header=_OFFER_HEADER,
        offers=first_offers(reading.instance) if reading.instance else [],
    )
    return html.wrap(f"How {name} is read", body)


def _header_rows(layout: Layout) -> list[int]:
    """With any row above the header that names its stores."""
    sheet = layout.sheet
    owners = {c.header.owner for c in sheet.columns if "under owner" in c.header.marks}
    above = enumerate(sheet.grid.rows[: max(0, sheet.header_row)])
    return [*(k for k, row in above if owners & set(map(text_of, row))), sheet.header_row]


def _grid(layout: Layout) -> dict[str, object]:
    """The way that the file has it, even if it was turned to be read."""
    sheet = layout.sheet
    grid = layout.sheet.grid
    across = {c.position: layout.column_marks.get(c, _UNUSED) for c in sheet.columns}
    down = dict.fromkeys(sheet.rows, Mark("product" if layout.is_wide else "offer"))
    down |= {row: mark for row, (_, mark) in layout.row_marks.items()}
    down |= dict.fromkeys(_header_rows(layout), _HEADER)
    if grid.is_turned:
        across[layout.shared.get("product", sheet.columns[0]).position] = _HEADER
        grid = grid.turned()
        across, down = down, across
        across = across | {sheet.header_row: Mark("store")}
    width = max(map(len, grid.rows))
    count = len(grid.rows)
    shown = [k for k in range(count) if k < _ROWS or k >= count - _FOOT]
    rows = [_line(k, str(k + 1), down.get(k, _UNUSED)) for k in shown]
    columns = [_line(c, letters(c), across.get(c, _UNUSED)) for c in range(min(width, _COLUMNS))]

    def cell(row: Line, column: Line) -> tuple[str, str]:
        cells = grid.rows[row.position]
        colours = (row.colour, column.colour)
        content = text_of(cells[column.position]) if column.position < len(cells) else ""
        order = (
            "doubt",
            "header",
            "ignore",
            "term",
            "price",
            "quantity",
            "store",
            "note",
            "product",
        )
        return content[:_CHARACTERS], next(colour for colour in order if colour in colours)

    return {
        "title": grid.sheet,
        "columns": columns,
        "rows": [(row, [cell(row, column) for column in columns]) for row in rows],
        "unshown": (count - len(shown), width - len(columns)),
    }


def _line(position: int, address: str, mark: Mark) -> Line:
    colour = _COLOURS.get(mark.role, "product" if mark.role == "offer" else "term")
    label = {"ignore": "left out", "store_prices": "a store's prices"}.get(mark.role, mark.role)
    label = label.replace("_", " ")
    if mark.is_doubtful:
        label += "?"
    return Line(position, address, label, mark.reason, "doubt" if mark.is_doubtful else colour)
