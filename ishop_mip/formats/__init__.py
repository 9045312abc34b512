"""Reading instances: one module per format, and detection."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ishop_mip.errors import InputError, located, unknown
from ishop_mip.files import PathLike, read_bytes
from ishop_mip.formats.detect import detect_format
from ishop_mip.formats.ishop_u import read_ishop_u
from ishop_mip.formats.orlib import read_orlib
from ishop_mip.formats.paper import read_paper
from ishop_mip.formats.table import read_table
from ishop_mip.formats.table.grid import Grid, frame_grid, text_grid
from ishop_mip.formats.table.workbook import is_workbook, workbook_grids
from ishop_mip.formats.text import decode
from ishop_mip.formats.ufllib import read_ufllib
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.json_text import parse_json

Source = PathLike | Any  # a file, or a pandas DataFrame

_READERS: dict[str, Callable[[str, str], Instance]] = {
    "json": lambda text, _: Instance.from_dict(parse_json(text)),
    "paper": read_paper,
    "orlib": read_orlib,
    "ufllib": read_ufllib,
    "ishop-u": read_ishop_u,
}
FORMATS = (*_READERS, "table")


def read(
    path: Source,
    format: str | None = None,
    *,
    shopping_list: Source | None = None,
    stores: Source | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Instance:
    """Read an instance in any format. All but `encoding` of the other arguments are for tables."""
    if format is not None and format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if decimal not in (None, ".", ","):
        raise InputError("the decimal mark must be '.' or ','")
    name = _name_of(path)
    with located(file=name):
        content = _content(path, encoding)
        format = format or (detect_format(content) if isinstance(content, str) else "table")
        if format == "table":
            wanted, terms = (s is not None and _grids(s, encoding) for s in (shopping_list, stores))
            grids = [text_grid(content, name)] if isinstance(content, str) else content
            instance = read_table(grids, wanted or [], terms or [], columns or {}, decimal)
        elif not isinstance(content, str):
            raise InputError(f"this is a table, not a {format} file")
        elif columns or shopping_list is not None or stores is not None:
            raise InputError(f"--list, --stores and --column are for tables, and this is {format}")
        else:
            instance = _READERS[format](content, name)
    if instance.name is None and _is_path(path):
        return replace(instance, name=os.fsencode(Path(path).stem).decode(errors="replace"))
    return instance


def _is_path(source: Source) -> bool:
    return isinstance(source, str | os.PathLike)


def _name_of(source: Source) -> str:
    return str(source) if _is_path(source) else "DataFrame"


def _content(source: Source, encoding: str | None) -> str | list[Grid]:
    if not _is_path(source):
        return [frame_grid(source)]
    data = read_bytes(source)
    if is_workbook(data):
        return workbook_grids(data, str(source))
    return decode(data, encoding, str(source))


def _grids(source: Source, encoding: str | None) -> list[Grid]:
    with located(file=_name_of(source)):
        content = _content(source, encoding)
        return [text_grid(content, str(source))] if isinstance(content, str) else content
