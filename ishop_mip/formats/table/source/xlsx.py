"""xlsx workbooks. Calamine reads the values; what it leaves out comes from the XML itself."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import Any

from ishop_mip import limits
from ishop_mip.formats.table.source.as_shown import Number, apply_formats, cell_at, fill_merged, put
from ishop_mip.formats.table.source.grid import Grid
from ishop_mip.formats.table.source.number_format import sections_of, shown_by
from ishop_mip.formats.table.source.sheet_xml import SheetXml

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_BUILT_IN_FORMATS |= dict.fromkeys(("1", "3", "5", "6", "37", "38", "41", "42"), "0")
_BUILT_IN_FORMATS |= dict.fromkeys(("2", "4", "7", "8", "39", "40", "43", "44"), "0.00")


def xlsx_grids(data: bytes, archive: zipfile.ZipFile, file: str) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    parts = _targets(archive, "xl/workbook.xml")
    codes = _number_formats(archive)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    grids = []
    cells = 0
    for entry in _xml(archive, "xl/workbook.xml").iterfind(".//{*}sheet"):
        part = parts[_relation(entry)]
        part = part[1:] if part.startswith("/") else posixpath.normpath(f"xl/{part}")
        if entry.get("state", "visible") != "visible" or "chartsheets" in part:
            continue
        xml = SheetXml(archive.read(part))
        cells += xml.cell_count()
        limits.require_at_most(cells, limits.TABLE_CELLS, "cells")
        sheet = workbook.get_sheet_by_name(entry.get("name"), load_merged_cells=True)
        grid = Grid(sheet.to_python(skip_empty_area=False), file, entry.get("name"))
        for position, text in xml.faults():  # a broken formula must not pass for a blank
            put(grid, position, text)
        apply_formats(grid, list(_formatted_numbers(grid, xml, codes)))
        fill_merged(grid, sheet.merged_cell_ranges)
        grid.hidden_rows, grid.hidden_columns = xml.hidden()
        if xml.has_links:
            targets = _targets(archive, part)
            grid.links = {cell: targets.get(relation, "") for cell, relation in xml.links()}
        grids.append(grid)
    return grids


def _formatted_numbers(grid: Grid, xml: SheetXml, codes: dict[int, str]) -> Iterator[Number]:
    """The numbers that may show something other than their value. Most sheets have none."""
    telling = {
        style
        for style, code in codes.items()
        if any(section.shown.adds_anything for section in sections_of(code))
    }
    if not (telling or xml.has_long_numbers):
        return
    for position, style, has_formula in xml.styled_values():
        if xml.has_long_numbers or style in telling:
            value = cell_at(grid, position)
            if type(value) in (int, float):
                yield Number(position, value, shown_by(codes.get(style, ""), value), has_formula)


def _xml(archive: zipfile.ZipFile, part: str) -> Any:
    from defusedxml.ElementTree import fromstring

    limits.require_at_most(archive.getinfo(part).file_size, 2**25, f"bytes in {part}")
    return fromstring(archive.read(part))


def _relation(element: Any) -> str:
    return next(value for key, value in element.attrib.items() if key.endswith("}id"))


def _targets(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    folder, name = posixpath.split(part)
    if (relations := f"{folder}/_rels/{name}.rels") not in archive.namelist():
        return {}
    return {entry.get("Id"): entry.get("Target") for entry in _xml(archive, relations)}


def _number_formats(archive: zipfile.ZipFile) -> dict[int, str]:
    """The format code of each cell style."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _xml(archive, "xl/styles.xml")
    own = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/*")}
    codes = _BUILT_IN_FORMATS | own
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/*"))
    return {number: codes.get(style.get("numFmtId"), "") for number, style in cell_styles}
