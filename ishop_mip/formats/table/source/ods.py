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
from ishop_mip.formats.table.source.number_format import Shown, currency_in, shown_around
from ishop_mip.problem.money import DECIMALS

Element = Any
Placed = tuple[range, range, Element]  # a cell, and the rows and columns in which it is repeated
_FRACTION = re.compile(r"(?<![\d.,])\d+/\d+\s*$")
_AROUND_DIGITS = re.compile(r"(\D*+)([\d\s.,'’]*\d)(.*)")


def ods_grids(data: bytes, archive: zipfile.ZipFile, file: str) -> list[Grid]:
    from defusedxml.ElementTree import fromstring
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    size = archive.getinfo("content.xml").file_size
    limits.require_at_most(size, limits.UNPACKED_WORKBOOK_BYTES // 2, "bytes in content.xml")
    content = fromstring(archive.read("content.xml"))
    tables = content.findall(".//{*}spreadsheet/{*}table")
    filled = [list(_filled_cells(table)) for table in tables]
    # A few bytes can repeat a cell a billion times, and Calamine would allocate them all.
    limits.require_at_most(sum(map(_extent, filled)), limits.TABLE_CELLS, "cells")
    placed = [entry for cells in filled for entry in cells]
    limits.require_at_most(sum(map(_covered, placed)), limits.TABLE_CELLS, "cells")
    limits.require_at_most(sum(map(_characters, placed)), limits.FILE_BYTES, "characters")
    parts = [content]
    if "styles.xml" in archive.namelist():
        limits.require_at_most(archive.getinfo("styles.xml").file_size, 2**25, "bytes of styles")
        parts.append(fromstring(archive.read("styles.xml")))
    locales = _locales(parts)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    visible = {s.name for s in workbook.sheets_metadata if s.visible == SheetVisibleEnum.Visible}
    grids = []
    for table, cells in zip(tables, filled, strict=True):
        if (name := _attributes(table)["name"]) in visible:
            sheet = workbook.get_sheet_by_name(name, load_merged_cells=False)
            grid = Grid(sheet.to_python(skip_empty_area=False), file, name)
            _restore_cells(grid, cells, locales)
            grid.hidden_rows = _hidden(table, "row", len(grid.rows))
            grid.hidden_columns = _hidden(table, "column", max(map(len, grid.rows), default=0))
            grids.append(grid)
    return grids


def _attributes(element: Element) -> dict[str, str]:
    """An element's attributes by their bare names. LibreOffice's own value-type stands."""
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


def _covered(placed: Placed) -> int:
    """The cells that a repeated cell fills, with all that each is merged over."""
    rows, columns, cell = placed
    height, width = _size(_attributes(cell))
    return len(rows) * len(columns) * height * width


def _characters(placed: Placed) -> int:
    rows, columns, cell = placed
    texts = [*cell.itertext(), *cell.attrib.values()]
    return len(rows) * len(columns) * sum(map(len, texts))


def _size(said: dict[str, str]) -> tuple[int, int]:
    height = int(said.get("number-rows-spanned", 1))
    return max(1, height), max(1, int(said.get("number-columns-spanned", 1)))


def _locales(parts: list[Element]) -> dict[str, str]:
    """The locale of the currency sign in each cell style that has one, such as ja_JP."""
    by_format = {
        _attributes(style)["name"]: "{language}_{country}".format(**_attributes(sign))
        for part in parts
        for style in part.iterfind(".//{*}currency-style")
        for sign in style.iterfind("{*}currency-symbol")
        if _attributes(sign).keys() >= {"language", "country"}
    }
    styles = (_attributes(style) for part in parts for style in part.iterfind(".//{*}style"))
    return {style["name"]: by_format.get(style.get("data-style-name", ""), "") for style in styles}


def _hidden(table: Element, what: str, most: int) -> set[int]:
    return {
        position
        for span, element in _spans(table.findall(f".//{{*}}table-{what}"), what)
        if _attributes(element).get("visibility", "visible") != "visible"
        for position in range(span.start, min(span.stop, most))
    }


def _restore_cells(grid: Grid, cells: list[Placed], locales: dict[str, str]) -> None:
    numbers = []
    merged = []
    for rows, columns, cell in cells:
        said = _attributes(cell)
        text = " ".join("".join(line.itertext()) for line in cell.findall("{*}p"))
        height, width = _size(said)
        is_error = said.get("value-type") == "error" or (
            "formula" in said and text.startswith(("#", "Err:"))
        )
        link = cell.find(".//{*}a")
        for position in product(rows, columns):
            value = cell_at(grid, position)
            if is_error:
                put(grid, position, text if text.startswith("#") else "#ERROR!")
            elif "formula" in said and "value-type" not in said and not len(cell):
                put(grid, position, "=" + said["formula"].partition("=")[2])
            elif type(value) in (int, float):
                shown = _shown(value, text, said)
                if shown.currency and (locale := locales.get(said.get("style-name", ""))):
                    shown = shown._replace(currency=currency_in(shown.currency, locale))
                numbers.append(Number(position, value, shown, "formula" in said))
            if height * width > 1:
                merged.append((position, (position[0] + height - 1, position[1] + width - 1)))
            if link is not None:
                grid.links[position] = _attributes(link).get("href", "")
    apply_formats(grid, numbers)
    fill_merged(grid, merged)


def _shown(value: float, text: str, said: dict[str, str]) -> Shown:
    """How a cell shows its number, as told by the text that the file keeps for it."""
    if said.get("value-type") == "percentage":
        return Shown(is_percent=True)
    parts = _AROUND_DIGITS.fullmatch(text[:100])
    if not parts or _FRACTION.search(text[:100]):
        return Shown(said.get("currency", ""))
    shown = shown_around(parts[1], parts[3])
    digits = int(re.sub(r"\D", "", parts[2]))
    fitting = (n for n in range(DECIMALS) if abs(abs(value) * 10**n - digits) <= 0.5 + 1e-6)
    currency = said.get("currency") or shown.currency
    return shown._replace(currency=currency, places=next(fitting, None))
