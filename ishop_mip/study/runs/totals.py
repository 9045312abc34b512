"""Tables from other people: the totals of their runs, and their best known values."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from decimal import Decimal
from pathlib import Path, PureWindowsPath
from typing import Any, Literal, NamedTuple

from ishop_mip.errors import InputError, quoted, suggestion
from ishop_mip.formats import Source
from ishop_mip.formats.doubts import DoubtError
from ishop_mip.formats.table.parse.cells import (
    Numbers,
    carried_on,
    is_nothing,
    key_of,
    looks_numeric,
    text_of,
    word_of,
)
from ishop_mip.formats.table.sheet import Sheet
from ishop_mip.plurals import counted
from ishop_mip.study.folder import RunRecord
from ishop_mip.study.runs.totals_layout import (
    TOTALS,
    Columns,
    Reading,
    columns_by_method,
    missing,
    open_table,
    seconds_in,
)

Statistic = Literal["run", "mean", "best"]
_NO_PLAN = ("inf", "infinity", "infeasible", "timeout", "failed")
_FOOTERS = ("average", "avg", "avg.", "mean", "total", "sum", "overall", "promedio", "")
_IN_WORDS = {"mean": "the mean over runs", "best": "the best run", "total": "the total"}
_IN_WORDS |= {"deviation": "the deviation", "seconds": "the time", "seed": "the seed"}
_IN_WORDS |= {"seconds_to_best": "the time to best"}


class Totals(NamedTuple):
    """Another program's runs, and how its table was read."""

    runs: list[RunRecord]
    rounding: float  # half of the last decimal that the totals are given to
    statistic: Statistic
    reading: list[str]


def read_totals(source: Source, names: Iterable[str], reading: Reading) -> Totals:
    """`names` are those of the instance files."""
    sheet, common = open_table(source, reading)
    finder = _Finder(names)
    labels = common["instance"].texts
    by_method = _by_method(sheet, common)
    if "method" in common:  # papers name an instance once for all its methods
        labels = common["instance"].cells = carried_on(labels)
    is_footer = [text.casefold() in _FOOTERS and not finder.find(text) for text in labels]
    sheet.keep([k for k, is_out in enumerate(is_footer) if not is_out])
    instances = sheet.read(common["instance"], finder.require)
    sheet.number_columns = [
        c for own in by_method.values() for k, c in own.items() if k in _IN_WORDS
    ]
    statistics = {name: _statistic(own, instances, common) for name, own in by_method.items()}
    is_best = set(statistics.values()) == {"best"}
    runs: list[RunRecord] = []
    for name, own in by_method.items():
        # Beside means, a method that only has its best runs must not pass for one of them.
        marked = f"{name} (best)" if statistics[name] == "best" and not is_best else name
        methods = (
            sheet.read(common["method"], _method)
            if "method" in common
            else [marked] * len(instances)
        )
        runs += _runs(
            sheet,
            own,
            statistics[name],
            list(zip(instances, methods, strict=True)),
            any(map(reading.has_objective, set(instances))),
        )
    _require_no_doubts(sheet)
    if not runs:
        raise sheet.error("it has a row for none of the instances")
    places = max(
        [2, *(len(f"{run.total:.4f}".rstrip("0").partition(".")[2]) for run in runs if run.total)]
    )
    statistic: Statistic = "run"
    if is_best:
        statistic = "best"
    elif "mean" in statistics.values():
        statistic = "mean"
    lines = _reading(sheet, common, by_method, sum(is_footer))
    return Totals(runs, 0.501 * 10.0**-places, statistic, lines)


def _by_method(sheet: Sheet, common: Columns) -> dict[str, Columns]:
    """Where a column names the methods, all share one entry without a name."""
    if "method" in common:
        if "known" in common and not any(kind in common for kind in TOTALS):
            common["total"] = common["known"]
        if not any(kind in common for kind in TOTALS):
            raise missing(sheet, "total")
        column = common["method"]
        if all(map(looks_numeric, column.cells)) and any("." in text for text in column.texts):
            cause = "these are totals, not methods; a column for each method needs no --column"
            raise sheet.error(cause, column=column)
        return {"": common}
    if any(kind in common for kind in TOTALS):
        own = columns_by_method(sheet, common)
        return own if len(own) > 1 else {Path(sheet.grid.file).stem: common}
    if own := columns_by_method(sheet, common):
        return {
            name: {k: c for k, c in common.items() if k == "seed"} | columns
            for name, columns in own.items()
        }
    raise missing(sheet, "total")


def _statistic(own: Columns, instances: list[str], common: Columns) -> Statistic:
    """In a table with several rows for an instance and method, "best" is what one run reached."""
    methods = common["method"].texts if "method" in common else [""] * len(instances)
    has_runs = "seed" in own or len(set(zip(instances, methods, strict=True))) < len(instances)
    if "total" in own or (has_runs and "best" in own):
        return "run"
    return "mean" if "mean" in own else "best"


