"""Which columns of another program's table hold what.

The table has a row per run or per summary of runs, with a column that names the method. Or it has
one or more columns for each method, as papers print it.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ishop_mip.errors import InputError, located, quoted, unknown
from ishop_mip.formats import Source, grids_in
from ishop_mip.formats.doubts import assuming
from ishop_mip.formats.table.mapping import TableMapping
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import carried_on, key_of, looks_numeric, text_of
from ishop_mip.formats.table.parse.headers import Header
from ishop_mip.formats.table.propose.profile import profile_of
from ishop_mip.formats.table.sheet import Column, Sheet, top_rows
from ishop_mip.formats.table.source.grid import Grid

# The earlier a name, the better its claim.
_NAMES = {
    "instance": "instance, instance name, file, filename, file name, problem, instancia, instanz, "
    "istanza, instantie, dataset, name, inst, case",
    "method": "method, algorithm, algo, heuristic, solver, metodo, methode, algoritmo, algorithme, "
    "algorithmus, algoritme",
    "total": "total, total cost, cost, objective, obj, objective value, value, fitness, result, "
    "costo, coste, custo, kosten, cout",
    "mean": "mean, avg, average, mean cost, avg cost, average cost, mean total, media, promedio, "
    "mittelwert, moyenne",
    "best": "best, best cost, best total, best found, min, minimum, mejor, melhor, meilleur",
    "deviation": "sd, std, stdev, std dev, stddev, dev, deviation, standard deviation, σ",
    "known": "best known, bks, optimum, opt, optimal, reference, bkv",
    "seed": "seed, semilla, semente, graine, run, rep, repetition, trial",
    "seconds": "seconds, time, runtime, run time, cpu, cpu time, elapsed, secs, sec, tiempo, "
    "tempo, zeit, temps, tijd, t, avg time, mean time, average time",
    "seconds_to_best": "seconds to best, time to best, ttb",
    "ignore": "n, m, size, products, stores, items, shops, runs, id, no, worst, max, median, iqr, "
    "gap, rpd, arpd, hits, iterations, iter, lb, ub, bound, lower bound, rank, p, p value, class",
}
_KIND_OF = {name: kind for kind, names in _NAMES.items() for name in names.split(", ")}
_TOTALS = ("mean", "total", "best")
_SHARED = ("instance", "known", "seed")
_SECONDS_IN = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "millis": 1e-3, "milliseconds": 1e-3}
_SECONDS_IN |= {"us": 1e-6, "µs": 1e-6, "ns": 1e-9, "min": 60, "minutes": 60, "h": 3600}
Columns = dict[str, Column]  # by kind


class Reading(NamedTuple):
    """What the user says about how to read the table."""

    columns: Mapping[str, str]
    encoding: str | None = None
    decimal: str | None = None
    # By an instance's name: whether its values are those of an objective, and may be below zero.
    has_objective: Callable[[str], bool] = lambda _: False


def open_table(source: Source, reading: Reading) -> tuple[Sheet, Columns]:
    """The sheet, and those of its columns that belong to no one method."""
    if strays := sorted(reading.columns.keys() - _NAMES.keys()):
        raise unknown("kind of column", strays[0], _NAMES)
    if reading.decimal not in (None, ".", ","):
        raise InputError("the decimal mark must be '.' or ','")
    grid = grids_in(source, reading.encoding)[0]
    mapping = TableMapping()
    if reading.decimal:
        mapping.add(assuming("decimal", reading.decimal, ""))
    with located(file=grid.file):
        row, texts = _header(grid, reading.columns)
        sheet = Sheet(grid, row, mapping, list(map(Header, texts)))
    positions = _claims(texts, reading.columns)
    if absent := sorted(reading.columns.keys() - positions.keys()):
        raise _missing(sheet, absent[0])
    if not sheet.rows:
        raise sheet.error("there are no rows under this header")
    columns = {kind: sheet.columns[position] for kind, position in positions.items()}
    return sheet, {"instance": sheet.filled_columns()[0]} | columns


def by_method(sheet: Sheet, common: Columns, lone_name: str) -> dict[str, Columns]:
    """Give each method's columns. Where a column names the methods, they share one entry, ""."""
    has_totals = not common.keys().isdisjoint(_TOTALS)
    if "method" in common:
        if not has_totals and "known" not in common:
            raise _missing(sheet, "total")
        return {"": common if has_totals else common | {"total": common["known"]}}
    methods = _own_columns(sheet, common)
    if has_totals:  # `Best (SA)` is a common column with a remark, unless other methods turn up
        return methods if len(methods) > 1 else {lone_name: common}
    if not methods:
        raise _missing(sheet, "total")
    seeds = {"seed": common["seed"]} if "seed" in common else {}
    return {name: seeds | own for name, own in methods.items()}


