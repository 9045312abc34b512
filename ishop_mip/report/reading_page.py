"""The user's own table on a page, with a menu of roles on each column and row."""

from typing import NamedTuple

from ishop_mip.formats.reading import Reading
from ishop_mip.formats.table.layout import Layout, Mark
from ishop_mip.formats.table.mapping import OPEN
from ishop_mip.formats.table.mapping_file import head_lines, known_sections
from ishop_mip.formats.table.parse.cells import text_of
from ishop_mip.formats.table.parse.words import KINDS, TERMS
from ishop_mip.report import html
from ishop_mip.report.reading import OFFER_HEADER, first_offers, summary_lines

_ROWS = 200
_FOOT = 20
_COLUMNS = 100
_CHARACTERS = 120
_USUAL = ("product", "store", "price", "store_prices", "quantity", "stock", "note", "ignore")
_UNOFFERED = ("comparison", "detail", "bundle", "contents", "or", "buy_from", "minimum_condition")
_OF_COLUMNS = (OPEN, *_USUAL, *sorted(set(KINDS) - {*_USUAL, *_UNOFFERED}))
_OF_ROWS = (OPEN, "product", "ignore", "sum", *TERMS)
_COLOURS = {role: role for role in ("product", "store", "price", "quantity", "note", "header")}
_COLOURS |= {"store_prices": "price", "wanted": "quantity", "match": "product", OPEN: "doubt"}
_COLOURS |= dict.fromkeys(("ignore", "sum", "comparison"), "ignore")
# A cell has the first of these colours that its row or its column has.
_ORDER = ("doubt", "header", "ignore", "term", "price", "quantity", "store", "note", "product")


class Line(NamedTuple):
    """A row or a column of the user's grid. One without a `name` has no menu."""

    position: int
    address: str
    role: str
    reason: str
    colour: str
    section: str
    name: str
    roles: list[str]


def page(reading: Reading, name: str) -> str:
    mapping = None
    if reading.mapping:
        sections = known_sections(reading.mapping, reading.layouts, reading.doubts)
        entries = [(section, *entry) for section, own in sections.items() for entry in own.items()]
        mapping = {"head": head_lines(reading.layouts, reading.doubts), "entries": entries}
    body = html.render(
        "reading.html",
        name=name,
        lines=summary_lines(reading),
        doubts=reading.doubts,
        fault=reading.fault and str(reading.fault),
        grids=[
            _grid(layout, is_one_of_many=len(reading.layouts) > 1) for layout in reading.layouts
        ],
        mapping=mapping,
        offer_header=OFFER_HEADER,
        offers=first_offers(reading.instance) if reading.instance else [],
    )
    return html.wrap(f"How {name} is read", body, *(["mapping.js", "copy.js"] if mapping else []))


def _line(
    position: int, place: tuple[str, str], mark: Mark, name: str, roles: tuple[str, ...]
) -> Line:
    word, address = place
    role = mark.role.replace("_", "-")
    menu = [each.replace("_", "-") for each in dict.fromkeys([*roles, mark.role])]
    colour = _COLOURS.get(mark.role, "term")
    return Line(position, address.lstrip("#"), role, mark.reason, colour, f"{word}s", name, menu)


def _columns(layout: Layout, prefix: str) -> list[Line]:
    grid = layout.sheet.grid
    lines = []
    for column in layout.sheet.columns:
        mark = layout.column_marks.get(column, Mark("ignore"))
        name = prefix + column.name if column in layout.column_marks else ""
        place = grid.column_word, grid.column_address(column.position)
        lines.append(_line(column.position, place, mark, name, _OF_COLUMNS))
    return lines


def _rows(layout: Layout) -> list[Line]:
    sheet = layout.sheet
    grid = sheet.grid
    owners = {c.header.owner for c in sheet.columns if "under owner" in c.header.marks}
    count = len(grid.rows)
    lines = []
    for row in (k for k in range(count) if k < _ROWS or k >= count - _FOOT):
        place = grid.row_word, grid.row_address(row)
        if row in layout.labels:
            mark = layout.row_marks.get(row, Mark("product"))
            lines.append(_line(row, place, mark, layout.own_name(row), _OF_ROWS))
        else:
            is_header = row == sheet.header_row or owners & set(map(text_of, grid.rows[row]))
            lines.append(_line(row, place, Mark("header" if is_header else "ignore"), "", ()))
    return lines


def _grid(layout: Layout, *, is_one_of_many: bool) -> dict[str, object]:
    """A sheet for the page, the way that the file has it, even if it was turned to be read."""
    grid = layout.sheet.grid
    rows = _rows(layout)
    columns = _columns(layout, grid.prefix)[:_COLUMNS]
    unshown = len(grid.rows) - len(rows), len(layout.sheet.columns) - len(columns)

    def cell(row: Line, column: Line) -> tuple[str, str]:
        cells = grid.rows[row.position]
        content = text_of(cells[column.position]) if column.position < len(cells) else ""
        colour = next(each for each in _ORDER if each in (row.colour, column.colour))
        return content[:_CHARACTERS], colour

    if grid.is_turned:
        body = [(column, [cell(row, column) for row in rows]) for column in columns]
    else:
        body = [(row, [cell(row, column) for column in columns]) for row in rows]
    return {
        "title": grid.title if is_one_of_many else grid.sheet,
        "columns": rows if grid.is_turned else columns,
        "rows": body,
        "unshown": unshown,
    }
