"""xlsx workbooks. Calamine reads the values; what it leaves out comes from the XML itself."""

import io
import posixpath
import re
import zipfile
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from ishop_mip import limits
from ishop_mip.errors import InputError
from ishop_mip.formats.table.parse.cells import looks_numeric
from ishop_mip.formats.table.parse.currency import CURRENCY
from ishop_mip.formats.table.source.grid import Grid
from ishop_mip.formats.table.source.sheet_xml import SheetXml

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_LITERAL = re.compile(r'"([^"]*+)"|\\(.)')
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"} | dict.fromkeys(
    ("1", "3", "5", "6", "37", "38", "41", "42"), "0"
)
_BUILT_IN_FORMATS |= dict.fromkeys(("2", "4", "7", "8", "39", "40", "43", "44"), "0.00")


def workbook_grids(data: bytes, file: str) -> list[Grid]:
    """The visible sheets that hold anything."""
    if data.startswith(_OLD_OFFICE):
        raise InputError("this is an old .xls or a password-protected workbook; save it as .xlsx")
    try:
        grids = _read(data, file)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in Calamine is not an Exception
        raise InputError(
            f"not a readable xlsx workbook ({error}); save it as .xlsx or CSV"
        ) from error
    if not grids:
        raise InputError("the workbook is empty")
    return grids


def _read(data: bytes, file: str) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.require_at_most(unpacked, limits.UNPACKED_WORKBOOK_BYTES, "bytes when unpacked")
    # Reading through zipfile proves the stated sizes before Calamine relies on the contents.
    if archive.testzip() is not None:
        raise InputError("the workbook is damaged")
    parts = _targets(archive, "xl/workbook.xml")
    formats = _number_formats(archive)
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
        sheet = workbook.get_sheet_by_name(entry.get("name"))
        grid = Grid(sheet.to_python(skip_empty_area=False), file, entry.get("name"))
        _restore_cells(grid, xml, formats)
        _round_as_shown(grid, xml, formats)
        grid.hidden_rows, grid.hidden_columns = xml.hidden()
        _fill_merged(grid, sheet.merged_cell_ranges or [])
        if xml.has_links:
            targets = _targets(archive, part)
            grid.links = {cell: targets.get(relation, "") for cell, relation in xml.links()}
        if any(cell != "" and str(cell).strip() for row in grid.rows for cell in row):
            grids.append(grid)
    return grids


def _restore_cells(grid: Grid, xml: SheetXml, formats: list[str]) -> None:
    """A broken formula must not pass for a blank, nor a cell that shows 5% for 0.05."""
    for (row, column), text in xml.faults():
        while len(grid.rows) <= row:
            grid.rows.append([])
        grid.rows[row] += [""] * (column + 1 - len(grid.rows[row]))
        grid.rows[row][column] = text
    signs = {k: shown for k, code in enumerate(formats) if any((shown := _shown_by(code))[::2])}
    if signs:
        for (row, column), style, _ in xml.styled_values():
            cells = grid.rows[row] if row < len(grid.rows) else []
            if style in signs and column < len(cells) and isinstance(cells[column], float | int):
                sign, scale, suffix = signs[style]
                if sign:
                    grid.currencies[row, column] = sign
                if suffix:
                    cells[column] = f"{cells[column] * scale:.10g}{suffix}"


def _shown_by(number_format: str) -> tuple[str, int, str]:
    """A format's currency, the factor that it applies, and any other text after the number."""
    # It spells a currency as "€", as \€, or with a locale as [$€-407].
    code = re.sub(r"\[\$([^\]-]*+)[^\]]*+\]", r' "\1" ', number_format[:255]).split(";")[0]
    sign = CURRENCY.search(code.replace("\\", "").replace('"', "").replace("  ", " "))
    literal = "".join(a or b for a, b in _LITERAL.findall(code))
    if "%" in _LITERAL.sub("", code):  # only an unquoted one multiplies
        return "", 100, "%"
    text = CURRENCY.sub("", literal).strip(" -()")
    suffix = ""
    if text == "%":
        suffix = text
    elif re.search(r"/|\bper\b", text):
        suffix = f" {text}"
    return sign[0] if sign else "", 1, suffix


def _round_as_shown(grid: Grid, xml: SheetXml, formats: list[str]) -> None:
    """A computed price costs what its cell shows. A typed one, such as 0.0375, keeps its digits."""
    if not xml.has_long_numbers:
        return
    values = {}
    for (row, column), style, has_formula in xml.styled_values():
        cells = grid.rows[row] if row < len(grid.rows) else []
        if column < len(cells) and isinstance(cells[column], float):
            is_computed = has_formula or abs(round(cells[column], 6) - cells[column]) > 1e-9
            values[row, column] = style, is_computed
    # Pasted results have lost their formulas, and only some of them have many digits.
    computed = {(at[1], style) for at, (style, is_computed) in values.items() if is_computed}
    for (row, column), (style, _) in values.items():
        if (column, style) in computed:
            exact = Decimal(f"{grid.rows[row][column]:.15g}")
            shown = (
                re.search(
                    r"0(?:\.([0#]+))?", _LITERAL.sub("", re.sub(r"\[.*?\]", "", formats[style]))
                )
                if style < len(formats)
                else None
            )
            for places in (min(6, len(shown[1] or "")) if shown else 6, 6):
                if abs(exact) < 10**15 and (
                    rounded := exact.quantize(Decimal(10) ** -places, ROUND_HALF_UP)
                ):
                    grid.rows[row][column] = float(rounded)
                    break


def _fill_merged(grid: Grid, ranges: list[Any]) -> None:
    """What is merged down belongs to each of its rows, and an amount to each column too."""
    for (top, left), (bottom, right) in ranges:
        cell = grid.rows[top][left] if top < len(grid.rows) and left < len(grid.rows[top]) else ""
        is_amount = left > 0 and any(map(looks_numeric, [cell, *re.split(r"[ ;]", str(cell))[:1]]))
        for row in grid.rows[top : bottom + 1]:
            for column in range(left, min(len(row), (right if is_amount else left) + 1)):
                row[column] = cell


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


def _number_formats(archive: zipfile.ZipFile) -> list[str]:
    """The format code of each cell style."""
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = _xml(archive, "xl/styles.xml")
    own = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/*")}
    codes = _BUILT_IN_FORMATS | own
    return [codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*")]
