"""A grid under its header: named columns, and no empty rows."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, islice
from operator import itemgetter
from typing import NamedTuple, TypeVar

from ishop_mip import limits
from ishop_mip.errors import InputError
from ishop_mip.formats.doubts import Choice, Doubt
from ishop_mip.formats.table.mapping import OPEN, TableMapping
from ishop_mip.formats.table.parse.cells import Cell, Numbers, is_nothing, key_of, text_of
from ishop_mip.formats.table.parse.headers import Header, lost_in, parse_header
from ishop_mip.formats.table.parse.words import meaning_of
from ishop_mip.formats.table.source.grid import HEADER_ROWS, Grid

T = TypeVar("T")
SAMPLE = 300  # rows that are looked at for a doubt


@dataclass(eq=False)
class Column:
    """The cells under one header."""

    position: int
    header: Header
    cells: list[Cell]
    name: str  # in a mapping: its header, or its address too if the header is not unique
    stated: str | None = None  # the role that the user gives it
    is_known: bool = False  # the mapping names it, if only to leave it open
    is_hidden: bool = False

    @property
    def kind(self) -> str | None:
        """What the user, or else its header, says that it is."""
        return self.stated or self.header.whole_kind

    @property
    def rank(self) -> int:
        """How sure that is. Lower is surer."""
        return 0 if self.stated else self.header.rank

    @property
    def label(self) -> str:
        return self.header.text or self.name.partition(":")[0]

    @property
    def examples(self) -> tuple[str, ...]:
        """A few of its cells, to show with a question."""
        return tuple(islice(filter(None, dict.fromkeys(self.texts[:SAMPLE])), 5))

    @cached_property
    def is_empty(self) -> bool:
        return not any(map(text_of, self.cells))

    @cached_property
    def texts(self) -> list[str]:
        return list(map({cell: text_of(cell) for cell in set(self.cells)}.__getitem__, self.cells))


def size_text(pack: Column, units: list[Column], k: int) -> str:
    """A pack's size, with the unit that another column may give it."""
    text = pack.texts[k]
    return f"{text} {units[0].texts[k]}" if units and text[-1:].isdigit() else text


def top_rows(grid: Grid) -> list[tuple[int, list[Cell]]]:
    """The rows in which a header may stand, with their positions."""
    filled = ((k, row) for k, row in enumerate(grid.rows) if any(map(text_of, row)))
    return list(islice(filled, HEADER_ROWS))


class Side(NamedTuple):
    """A table beside the offers, such as the list."""

    prefix: str  # with which a mapping speaks of its columns alone
    roles: tuple[str, ...]  # that it also heeds without the prefix


