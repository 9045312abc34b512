"""Excel's old xls files. Of the libraries that read them, only xlrd also tells their formats."""

import io
from typing import Any

from ishop_mip import limits
from ishop_mip.formats.table.parse.cells import Cell
from ishop_mip.formats.table.source.as_shown import Number, apply_formats, fill_merged
from ishop_mip.formats.table.source.grid import Grid
from ishop_mip.formats.table.source.number_format import shown_by


def xls_grids(data: bytes, file: str) -> list[Grid]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    sheets = [sheet for sheet in book.sheets() if not sheet.visibility]
    cells = sum(sheet.nrows * sheet.ncols for sheet in sheets)
    limits.require_at_most(cells, limits.TABLE_CELLS, "cells")
    return [_grid(book, sheet, file) for sheet in sheets]


def _grid(book: Any, sheet: Any, file: str) -> Grid:
    grid = Grid([], file, sheet.name)
    codes = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
    numbers = []
    for row, cells in enumerate(sheet.get_rows()):
        values = [_value(book, cell) for cell in cells]
        grid.rows.append(values + [""] * (sheet.ncols - len(values)))
        for column, value in enumerate(values):
            if isinstance(value, float):
                shown = shown_by(codes[cells[column].xf_index], value)
                numbers.append(Number((row, column), value, shown, has_formula=False))
    apply_formats(grid, numbers)
    ranges = sheet.merged_cells
    fill_merged(grid, (((top, left), (end - 1, past - 1)) for top, end, left, past in ranges))
    grid.hidden_rows = {row for row, look in sheet.rowinfo_map.items() if look.hidden}
    grid.hidden_columns = {column for column, look in sheet.colinfo_map.items() if look.hidden}
    for cell, link in sheet.hyperlink_map.items():
        if link.type == "url":
            grid.links[cell] = "#".join(filter(None, [link.url_or_path, link.textmark]))
    return grid


def _value(book: Any, cell: Any) -> Cell:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.date() if cell.value.is_integer() else moment
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