def _runs(
    sheet: Sheet, own: Columns, statistic: Statistic, keys: list[tuple[str, str]], is_signed: bool
) -> list[RunRecord]:
    def values(kind: str, parse: Callable[[Any], Any]) -> list[Any]:
        if kind not in own:
            return [None] * len(keys)
        return sheet.read(own[kind], lambda cell: None if _is_blank(cell) else parse(cell))

    def numbers(kind: str) -> list[float | None]:
        unit = seconds_in(own[kind].label) if kind in own and kind.startswith("seconds") else 1
        read = _signed if is_signed and kind in (main, "best") else Numbers.real
        return values(kind, lambda cell: float(read(sheet.numbers, _unmarked(cell))) * unit)

    main = "total" if "total" in own else "best"
    if statistic == "mean":
        main = "mean"
    if statistic == "run":
        for kind in {"mean", "best", "deviation"} - {main}:
            own.pop(kind, None)
    runs = []
    counts = Counter[tuple[str, str]]()
    columns = (numbers(kind) for kind in (main, "best", "deviation", "seconds", "seconds_to_best"))
    for key, seed, total, best, deviation, whole, to_best in zip(
        keys, values("seed", _seed), *columns, strict=True
    ):
        seed = counts[key] if seed is None else seed
        when = whole if to_best is None else to_best
        counts[key] += 1
        run = RunRecord(instance=key[0], method=key[1], seed=seed, status="unknown", seconds=whole)
        if total is not None:
            found = {
                "status": "feasible",
                "total": total,
                "seconds_to_best": when,
                "deviation": deviation,
            }
            found["best"] = best if statistic == "mean" else None
            found["trace"] = [] if when is None else [(when, total)]
            run = run.model_copy(update=found)
        runs.append(run)
    return runs


def _require_no_doubts(sheet: Sheet) -> None:
    if sheet.mapping.doubts:
        raise DoubtError(sheet.mapping.doubts)


def _signed(numbers: Numbers, cell: Any) -> Decimal:
    """A variant's objective can be below zero."""
    if isinstance(cell, str) and cell.startswith(("-", "−")):
        return -numbers.real(cell[1:])
    is_negative = isinstance(cell, int | float) and cell < 0
    return -numbers.real(-cell) if is_negative else numbers.real(cell)


def _unmarked(cell: Any) -> Any:
    """Papers mark a best value with a star or a dagger."""
    return cell.strip(" *†‡") if isinstance(cell, str) else cell


def _reading(
    sheet: Sheet, common: Columns, by_method: dict[str, Columns], footers: int
) -> list[str]:
    lines = []
    used = {common["instance"], common.get("method")}
    for name, own in by_method.items():
        parts = [f"{_IN_WORDS[kind]} from {own[kind].label!r}" for kind in _IN_WORDS if kind in own]
        used |= {own[kind] for kind in _IN_WORDS if kind in own}
        lines.append(f"Read for {name or 'each method'}: {', '.join(parts)}.")
    unused = [repr(column.label) for column in sheet.filled_columns() if column not in used]
    if footers:
        unused.append(counted(footers, "summary row"))
    if unused:
        lines.append(f"Left out: {', '.join(unused)}.")
    return lines


def read_best_known(source: Source | None, names: Iterable[str]) -> dict[str, float]:
    """By the name of the instance file. Rows for other instances do no harm."""
    if source is None:
        return {}
    sheet, columns = open_table(source, Reading({}))
    if not (kinds := [kind for kind in ("total", "known", "best") if kind in columns]):
        raise sheet.error("no column of values; head it total")
    columns["total"] = columns[kinds[0]]
    sheet.number_columns = [columns["total"]]
    totals = sheet.read(columns["total"], lambda c: None if _is_blank(c) else sheet.numbers.real(c))
    _require_no_doubts(sheet)
    known: dict[str, float] = {}
    for k, name in enumerate(sheet.read(columns["instance"], _Finder(names).find)):
        if (
            name
            and (total := totals[k]) is not None
            and known.setdefault(name, float(total)) != float(total)
        ):
            raise sheet.error(f"a second value for {quoted(name)}; keep one", k, columns["total"])
    if not known:
        raise sheet.error("it has a value for none of the instances")
    return known


class _Finder:
    """A name matches with or without its folder and extension."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = list(names)
        self._levels: list[dict[str, list[str]]] = [defaultdict(list) for _ in range(3)]
        for name in self._names:
            path = PureWindowsPath(key_of(name))
            for level, key in zip(self._levels, (key_of(name), path.name, path.stem), strict=True):
                level[key].append(name)

    def find(self, cell: Any) -> str | None:
        text = key_of(text_of(cell))
        path = PureWindowsPath(text)
        # The 1 in "200.1" is no extension.
        stem = path.name if path.suffix[1:].isdigit() else path.stem
        for key in (text, path.name, stem):
            for found in filter(None, (level.get(key) for level in self._levels)):
                if len(found) > 1:
                    raise InputError(f"{quoted(text_of(cell))} could be {found[0]} or {found[1]}")
                return found[0]
        return None

    def require(self, cell: Any) -> str:
        if name := self.find(cell):
            return name
        hint = suggestion(text_of(cell), self._names)
        raise InputError(f"no instance is called {quoted(text_of(cell))}{hint}")


def _is_blank(cell: Any) -> bool:
    return is_nothing(cell) or word_of(cell) in _NO_PLAN


def _method(cell: Any) -> str:
    if name := text_of(cell):
        return name
    raise InputError("the method has no name")


def _seed(cell: Any) -> int:
    # A data frame with one blank seed writes all the others as 1.0, 2.0 and so on.
    if not (match := re.fullmatch(r"(-?[0-9]{1,20})([.,]0{1,2})?", text_of(cell))):
        raise InputError(f"{quoted(text_of(cell))} is not a whole number")
    return int(match[1])