def _missing(sheet: Sheet, kind: str) -> InputError:
    found = ", ".join(quoted(column.label) for column in sheet.columns[:12])
    return sheet.error(f"no {kind} column among {found}; name it with --column {kind}=NAME")


def _own_columns(sheet: Sheet, common: Columns) -> dict[str, Columns]:
    """Group the columns by the method that each header names. Words are no method's."""
    methods: dict[str, Columns] = {}
    shared = [c for kind, c in common.items() if kind in _SHARED or "(" not in c.label]
    for column in sheet.filled_columns():
        if column in shared or _kind_of(column.label) or profile_of(column).is_text:
            continue
        method, kind = _method_and_kind(column.label)
        own = methods.setdefault(method, {})
        if kind in own and kind != "ignore":
            raise sheet.error(f"{quoted(method)} has two columns of its {kind}", column=column)
        own[kind] = column
    return {method: own for method, own in methods.items() if not own.keys().isdisjoint(_TOTALS)}


def seconds_in(header: str) -> float:
    return _name_and_unit(header)[1]


def _header(grid: Grid, stated: Mapping[str, str]) -> tuple[int, list[str]]:
    """The header's last row and its texts, each after the method that stands above it."""
    if not (rows := top_rows(grid)):
        raise grid.error("the table is empty")
    texts = [[text_of(cell) for cell in row] for _, row in rows]
    named = [
        k
        for k, row in enumerate(texts)
        if sum(map(bool, row)) > 1 and not any(map(looks_numeric, row))
    ]
    k = max(named or [0], key=lambda k: (len(_claims(texts[k], stated)), sum(map(bool, texts[k]))))
    for lower in (k, k + 1):
        repeats = Counter(filter(None, map(_kind_of, texts[lower]))) if lower in named else {}
        if lower and any(n > 1 and kind != "ignore" for kind, n in repeats.items()):
            above = texts[lower - 1] + [""] * len(texts[lower])
            pairs = zip(carried_on(above), texts[lower], strict=False)
            return rows[lower][0], [f"{method} {own}".strip() for method, own in pairs]
    return rows[k][0], texts[k]


def _claims(row: list[str], stated: Mapping[str, str]) -> dict[str, int]:
    texts = [key_of(text) for text in row]
    claims = {
        kind: texts.index(key_of(name)) for kind, name in stated.items() if key_of(name) in texts
    }
    plain = [_name_and_unit(re.sub(r"\(.*\)", "", text))[0] for text in texts]
    names = ["" if k in claims.values() else name for k, name in enumerate(plain)]
    for name, kind in _KIND_OF.items():
        is_overruled = kind in _TOTALS and "total" in stated
        if name in names and not is_overruled and "%" not in texts[names.index(name)]:
            claims.setdefault(kind, names.index(name))
    return claims


def _kind_of(text: str) -> str | None:
    """The kind of column that a header names. A percentage is a gap, whatever its name."""
    kind = _KIND_OF.get(_name_and_unit(text)[0])
    return "ignore" if kind and "%" in text else kind


def _method_and_kind(header: str) -> tuple[str, str]:
    """Split a header such as `GA best` or `Mean (GA)`. Under a bare `GA` stand its totals."""
    cuts = [found.span() for found in re.finditer(r"[ _:/(\[.-]+", header)]
    for start, end in cuts:
        if kind := _kind_of(header[end:]):
            return header[:start], kind
    for start, end in reversed(cuts):
        if kind := _kind_of(header[:start]):
            return header[end:].rstrip(")]"), kind
    return header, "total"


def _name_and_unit(header: str) -> tuple[str, float]:
    """Split a header such as `Time (ms)` or `time_ms` into a name and its unit in seconds."""
    parts = re.findall(r"[^\W_]+", words.folded(header))
    if parts[1:] and parts[-1] in _SECONDS_IN:
        return " ".join(parts[:-1]).removesuffix(" in"), _SECONDS_IN[parts[-1]]
    return " ".join(parts), 1
