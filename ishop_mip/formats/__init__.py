"""Reading instances: one module per format, and detection."""

import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ishop_mip.collector import collector_paused
from ishop_mip.errors import InputError, InputWarning, located, unknown
from ishop_mip.files import PathLike, read_bytes
from ishop_mip.formats.detect import detect_format
from ishop_mip.formats.doubts import Choice
from ishop_mip.formats.ishop_u import read_ishop_u
from ishop_mip.formats.orlib import read_orlib
from ishop_mip.formats.paper import read_paper
from ishop_mip.formats.reading import Reading, Rules
from ishop_mip.formats.text import decode
from ishop_mip.formats.ufllib import read_ufllib
from ishop_mip.problem.instance import Instance, in_currency
from ishop_mip.problem.json_text import parse_json
from ishop_mip.problem.money import to_count, to_positive_count

if TYPE_CHECKING:  # the table reader is large, and is only loaded for a table
    from ishop_mip.formats.table.mapping import TableMapping
    from ishop_mip.formats.table.source.grid import Grid

__all__ = ["Request", "Rules", "Source", "answers_in", "examine", "grids_in", "read"]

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
    path: Source | Sequence[PathLike],
    format: str | None = None,
    *,
    mapping: PathLike | Mapping[str, Any] | None = None,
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
        path: A file, a pandas DataFrame of offers, or a list of tables, such as one for each store.
        format: "json", "paper", "orlib", "ufllib", "ishop-u" or "table". By default it is told
            from the content.
        mapping: For a table: a file that says how it is read, or a dict with the same content.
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
    answers = answers_in({"columns": columns, "rows": rows, "assume": assume})
    paths = list(path) if isinstance(path, list | tuple) else [path]
    request = Request(paths, format, shopping_list, stores, mapping, answers, encoding, decimal)
    found = examine(request, Rules(spares, currency, rates or {}, times))
    instance = found.settled()
    for caution in found.cautions:
        warnings.warn(caution, InputWarning, stacklevel=2)
    return instance


@dataclass(frozen=True)
class Request:
    """Which files to read, and what the user says about them. `read` explains the fields."""

    paths: list[Source]
    format: str | None = None
    shopping_list: Source | None = None
    stores: Source | None = None
    mapping: PathLike | Mapping[str, Any] | None = None
    answers: Sequence[Choice] = ()  # they overrule the mapping, and a later one an earlier one
    encoding: str | None = None
    decimal: str | None = None


def answers_in(sections: Mapping[str, Names | None]) -> list[Choice]:
    """Flags or keywords as entries of a mapping. They give each role its rows or its columns."""
    values: dict[tuple[str, str], list[str]] = defaultdict(list)
    for section, given in sections.items():
        for key, named in (given or {}).items():
            for name in map(str, [named] if isinstance(named, str | int) else named):
                if section in ("assume", "names"):
                    values[section, key].append(name)
                else:
                    values[section, name].append(key)
    return [Choice(section, (key,), tuple(own)) for (section, key), own in values.items()]


def examine(request: Request, rules: Rules) -> Reading:
    """Read as `read` does, but return a table's doubts and faults."""
    if request.format not in (None, *FORMATS):
        raise unknown("format", str(request.format), FORMATS)
    if request.decimal not in (None, ".", ","):
        raise InputError("the decimal mark must be '.' or ','")
    if not request.paths:
        raise InputError("no file is given")
    with located("times"):
        rules = rules._replace(times=to_positive_count(rules.times))
    path = request.paths[0]
    with located(file=_name_of(path)):
        content = _content(path, request.encoding)
        format = request.format or (detect_format(content) if isinstance(content, str) else "table")
        if format == "table":
            found = _examine_table(request, _as_grids(content, _name_of(path)), rules)
        else:
            found = Reading(_read_instance(request, format, content, rules))
    if found.instance and found.instance.name is None and _is_path(path) and not request.paths[1:]:
        stem = os.fsencode(Path(path).stem).decode(errors="replace")
        found.instance = replace(found.instance, name=stem)
    return found


def _read_instance(request: Request, format: str, text: object, rules: Rules) -> Instance:
    if not isinstance(text, str):
        raise InputError(f"this is a table, not a {format} file")
    sides = request.shopping_list, request.stores, request.mapping
    has_sides = any(side is not None for side in sides)
    if has_sides or request.answers or rules.times > 1 or request.paths[1:]:
        flags = "several files, a mapping, --list, --stores, --times and --sold-out"
        raise InputError(f"{flags} are for tables, and this is {format}")
    if format == "json":
        return _read_json(text, rules.currency, rules.rates).with_rules(spares=rules.spares)
    instance = _READERS[format](text, _name_of(request.paths[0]))
    return instance.with_rules(
        spares=rules.spares, currency=rules.currency, rates=rules.rates or None
    )


def _examine_table(request: Request, first: "list[Grid]", rules: Rules) -> Reading:
    from ishop_mip.formats.table import read_table

    encoding = request.encoding
    files = [first, *(grids_in(path, encoding) for path in request.paths[1:])]
    wanted = None
    if request.shopping_list is not None:
        with located(file=(name := _name_of(request.shopping_list))):
            wanted = name, _content(request.shopping_list, encoding)
    stores = [] if request.stores is None else grids_in(request.stores, encoding)
    rules = rules._replace(spares=_spares(rules.spares))
    return read_table(files, wanted, stores, _mapping_of(request), rules)


def _mapping_of(request: Request) -> "TableMapping":
    from ishop_mip.formats.table.mapping_file import mapping_of, parse_mapping

    source = request.mapping or {}
    if isinstance(source, Mapping):
        with located(file="mapping"):
            mapping = mapping_of(source)
    else:
        with located(file=source):
            mapping = mapping_of(parse_mapping(decode(read_bytes(source), None, str(source))))
    if request.decimal:
        mapping.add(Choice("assume", ("decimal",), (request.decimal,)))
    for answer in request.answers:
        mapping.add(answer)
    return mapping


def grids_in(source: Source, encoding: str | None = None) -> "list[Grid]":
    """The sheets of any table, whatever it is about."""
    with located(file=_name_of(source)):
        return _as_grids(_content(source, encoding), _name_of(source))


def _is_path(source: Source) -> bool:
    return isinstance(source, str | os.PathLike)


def _name_of(source: Source) -> str:
    return str(source) if _is_path(source) else "DataFrame"


@collector_paused()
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


def _as_grids(content: "str | list[Grid]", name: str) -> "list[Grid]":
    from ishop_mip.formats.table.source.grid import text_grid

    return [text_grid(content, name)] if isinstance(content, str) else content
