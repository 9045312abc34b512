"""OpenDocument workbooks. Calamine reads the values; what it leaves out comes from the XML."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import Any

from ishop_mip import limits
from ishop_mip.formats.table.source.as_shown import Number, apply_formats, cell_at, fill_merged, put
from ishop_mip.formats.table.source.grid import Grid
from ishop_mip.formats.table.source.number_format import Shown, shown_around
from ishop_mip.problem.money import DECIMALS

Element = Any
Placed = tuple[range, range, Element]  # a cell, and the rows and columns in which it is repeated
_AROUND_DIGITS = re.compile(r"(\D*+)([\d\s.,'’]*\d)(.*)")
_WIDEST = 2**14
_LONGEST = 2**20


def ods_grids(data: bytes, archive: zipfile.ZipFile, file: str) -> list[Grid]:
    from defusedxml.ElementTree import fromstring
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    size = archive.getinfo("content.xml").file_size
    limits.require_at_most(size, limits.UNPACKED_WORKBOOK_BYTES // 2, "bytes in content.xml")
    tables = fromstring(archive.read("content.xml")).findall(".//{*}spreadsheet/{*}table")
    filled = [list(_filled_cells(table)) for table in tables]
    # A few bytes can repeat a cell a billion times, and Calamine would allocate them all.
    limits.require_at_most(sum(map(_extent, filled)), limits.TABLE_CELLS, "cells")
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    visible = {s.name for s in workbook.sheets_metadata if s.visible == SheetVisibleEnum.Visible}
    grids = []
    for table, cells in zip(tables, filled, strict=True):
        if (name := _attributes(table)["name"]) in visible:
            sheet = workbook.get_sheet_by_name(name, load_merged_cells=False)
            grid = Grid(sheet.to_python(skip_empty_area=False), file, name)
            _restore_cells(grid, cells)
            grid.hidden_rows = _hidden(table, "row", _LONGEST)
            grid.hidden_columns = _hidden(table, "column", _WIDEST)
            grids.append(grid)
    return grids


def _attributes(element: Element) -> dict[str, str]:
    """By their names without a namespace. LibreOffice's own value-type comes last, and stands."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _spans(elements: list[Element], what: str) -> Iterator[tuple[range, Element]]:
    """Each row, column or cell, with the positions that it fills."""
    start = 0
    for element in elements:
        count = int(_attributes(element).get(f"number-{what}s-repeated", 1))
        yield range(start, start + count), element
        start += count


def _filled_cells(table: Element) -> Iterator[Placed]:
    for rows, row in _spans(table.findall(".//{*}table-row"), "row"):
        for columns, cell in _spans(list(row), "column"):
            if len(cell) or _attributes(cell).keys() & {"value-type", "formula"}:
                yield rows, columns, cell


def _extent(cells: list[Placed]) -> int:
    height = max((rows.stop for rows, _, _ in cells), default=0)
    return height * max((columns.stop for _, columns, _ in cells), default=0)


def _hidden(table: Element, what: str, most: int) -> set[int]:
    return {
        position
        for span, element in _spans(table.findall(f".//{{*}}table-{what}"), what)
        if _attributes(element).get("visibility", "visible") != "visible"
        for position in range(span.start, min(span.stop, most))
    }


def _restore_cells(grid: Grid, cells: list[Placed]) -> None:
    numbers = []
    merged = []
    for rows, columns, cell in cells:
        said = _attributes(cell)
        text = " ".join("".join(line.itertext()) for line in cell.findall("{*}p"))
        height = int(said.get("number-rows-spanned", 1))
        width = int(said.get("number-columns-spanned", 1))
        link = cell.find(".//{*}a")
        for position in product(rows, columns):
            value = cell_at(grid, position)
            if said.get("value-type") == "error":
                put(grid, position, text if text.startswith("#") else "#ERROR!")
            elif "formula" in said and "value-type" not in said and not len(cell):
                put(grid, position, "=" + said["formula"].partition("=")[2])
            elif type(value) in (int, float):
                shown = _shown(value, text, said)
                numbers.append(Number(position, value, shown, "formula" in said))
            if height * width > 1:
                merged.append((position, (position[0] + height - 1, position[1] + width - 1)))
            if link is not None:
                grid.links[position] = _attributes(link).get("href", "")
    apply_formats(grid, numbers)
    fill_merged(grid, merged)


def _shown(value: float, text: str, said: dict[str, str]) -> Shown:
    """The file keeps each cell's text as it is shown, so its format need not be looked up."""
    if said.get("value-type") == "percentage":
        return Shown(is_percent=True)
    if not (parts := _AROUND_DIGITS.fullmatch(text[:100])):
        return Shown(said.get("currency", ""))
    shown = shown_around(parts[1], parts[3])
    digits = int(re.sub(r"\D", "", parts[2]))
    fitting = (n for n in range(DECIMALS) if abs(abs(value) * 10**n - digits) <= 0.5 + 1e-6)
    currency = said.get("currency") or shown.currency
    return shown._replace(currency=currency, places=next(fitting, None))
