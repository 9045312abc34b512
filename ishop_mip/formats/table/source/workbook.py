"""Workbooks of Excel and LibreOffice: xlsx, xls and ods."""

import io
import zipfile

from ishop_mip import limits
from ishop_mip.errors import InputError
from ishop_mip.formats.table.parse.currency import codes_of
from ishop_mip.formats.table.source.grid import Grid
from ishop_mip.formats.table.source.number_format import DEFAULT_DOLLAR
from ishop_mip.formats.table.source.ods import ods_grids
from ishop_mip.formats.table.source.xls import xls_grids
from ishop_mip.formats.table.source.xlsx import xlsx_grids

_ZIP_START = b"PK\x03\x04"


def workbook_grids(data: bytes, file: str) -> list[Grid]:
    """The visible sheets that hold anything."""
    try:
        grids = [grid for grid in _read(data, file) if _holds_anything(grid)]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in Calamine is not an Exception
        raise InputError(
            f"not a readable workbook ({error}); save it as .xlsx or CSV, without a password"
        ) from error
    if not grids:
        raise InputError("the workbook is empty")
    _name_unsettled_signs(grids)
    return grids


def _read(data: bytes, file: str) -> list[Grid]:
    if not data.startswith(_ZIP_START):
        return xls_grids(data, file)
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.require_at_most(unpacked, limits.UNPACKED_WORKBOOK_BYTES, "bytes when unpacked")
    # Reading through zipfile proves the stated sizes before Calamine relies on the contents.
    if archive.testzip() is not None:
        raise InputError("the workbook is damaged")
    read = ods_grids if "content.xml" in archive.namelist() else xlsx_grids
    return read(data, archive, file)


def _holds_anything(grid: Grid) -> bool:
    return any(cell != "" and str(cell).strip() for row in grid.rows for cell in row)


def _name_unsettled_signs(grids: list[Grid]) -> None:
    """Let "$-409" be a bare dollar, unless the workbook has other dollars too."""
    signs = {sign for grid in grids for sign in grid.currencies.values()}
    names = {}
    for unsettled in (sign for sign in signs if "-" in sign):
        bare = unsettled.partition("-")[0]
        kin = {s for s in signs if s in codes_of(bare) or s.startswith(f"{bare}-")}
        if kin - {"USD"} == {unsettled} and (unsettled == DEFAULT_DOLLAR or "USD" not in kin):
            names[unsettled] = bare
        elif unsettled == DEFAULT_DOLLAR:
            names[unsettled] = "USD"
    for grid in grids if names else ():
        grid.currencies = {at: names.get(sign, sign) for at, sign in grid.currencies.items()}
