"""Tables from other people: the totals of their runs, and their best known values."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats import Source
from ishop_mip.formats.doubts import DoubtError
from ishop_mip.formats.table.parse.cells import Cell, carried_on, is_nothing, text_of, word_of
from ishop_mip.formats.table.sheet import Column, Sheet
from ishop_mip.plurals import counted
from ishop_mip.study.folder import RunRecord
from ishop_mip.study.runs.instance_names import InstanceNames
from ishop_mip.study.runs.totals_layout import Columns, Reading, by_method, open_table, seconds_in

Statistic = Literal["run", "mean", "best"]
_NO_PLAN = ("inf", "infinity", "infeasible", "timeout", "failed")
_FOOTERS = ("average", "avg", "avg.", "mean", "total", "sum", "overall", "promedio", "")
_IN_WORDS = {
    "mean": "the mean over runs",
    "best": "the best run",
    "total": "the total",
    "deviation": "the deviation",
    "seconds": "the time",
    "seed": "the seed",
    "seconds_to_best": "the time to best",
}


class Totals(NamedTuple):
    """Another program's runs, and how its table was read."""

    runs: list[RunRecord]
    rounding: float  # half of the last decimal that the totals are given to
    statistic: Statistic
    reading: list[str]


def read_totals(source: Source, names: Iterable[str], reading: Reading) -> Totals:
    """Read a table of runs or of their summaries. `names` are those of the instance files."""
    sheet, common = open_table(source, reading)
    methods = by_method(sheet, common, Path(sheet.grid.file).stem)
    known = InstanceNames(names)
    rows = len(sheet.rows)
    instances = _instances(sheet, common, known)
    is_signed = any(map(reading.has_objective, set(instances)))
    named = sheet.read(common["method"], _method) if "method" in common else [""] * len(instances)
    has_repeats = len(set(zip(instances, named, strict=True))) < len(instances)
    statistics = {name: _statistic(own, has_repeats) for name, own in methods.items()}
    methods = {name: _in_use(own, statistics[name]) for name, own in methods.items()}
    sheet.number_columns = [column for own in methods.values() for column in own.values()]
    overall: Statistic = "mean" if "mean" in statistics.values() else "run"
    if set(statistics.values()) == {"best"}:
        overall = "best"

    runs: list[RunRecord] = []
    for name, own in methods.items():
        # Beside means, a method that only has its best runs must not pass for one of them.
        marked = f"{name} (best)" if statistics[name] == "best" != overall else name
        keys = [(instance, each or marked) for instance, each in zip(instances, named, strict=True)]
        runs += _runs(sheet, own, keys, is_signed)
    _require_no_doubts(sheet)
    if not runs:
        raise sheet.error("it has a row for none of the instances")
    decimals = (f"{run.total or 0:.4f}".rstrip("0").partition(".")[2] for run in runs)
    rounding = 0.501 * 10.0 ** -max(2, *map(len, decimals))
    return Totals(runs, rounding, overall, _reading(sheet, common, methods, rows - len(instances)))


def read_best_known(source: Source | None, names: Iterable[str]) -> dict[str, float]:
    """Read a value for each instance file, by its name. Rows for other instances do no harm."""
    if source is None:
        return {}
    sheet, columns = open_table(source, Reading({}))
    column = columns.get("total") or columns.get("known") or columns.get("best")
    if not column:
        raise sheet.error("no column of values; head it total")
    sheet.number_columns = [column]
    totals = _numbers(sheet, column)
    _require_no_doubts(sheet)
    known: dict[str, float] = {}
    instances = sheet.read(columns["instance"], InstanceNames(names).find)
    for k, (name, total) in enumerate(zip(instances, totals, strict=True)):
        if name and total is not None and known.setdefault(name, total) != total:
            raise sheet.error(f"a second value for {quoted(name)}; keep one", k, column)
    if not known:
        raise sheet.error("it has a value for none of the instances")
    return known


def _instances(sheet: Sheet, common: Columns, known: InstanceNames) -> list[str]:
    """Take the summary rows out of the sheet, and return the instance of each other row."""
    column = common["instance"]
    labels = column.texts
    if "method" in common:  # papers name an instance once for all its methods
        labels = column.cells = carried_on(labels)
    is_footer = [text.casefold() in _FOOTERS and not known.find(text) for text in labels]
    sheet.keep([k for k, is_out in enumerate(is_footer) if not is_out])
    return sheet.read(column, known.require)


