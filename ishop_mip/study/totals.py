"""Tables from other people: the totals of their runs, and their best known values."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from ishop_mip.errors import InputError, located, quoted, suggestion, unknown
from ishop_mip.formats import Source, first_grid
from ishop_mip.formats.table.hints import Hints
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import is_nothing, key_of, text_of, word_of
from ishop_mip.formats.table.sheet import Column, Sheet, top_rows
from ishop_mip.study.folder import RunRecord

# The earlier a name, the better its claim.
_NAMES = {
    "instance": "instance, instance name, file, filename, file name, problem, instancia, instanz, "
    "istanza, instantie, dataset, name",
    "method": "method, algorithm, algo, heuristic, solver, metodo, methode, algoritmo, algorithme, "
    "algorithmus, algoritme",
    "total": "total, total cost, cost, objective, obj, objective value, best known, best cost, "
    "bks, optimum, opt, best, value, fitness, result, costo, coste, custo, kosten, cout",
    "seed": "seed, semilla, semente, graine, run, rep, repetition, trial",
    "seconds": "seconds, time, runtime, run time, cpu, cpu time, elapsed, secs, sec, tiempo, "
    "tempo, zeit, temps, tijd",
    "seconds_to_best": "seconds to best, time to best",
}
_SECONDS_IN = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "millis": 1e-3, "milliseconds": 1e-3}
_SECONDS_IN |= {"us": 1e-6, "µs": 1e-6, "ns": 1e-9, "min": 60, "minutes": 60, "h": 3600}
_NO_PLAN = ("inf", "infinity", "infeasible", "timeout", "failed")


class Totals(NamedTuple):
    runs: list[RunRecord]
    rounding: float  # half of the last decimal that the totals are given to


class Reading(NamedTuple):
    columns: Mapping[str, str]
    encoding: str | None = None
    decimal: str | None = None


def read_totals(source: Source, names: Iterable[str], reading: Reading) -> Totals:
    """`names` are those of the instance files."""
    sheet, columns = _open(source, ("instance", "method", "total"), reading)
    finder = _Finder(names)

    def values(kind: str, parse: Callable[[Any], Any]) -> list[Any]:
        if kind not in columns:
            return [None] * len(sheet.rows)
        return sheet.read(columns[kind], lambda c: None if _is_blank(c) else parse(c))

    def times(kind: str) -> list[float | None]:
        unit = _name_and_unit(columns[kind].header.text)[1] if kind in columns else 1
        return values(kind, lambda cell: float(sheet.numbers.real(cell)) * unit)

    totals, seconds = values("total", sheet.numbers.real), times("seconds")
    rows = zip(
        sheet.read(columns["instance"], finder.require), sheet.read(columns["method"], _method),
        values("seed", _seed), totals, seconds, times("seconds_to_best"), strict=True,
    )  # fmt: skip
    runs, counts = [], Counter[tuple[str, str]]()
    for instance, method, seed, exact, whole, to_best in rows:
        seed = counts[instance, method] if seed is None else seed
        counts[instance, method] += 1
        run = RunRecord(
            instance=instance, method=method, seed=seed, status="unknown", seconds=whole
        )
        if exact is not None:
            total, when = float(exact), whole if to_best is None else to_best
            found = {"status": "feasible", "total": total, "seconds_to_best": when}
            run = run.model_copy(update=found | {"trace": [] if when is None else [(when, total)]})
        runs.append(run)
    places = max([2, *(-int(Decimal(t).as_tuple().exponent) for t in totals if t is not None)])
    return Totals(runs, 0.501 * 10.0 ** -min(places, 4))


def read_best_known(source: Source | None, names: Iterable[str]) -> dict[str, float]:
    """By the name of the instance file. Rows for other instances do no harm."""
    if source is None:
        return {}
    sheet, columns = _open(source, ("instance", "total"), Reading({}))
    totals = sheet.read(columns["total"], lambda c: None if _is_blank(c) else sheet.numbers.real(c))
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


def _open(
    source: Source, needed: tuple[str, ...], reading: Reading
) -> tuple[Sheet, dict[str, Column]]:
    for kind in reading.columns.keys() - _NAMES.keys():
        raise unknown("kind of column", kind, _NAMES)
    if reading.decimal not in (None, ".", ","):
        raise InputError("the decimal mark must be '.' or ','")
    grid = first_grid(source, reading.encoding)
    with located(file=grid.file):
        if not (rows := top_rows(grid)):
            raise grid.error("the table is empty")
        claims = [(_claims(row, reading.columns), position) for position, row in rows]
        positions, header = max(claims, key=lambda entry: len(entry[0]))
        sheet = Sheet(grid, header, Hints(reading.decimal))
    for kind in (kind for kind in (*needed, *reading.columns) if kind not in positions):
        found = ", ".join(quoted(column.label) for column in sheet.columns[:12])
        remedy = f"name it with --column {kind}=NAME" if "method" in needed else f"head it {kind}"
        raise sheet.error(f"no {kind} column among {found}; {remedy}")
    if not sheet.rows:
        raise sheet.error("there are no rows under this header")
    columns = {kind: sheet.columns[position] for kind, position in positions.items()}
    sheet.number_columns = [c for kind, c in columns.items() if kind not in ("instance", "method")]
    return sheet, columns


def _claims(row: list[Any], stated: Mapping[str, str]) -> dict[str, int]:
    texts = [key_of(text_of(cell)) for cell in row]
    names = [_name_and_unit(text)[0] for text in texts]
    claims: dict[str, int] = {}
    for kind, known in _NAMES.items():
        wanted, among = (
            ([key_of(stated[kind])], texts) if kind in stated else (known.split(", "), names)
        )
        for name in (name for name in wanted if name in among):
            claims.setdefault(kind, among.index(name))
    return claims


def _name_and_unit(header: str) -> tuple[str, float]:
    """`Time (ms)` and `time_ms` are a time, in thousandths of a second."""
    parts = re.findall(r"[^\W_]+", words.folded(header))
    if parts[1:] and parts[-1] in _SECONDS_IN:
        return " ".join(parts[:-1]).removesuffix(" in"), _SECONDS_IN[parts[-1]]
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"\(.*\)", "", words.folded(header)))), 1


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
