"""Reading instances: one module per format, and detection."""

import gc
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ishop_mip.errors import InputError, located, unknown
from ishop_mip.files import PathLike, read_bytes
from ishop_mip.formats.detect import detect_format
from ishop_mip.formats.ishop_u import read_ishop_u
from ishop_mip.formats.orlib import read_orlib
from ishop_mip.formats.paper import read_paper
from ishop_mip.formats.reading import Reading
from ishop_mip.formats.text import decode
from ishop_mip.formats.ufllib import read_ufllib
from ishop_mip.problem.instance import Instance, in_currency
from ishop_mip.problem.json_text import parse_json
from ishop_mip.problem.money import to_count, to_positive_count

if TYPE_CHECKING:  # the table reader is large, and is only loaded for a table
    from ishop_mip.formats.table.source.grid import Grid

Names = Mapping[str, str | Iterable[str]]
Source = PathLike | Any  # a file, or a pandas DataFrame

_READERS: dict[str, Callable[[str, str], Instance]] = {
    "paper": read_paper,
    "orlib": read_orlib,
    "ufllib": read_ufllib,
    "ishop-u": read_ishop_u,
}
FORMATS = ("json", *_READERS, "table")
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read(
    path: Source,
    format: str | None = None,
    *,
    shopping_list: Source | None = None,
    stores: Source | None = None,
    columns: Names | None = None,
    rows: Names | None = None,
    assume: Names | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    spares: int | None = None,
    currency: str | None = None,
    rates: Mapping[str, Any] | None = None,
    times: int = 1,
) -> Instance:
    """Read an instance in any format.

    Args:
        path: A file, or a pandas DataFrame of offers.
        format: "json", "paper", "orlib", "ufllib", "ishop-u" or "table". By default it is told
            from the content.
        shopping_list: For a table: a file or a DataFrame of what is wanted.
        stores: For a table: a file or a DataFrame of the stores' terms.
        columns: For a table: what columns are, such as `{"price": "Cost", "ignore": ["C", "D"]}`.
        rows: Likewise for rows, such as `{"shipping": "Frakt", "ignore": "#7"}`.
        assume: For a table: answers to its doubts, such as `{"zero": "no-offer"}`.
        encoding: Of a text file, such as "cp1252". By default it is told from the content.
        decimal: A table's decimal mark, "." or ",", where its numbers do not show it.
        spares: How many units may be bought beyond each product's quantity.
        currency: The code of the currency that the total is in.
        rates: What one unit of each other currency is worth, by its code.
        times: For a table: multiply the wanted quantities, before what is owned is taken off.

    Returns:
        The instance. For a table, its `reading` says how that was understood.

    Raises:
        InputError: The file has a fault, or a table leaves doubts. The message lists all of those.
    """
    mapping = {"columns": columns or {}, "rows": rows or {}, "assume": assume or {}}
    tables = shopping_list, stores
    return examine(
        path, format, tables, mapping, encoding, decimal, spares, currency, rates, times
    ).settled()


def examine(
    path: Source,
    format: str | None,
    tables: tuple[Source | None, Source | None],
    mapping: Mapping[str, Names],
    encoding: str | None,
    decimal: str | None,
    spares: int | None,
    currency: str | None,
    rates: Mapping[str, Any] | None,
    times: int = 1,
) -> Reading:
    """As `read`, but a table's doubts and faults are returned. `tables` are the list and stores."""
    shopping_list, stores = tables
    if format is not None and format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if decimal not in (None, ".", ","):
        raise InputError("the decimal mark must be '.' or ','")
    with located("times"):
        times = to_positive_count(times)
    name = _name_of(path)
    with located(file=name):
        content = _content(path, encoding)
        format = format or (detect_format(content) if isinstance(content, str) else "table")
        if format == "table":
            from ishop_mip.formats.table import Rules, TableMapping, read_table

            found = read_table(
                _grids(content, name),
                None if shopping_list is None else _side_file(shopping_list, encoding),
                [] if stores is None else _grids(*_side_file(stores, encoding)[::-1]),
                TableMapping.of(**mapping, decimal=decimal),
                Rules(_spares(spares), currency, rates or {}, times),
            )
        elif not isinstance(content, str):
            raise InputError(f"this is a table, not a {format} file")
        elif any(mapping.values()) or times > 1 or any(side is not None for side in tables):
            flags = "--list, --stores, --times, --sold-out, --column, --row and --assume"
            raise InputError(f"{flags} are for tables, and this is {format}")
        elif format == "json":
            found = Reading(_read_json(content, currency, rates).with_rules(spares=spares))
        else:
            instance = _READERS[format](content, name)
            found = Reading(instance.with_rules(spares=spares, currency=currency, rates=rates))
    if found.instance and found.instance.name is None and _is_path(path):
        stem = os.fsencode(Path(path).stem).decode(errors="replace")
        found.instance = replace(found.instance, name=stem)
    return found


def first_grid(source: Source, encoding: str | None = None) -> "Grid":
    """Of any table, whatever it is about."""
    return _grids(*_side_file(source, encoding)[::-1])[0]


def _is_path(source: Source) -> bool:
    return isinstance(source, str | os.PathLike)


def _name_of(source: Source) -> str:
    return str(source) if _is_path(source) else "DataFrame"


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large file makes a million objects and no garbage, so looking for any is wasted time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def _read_json(text: str, currency: str | None, rates: Mapping[str, Any] | None) -> Instance:
    # The rates go in first: without them, a file in two currencies is not valid.
    document = parse_json(text)
    if isinstance(document, Mapping) and (currency or rates):
        document = in_currency(document, currency, rates)
    return Instance.from_dict(document)


def _spares(spares: int | None) -> int | None:
    with located("spares"):
        return None if spares is None else to_count(spares)


def _content(source: Source, encoding: str | None) -> "str | list[Grid]":
    if not _is_path(source):
        from ishop_mip.formats.table.source.grid import frame_grid

        return [frame_grid(source)]
    data = read_bytes(source)
    if data.startswith(_WORKBOOK_STARTS):
        from ishop_mip.formats.table.source.workbook import workbook_grids

        return workbook_grids(data, str(source))
    return decode(data, encoding, str(source))


def _side_file(source: Source, encoding: str | None) -> "tuple[str, str | list[Grid]]":
    with located(file=_name_of(source)):
        return _name_of(source), _content(source, encoding)


def _grids(content: "str | list[Grid]", name: str) -> "list[Grid]":
    from ishop_mip.formats.table.source.grid import text_grid

    with located(file=name):
        return [text_grid(content, name)] if isinstance(content, str) else content