def _statistic(own: Columns, has_repeats: bool) -> Statistic:
    """What a method's totals are. Where rows repeat, "best" is what one run reached."""
    if "total" in own or ("best" in own and (has_repeats or "seed" in own)):
        return "run"
    return "mean" if "mean" in own else "best"


def _in_use(own: Columns, statistic: Statistic) -> Columns:
    """The columns that a statistic needs. A run has no mean or deviation, and one total."""
    idle = {"mean", "deviation", "best" if "total" in own else ""} if statistic == "run" else set()
    return {kind: own[kind] for kind in _IN_WORDS if kind in own and kind not in idle}


def _runs(
    sheet: Sheet, own: Columns, keys: list[tuple[str, str]], is_signed: bool
) -> Iterator[RunRecord]:
    """Yield a run for each row. `keys` are the rows' instances and methods."""
    values = {
        kind: _numbers(sheet, column, is_signed and kind in ("total", "mean", "best"))
        for kind, column in own.items()
        if kind != "seed"
    }
    for kind in values.keys() & {"seconds", "seconds_to_best"}:
        unit = seconds_in(own[kind].label)
        values[kind] = [value and value * unit for value in values[kind]]
    seeds = sheet.read(own["seed"], _seed) if "seed" in own else [None] * len(keys)
    main = next(kind for kind in ("total", "mean", "best") if kind in own)
    counts = Counter[tuple[str, str]]()
    for k, (instance, method) in enumerate(keys):
        row = {kind: column[k] for kind, column in values.items() if column[k] is not None}
        seed = counts[instance, method] if seeds[k] is None else seeds[k]
        counts[instance, method] += 1
        fields: dict[str, object] = {"instance": instance, "method": method, "seed": seed}
        fields |= {"status": "unknown", "seconds": row.get("seconds")}
        if main in row:
            when = row.get("seconds_to_best", row.get("seconds"))
            fields |= {
                "status": "feasible",
                "total": row[main],
                "best": row.get("best") if main == "mean" else None,
                "deviation": row.get("deviation"),
                "seconds_to_best": when,
                "trace": [] if when is None else [(when, row[main])],
            }
        yield RunRecord.model_validate(fields)


def _numbers(sheet: Sheet, column: Column, is_signed: bool = False) -> list[float | None]:
    """Read a column's numbers, which may be starred. Only an objective can be below zero."""

    def number(cell: Cell) -> float | None:
        if _is_blank(cell):
            return None
        if isinstance(cell, str):
            cell = cell.strip(" *†‡")
            if is_signed and cell.startswith(("-", "−")):
                return -float(sheet.numbers.real(cell[1:]))
        elif is_signed and isinstance(cell, int | float):
            return float(cell)
        return float(sheet.numbers.real(cell))

    return sheet.read(column, number)


def _reading(sheet: Sheet, common: Columns, methods: dict[str, Columns], footers: int) -> list[str]:
    lines = []
    used = {common["instance"], common.get("method")}
    for name, own in methods.items():
        parts = [f"{_IN_WORDS[kind]} from {column.label!r}" for kind, column in own.items()]
        used |= set(own.values())
        lines.append(f"Read for {name or 'each method'}: {', '.join(parts)}.")
    unused = [repr(column.label) for column in sheet.filled_columns() if column not in used]
    if footers:
        unused.append(counted(footers, "summary row"))
    if unused:
        lines.append(f"Left out: {', '.join(unused)}.")
    return lines


def _require_no_doubts(sheet: Sheet) -> None:
    if sheet.mapping.doubts:
        raise DoubtError(sheet.mapping.doubts)


def _is_blank(cell: Cell) -> bool:
    return is_nothing(cell) or word_of(cell) in _NO_PLAN


def _method(cell: Cell) -> str:
    if name := text_of(cell):
        return name
    raise InputError("the method has no name")


def _seed(cell: Cell) -> int | None:
    if _is_blank(cell):
        return None
    # A data frame with one blank seed writes all the others as 1.0, 2.0 and so on.
    if not (match := re.fullmatch(r"(-?[0-9]{1,20})([.,]0{1,2})?", text_of(cell))):
        raise InputError(f"{quoted(text_of(cell))} is not a whole number")
    return int(match[1])
