"""A grid under its header: named columns, and no empty rows."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from operator import itemgetter
from typing import TypeVar

from ishop_mip import limits
from ishop_mip.errors import InputError
from ishop_mip.formats.table.hints import Choice, DoubtError, Hints, placed
from ishop_mip.formats.table.parse.cells import Numbers, key_of, text_of
from ishop_mip.formats.table.parse.headers import Header, parse_header
from ishop_mip.formats.table.source.grid import HEADER_ROWS, Cell, Grid

T = TypeVar("T")
SAMPLE = 300  # rows that are weighed as evidence


@dataclass(eq=False)
class Column:
    position: int
    header: Header
    cells: list[Cell]
    name: str  # that a flag can call it by: its header, or its letter if that is not unique

    @property
    def kind(self) -> str | None:
        return self.header.whole_kind

    @property
    def is_stated(self) -> bool:
        """Whether the user has said what it is."""
        return self.header.kind is not None and self.header.rank == 0

    @property
    def label(self) -> str:
        return self.header.text or self.name

    @cached_property
    def is_empty(self) -> bool:
        return not any(map(text_of, self.cells))

    def choice(self, kind: str, meaning: str) -> Choice:
        return Choice("column", kind, self.name, meaning)

    def ignoring(self) -> Choice:
        return self.choice("ignore", "leave it out")


def top_rows(grid: Grid) -> list[tuple[int, list[Cell]]]:
    """The rows in which a header may stand, with their positions."""
    filled = ((k, row) for k, row in enumerate(grid.rows) if any(map(text_of, row)))
    return list(islice(filled, HEADER_ROWS))


def letters(position: int) -> str:
    name, rest = "", position + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        name = chr(ord("A") + letter) + name
    return name


class Sheet:
    """A cell is addressed by its column and by `k`, its position among the rows that are kept."""

    def __init__(
        self,
        grid: Grid,
        header_row: int,
        hints: Hints,
        headers: list[Header] | None = None,
        heeds: Iterable[str] | None = None,
    ) -> None:
        """A grid without a header has a `header_row` of -1. A side table only `heeds` the hints
        of some kinds, and no column letters."""
        self.grid, self.header_row, self.hints = grid, header_row, hints
        own = grid.rows[header_row] if header_row >= 0 else None
        headers = headers or [parse_header(text_of(cell)) for cell in own or ()]
        # Pasted-together exports repeat their header.
        self.rows = [
            position
            for position, row in enumerate(grid.rows[header_row + 1 :], header_row + 1)
            if ((row and str(row[0])[:1].isalnum()) or any(map(text_of, row))) and row != own
        ]
        width = len(headers)
        limits.require_at_most(width * len(self.rows), limits.TABLE_CELLS, "cells")
        body = [grid.rows[position] for position in self.rows]
        if set(map(len, body)) != {width}:
            body = [self._fitted(position, width) for position in self.rows]
        uses = Counter(key_of(header.text) for header in headers)
        self.columns = []
        for position, header in enumerate(headers):
            is_unique = header.text and uses[key_of(header.text)] == 1
            name = header.text if is_unique else letters(position)
            if name != header.text and key_of(name) in uses:
                name = f"#{position + 1}"
            column = Column(position, header, list(map(itemgetter(position), body)), name)
            self._heed(column, heeds)
            self.columns.append(column)
        self.number_columns: list[Column] = []
        self.other_numbers: list[Cell] = []
        self.numbers = Numbers(self._evidence, hints.decimal, grid.delimiter)

    def error(self, cause: str, k: int | None = None, column: Column | None = None) -> InputError:
        row = max(0, self.header_row) if k is None else self.rows[k]
        return self.grid.error(cause, row, column.label if column else None)

    def doubt(
        self, cause: str, *choices: Choice, k: int | None = None, column: Column | None = None
    ) -> DoubtError:
        return DoubtError(self.error(cause, k, column), choices)

    def filled_columns(self) -> list[Column]:
        return [column for column in self.columns if not column.is_empty]

    def best(self, kind: str, among: Iterable[Column] | None = None) -> Column | None:
        """The column that is most surely of a kind. A tie is a doubt."""
        claims = [c for c in (self.columns if among is None else among) if c.header.kind == kind]
        claims = [c for c in claims if among is not None or c.kind]
        claims.sort(key=lambda column: (column.is_empty, column.header.rank))
        if len(claims) > 1 and kind != "note":
            first, second = claims[:2]
            if first.header.rank == second.header.rank and not second.is_empty:
                if first.is_stated:
                    raise self.error(f"{first.label!r} and {second.label!r} are both the {kind}")
                raise self.doubt(
                    f"both {first.label!r} and {second.label!r} could be the {kind}",
                    first.choice(kind, "the first"),
                    second.choice(kind, "the second"),
                )
        return claims[0] if claims else None

    def distinct(self, column: Column, parse: Callable[[Cell], T]) -> dict[Cell, T]:
        """Each distinct cell is parsed once, which makes long tables fast."""
        parsed = {}
        for cell in dict.fromkeys(column.cells):
            try:
                parsed[cell] = parse(cell)
            except InputError as error:
                raise placed(error, self.error("", column.cells.index(cell), column)) from None
        return parsed

    def read(self, column: Column, parse: Callable[[Cell], T]) -> list[T]:
        return list(map(self.distinct(column, parse).__getitem__, column.cells))

    def drop(self, positions: Iterable[int]) -> None:
        if gone := set(positions):
            kept = [k for k in range(len(self.rows)) if k not in gone]
            self.rows = [self.rows[k] for k in kept]
            for column in self.columns:
                column.cells = [column.cells[k] for k in kept]

    def _heed(self, column: Column, heeds: Iterable[str] | None) -> None:
        header, names = column.header, [column.name, column.header.text]
        if header.owner and header.text.startswith(header.owner):
            names.append(header.text.removeprefix(header.owner).strip())
        if heeds is None and not any(key_of(n) in self.hints.columns for n in names):
            headers = map(text_of, self.grid.rows[self.header_row])
            is_name = letters(column.position).casefold() in self.hints.columns and any(
                key_of(text) == letters(column.position).casefold() for text in headers
            )
            names += [] if is_name else [letters(column.position)]
        for name in filter(None, names):
            kind = self.hints.columns.get(key_of(name))
            if kind and (heeds is None or kind in heeds):
                self.hints.kind_of("column", name)
                column.header = replace(header, kind=kind, rank=0, unknown="")
                if kind in ("product", "store", "quantity", "wanted", "ignore", "note", "match"):
                    column.header = replace(column.header, owner="")
                return

    def _evidence(self) -> Iterator[Cell]:
        return chain(self.other_numbers, *(column.cells for column in self.number_columns))

    def _fitted(self, position: int, width: int) -> list[Cell]:
        row = self.grid.rows[position]
        if len(row) > width and any(map(text_of, row[width:])):
            cause = (
                f"{len(row)} cells under a header of {width}; "
                f"a cell that holds a {self.grid.delimiter!r} must be in quotes"
            )
            raise self.grid.error(cause, position)
        return row if len(row) >= width else row + [""] * (width - len(row))
