"""A grid under its header: named columns, and no empty rows."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, islice
from operator import itemgetter
from typing import TypeVar

from ishop_mip import limits
from ishop_mip.errors import InputError
from ishop_mip.formats.doubts import Choice, Doubt, PlacedError
from ishop_mip.formats.table.mapping import TableMapping
from ishop_mip.formats.table.parse.cells import Cell, Numbers, key_of, text_of
from ishop_mip.formats.table.parse.headers import Header, lost_in, parse_header
from ishop_mip.formats.table.parse.words import KINDS, OFFER_KINDS, meaning_of
from ishop_mip.formats.table.source.grid import HEADER_ROWS, Grid

T = TypeVar("T")
SAMPLE = 300  # rows that are weighed as evidence


@dataclass(eq=False)
class Column:
    """The cells under one header."""

    position: int
    header: Header
    cells: list[Cell]
    name: str  # that a flag can call it by: its header, or its address if that is not unique
    is_hidden: bool = False

    @property
    def kind(self) -> str | None:
        """What its name, or the user, says that it is."""
        return self.header.whole_kind

    @property
    def is_stated(self) -> bool:
        return self.header.kind is not None and self.header.rank == 0

    @property
    def label(self) -> str:
        return self.header.text or self.name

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


class Sheet:
    """A cell is addressed by its column and by `k`, its position among the rows that are kept."""

    def __init__(
        self,
        grid: Grid,
        header_row: int,
        mapping: TableMapping,
        headers: list[Header] | None = None,
        heeds: Iterable[str] | None = None,
    ) -> None:
        """A grid without a header has a `header_row` of -1. A side table only `heeds` the mapping
        of some kinds, and no column letters. It has no use for its hidden rows."""
        self.grid = grid
        self.header_row = header_row
        self.mapping = mapping
        own = grid.rows[header_row] if header_row >= 0 else None
        headers = headers or [parse_header(text_of(cell)) for cell in own or ()]
        self.skips_hidden = mapping.assumes("hidden") != "read"
        skipped = grid.hidden_rows if self.skips_hidden and heeds is not None else ()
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
            self._column(position, header, list(map(itemgetter(position), body)), heeds)
            for position, header in enumerate(headers)
        ]
        self.number_columns: list[Column] = []
        self.other_numbers: list[Cell] = []
        self.numbers = Numbers(self._evidence, grid.delimiter, mapping.assumes)

    def error(self, cause: str, k: int | None = None, column: Column | None = None) -> InputError:
        row = max(0, self.header_row) if k is None else self.rows[k]
        error = self.grid.error(cause, row, column.label if column else None)
        ways = []
        if k is not None:
            address = self.grid.prefix + self.grid.row_address(row)
            meaning = f"leave the {self.grid.row_word} out"
            ways.append(Choice(self.grid.row_word, "ignore", (address,), meaning))
        if column and not column.is_stated and column.kind not in ("quantity", "wanted"):
            meaning = f"leave the {self.grid.column_word} out"
            ways.append(self.choice(column, "ignore")._replace(meaning=meaning))
        return PlacedError(error, ways, is_in_a_cell=k is not None and column is not None)

    def choice(self, column: Column, role: str) -> Choice:
        return Choice(self.grid.column_word, role, (column.name,), meaning_of(role))

    def rival(self, column: Column, role: str) -> Choice:
        """The answer that this column has a role, and not the one that a doubt is about."""
        meaning = f"{column.label!r} is the {role.replace('_', ' ')}"
        return self.choice(column, role)._replace(meaning=meaning)

    def ask(self, column: Column, cause: str, *roles: str) -> None:
        """A doubt that arises once the layout is settled, or in a side table."""
        choices = [self.choice(column, role) for role in roles]
        doubt = Doubt(self.error(cause, column=column), choices, cells=column.examples)
        self.mapping.doubts.append(doubt)

    def require_understood(self, column: Column, kind: str) -> None:
        if fault := lost_in(column.header, kind):
            self.ask(column, fault, kind.split()[-1], "ignore")

    def filled_columns(self) -> list[Column]:
        return [column for column in self.columns if not (column.is_empty or column.is_hidden)]

    def claims(self, kind: str) -> list[Column]:
        """The columns whose names say that they are of a kind, with the surest first."""
        found = [column for column in self.columns if column.kind == kind]
        return sorted(found, key=lambda column: (column.is_empty, column.header.rank))

    def best(self, kind: str) -> Column | None:
        """For a side table. A tie is a doubt."""
        first, second, *_ = *self.claims(kind), None, None
        if first and second and first.header.rank == second.header.rank and not second.is_empty:
            if first.is_stated:
                raise self.error(f"{first.label!r} and {second.label!r} are both the {kind}")
            cause = f"both {first.label!r} and {second.label!r} could be the {kind}"
            choices = [self.rival(column, kind) for column in (first, second)]
            self.mapping.doubts.append(Doubt(self.error(cause), choices))
        return first

    def distinct(self, column: Column, parse: Callable[[Cell], T]) -> dict[Cell, T]:
        """Each distinct cell is parsed once, which makes long tables fast."""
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

    def keep(self, kept: list[int]) -> None:
        if len(kept) < len(self.rows):
            self.rows = [self.rows[k] for k in kept]
            for column in self.columns:
                column.cells = [column.cells[k] for k in kept]
                vars(column).pop("texts", None)

    def _column(
        self, position: int, header: Header, cells: list[Cell], heeds: Iterable[str] | None
    ) -> Column:
        grid = self.grid
        flag = self.grid.column_word
        address = grid.column_address(position)
        address = f"#{position + 1}" if key_of(address) in self._uses else address
        is_unique = header.text and self._uses[key_of(header.text)] == 1
        names = [header.text, header.text.removeprefix(header.owner).strip()]
        keys = grid.keys(flag, address) if heeds is None or not is_unique else []
        keys += [(each, name) for name in names if name for each in {flag, "column"}]
        kind = self.mapping.kind_of(keys, KINDS if heeds is None else heeds)
        is_hidden = not kind and self.skips_hidden and position in grid.hidden_columns
        if kind or is_hidden:
            owner = header.owner if kind in (*OFFER_KINDS, "sum") and kind != "store" else ""
            header = replace(header, kind=kind or "ignore", rank=0, unknown="", owner=owner)
        return Column(
            position, header, cells, header.text if is_unique else grid.prefix + address, is_hidden
        )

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