class Sheet:
    """A grid under its header. `k` is always a position among the rows that are kept."""

    def __init__(
        self,
        grid: Grid,
        header_row: int,
        mapping: TableMapping,
        headers: list[Header] | None = None,
        side: Side | None = None,
    ) -> None:
        """Take a grid apart. One without a header has a `header_row` of -1."""
        self.grid = grid
        self.header_row = header_row
        self.mapping = mapping
        own = grid.rows[header_row] if header_row >= 0 else None
        headers = headers or [parse_header(text_of(cell)) for cell in own or ()]
        self.skips_hidden = mapping.assumes("hidden") != "read"
        skipped = grid.hidden_rows if self.skips_hidden and side else ()
        first = 0 if grid.is_turned else header_row + 1  # the stores' names may stand anywhere
        self.rows = [
            position
            for position, row in enumerate(grid.rows[first:], first)
            if ((row and str(row[0])[:1].isalnum()) or any(map(text_of, row)))
            and row != own  # pasted-together exports repeat their header
            and position not in skipped
        ]
        width = len(headers)
        limits.require_at_most(width * len(self.rows), limits.TABLE_CELLS, "cells")
        body = [grid.rows[position] for position in self.rows]
        if set(map(len, body)) != {width}:
            body = [self._fitted(position, width) for position in self.rows]
        self._uses = Counter(key_of(header.text) for header in headers)
        self.columns = [
            self._column(position, header, list(map(itemgetter(position), body)), side)
            for position, header in enumerate(headers)
        ]
        self.derived: list[Column] = []  # that the file does not have as they are
        self.number_columns: list[Column] = []
        self.other_numbers: list[Cell] = []
        self.numbers = Numbers(self._evidence, grid.delimiter, mapping.assumes)

    def error(self, cause: str, k: int | None = None, column: Column | None = None) -> InputError:
        row = max(0, self.header_row) if k is None else self.rows[k]
        return self.grid.error(cause, row, column.label if column else None)

    def choice(self, column: Column, role: str) -> Choice:
        return Choice(f"{self.grid.column_word}s", (column.name,), (role,), meaning_of(role))

    def rival(self, column: Column, role: str) -> Choice:
        """An answer to a doubt about which of several columns has a role."""
        meaning = f"{column.label!r} is the {role.replace('_', ' ')}"
        return self.choice(column, role)._replace(meaning=meaning)

    def ask(self, column: Column, cause: str, *roles: str) -> None:
        """Note a doubt about a column's role."""
        choices = [self.choice(column, role) for role in dict.fromkeys(roles)]
        self.mapping.doubts.append(Doubt(self.error(cause, column=column), choices))

    def require_understood(self, column: Column, kind: str) -> None:
        if not column.stated and (fault := lost_in(column.header, kind)):
            self.ask(column, fault, kind.split()[-1], "ignore")

    def filled_columns(self) -> list[Column]:
        return [column for column in self.columns if not (column.is_empty or column.is_hidden)]

    def claims(self, kind: str) -> list[Column]:
        """The columns whose names say that they are of a kind, with the surest first."""
        found = [column for column in self.columns if column.kind == kind]
        return sorted(found, key=lambda column: (column.is_empty, column.rank))

    def best(self, kind: str) -> Column | None:
        """A side table's surest column of a kind. A tie is a doubt."""
        first, second, *_ = *self.claims(kind), None, None
        if first and second and first.rank == second.rank and not second.is_empty:
            if first.stated:
                raise self.error(f"{first.label!r} and {second.label!r} are both the {kind}")
            cause = f"both {first.label!r} and {second.label!r} could be the {kind}"
            choices = [self.rival(column, kind) for column in (first, second)]
            self.mapping.doubts.append(Doubt(self.error(cause), choices))
        return first

    def distinct(self, column: Column, parse: Callable[[Cell], T]) -> dict[Cell, T]:
        """Parse each distinct cell of a column once, which makes long tables fast."""
        parsed = {}
        for cell in dict.fromkeys(column.cells):
            try:
                parsed[cell] = parse(cell)
            except InputError:
                place = partial(self.error, "", column.cells.index(cell), column)
                parsed[cell] = self.mapping.parsed(partial(parse, cell), place)
        return parsed

    def read(self, column: Column, parse: Callable[[Cell], T]) -> list[T]:
        return list(map(self.distinct(column, parse).__getitem__, column.cells))

    def values(self, column: Column | None, parse: Callable[[Cell], T | None]) -> dict[int, T]:
        """What a column states, by row. Blanks, dashes and the like state nothing."""
        if column is None:
            return {}
        found = self.read(column, lambda cell: None if is_nothing(cell) else parse(cell))
        return {k: value for k, value in enumerate(found) if value is not None}

    def keep(self, kept: list[int]) -> None:
        if len(kept) < len(self.rows):
            self.rows = [self.rows[k] for k in kept]
            for column in (*self.columns, *self.derived):
                column.cells = [column.cells[k] for k in kept]
                vars(column).pop("texts", None)

    def _column(
        self, position: int, header: Header, cells: list[Cell], side: Side | None
    ) -> Column:
        grid = self.grid
        word = grid.column_word
        address = grid.column_address(position)
        address = f"#{position + 1}" if key_of(address) in self._uses else address
        is_unique = bool(header.text) and self._uses[key_of(header.text)] == 1
        name = header.text if is_unique else f"{address}: {header.text or 'no header'}"
        if side:
            names = [name] if is_unique else [name, address]
            role = self.mapping.role_of(grid.keys(word, *names), side.roles, is_side=True)
            name = side.prefix + name
            role = self.mapping.role_of(grid.keys(word, name)) or role
            if role:
                self.mapping.of_side_tables.append(Choice(f"{word}s", (name,), (role,)))
        else:
            keys = grid.keys(word, name, address, header.text) + grid.keys("column", header.text)
            if "under owner" in header.marks:
                keys += grid.keys(word, header.text.removeprefix(header.owner).strip())
            role = self.mapping.role_of(keys)
        stated = None if role == OPEN else role
        is_hidden = not stated and self.skips_hidden and position in grid.hidden_columns
        if is_hidden:
            header = replace(header, kind="ignore", owner="")
        return Column(position, header, cells, name, stated, role is not None, is_hidden)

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
