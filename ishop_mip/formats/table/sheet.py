"""A grid with its header found, its columns named and its empty rows gone."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import TypeVar

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.table.cells import Numbers, text_of
from ishop_mip.formats.table.currency import CURRENCY, Currency
from ishop_mip.formats.table.grid import HEADER_ROWS, Cell, Grid
from ishop_mip.formats.table.headers import role_of, simplified

T = TypeVar("T")
_NOT_NUMBERS = ("product", "store", "url", "note", "expires")


@dataclass
class Dialect:
    """What the tables of one instance have in common."""

    renames: Mapping[str, str]  # role -> header, from --column
    decimal: str | None
    currency: Currency = field(default_factory=Currency)
    renames_found: set[str] = field(default_factory=set)

    def role_of(self, header: Cell) -> str | None:
        name = text_of(header).casefold()
        return next((r for r, h in self.renames.items() if text_of(h).casefold() == name), None)

    def roles_in(self, row: list[Cell]) -> set[str]:
        roles = (self.role_of(c) or role_of(c) or role_of(c, weak=True) for c in row if c != "")
        return {role for role in roles if role}


def top_rows(grid: Grid) -> list[tuple[int, list[Cell]]]:
    """The rows in which a header may stand, with their positions."""
    return list(islice(_filled_rows(grid, 0), HEADER_ROWS))


class Sheet:
    """Cells are addressed by column and by `k`, their position among the data rows."""

    def __init__(
        self, grid: Grid, header_row: int, dialect: Dialect, header: list[Cell] | None = None
    ) -> None:
        """A grid without a header is given one, and a `header_row` of -1."""
        self.grid, self.header_row, self.dialect = grid, header_row, dialect
        header = header or grid.rows[header_row]
        width, filled = len(header), list(_filled_rows(grid, header_row + 1))
        limits.require_at_most(width * len(filled), limits.TABLE_CELLS, "cells")
        # Pasted-together exports repeat their header.
        self.rows = [position for position, row in filled if row != header]
        cells = [self._fitted(position, width) for position in self.rows]
        self.headers = [text_of(cell) for cell in header]
        self.columns = [[row[column] for row in cells] for column in range(width)]
        self.roles = self._assign_roles()
        self.number_columns = [c for role, c in self.roles.items() if role not in _NOT_NUMBERS]
        self.numbers = Numbers(dialect.currency, self._evidence, dialect.decimal, grid.delimiter)

    def label(self, column: int) -> str:
        letters, rest = "", column + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return self.headers[column] or letters

    def error(self, cause: str, k: int | None = None, column: int | None = None) -> InputError:
        row = max(0, self.header_row) if k is None else self.rows[k]
        return self.grid.error(cause, row, None if column is None else self.label(column))

    def require(self, *roles: str) -> None:
        for role in roles:
            if role not in self.roles:
                found = ", ".join(quoted(header) for header in self.headers[:12] if header)
                raise self.error(
                    f"no {role} column among {found}; name it with --column {role}=NAME"
                )

    def other_columns(self, *used_roles: str) -> list[int]:
        """Those that hold anything and have none of these roles."""
        used = {self.roles.get(role) for role in used_roles}
        return [
            c for c, cells in enumerate(self.columns) if c not in used and any(map(text_of, cells))
        ]

    def read(self, column: int, parse: Callable[[Cell], T]) -> list[T]:
        """Parse a column. Each distinct cell is parsed once, which makes long tables fast."""
        cells, parsed = self.columns[column], {}
        for cell in dict.fromkeys(cells):
            try:
                parsed[cell] = parse(cell)
            except InputError as error:
                raise self.error(error.cause, cells.index(cell), column) from None
        return [parsed[cell] for cell in cells]

    def keep(self, positions: list[int]) -> None:
        if len(positions) < len(self.rows):
            self.rows = [self.rows[k] for k in positions]
            self.columns = [[cells[k] for k in positions] for cells in self.columns]

    def see_currencies(self, columns: list[int], *, in_headers: bool = True) -> None:
        """Those in headers, such as `price (EUR)`, and in a workbook's number formats."""
        signs = [
            (self.header_row, c, s) for c in columns for s in CURRENCY.findall(self.headers[c])
        ]
        formats = [
            (row, c, sign) for (row, c), sign in self.grid.currencies.items() if c in columns
        ]
        for row, column, sign in (signs if in_headers else []) + formats:
            try:
                self.dialect.currency.see(sign)
            except InputError as error:
                raise self.grid.error(error.cause, row, self.label(column)) from None

    def _evidence(self) -> Iterator[Cell]:
        return chain.from_iterable(self.columns[column] for column in self.number_columns)

    def _fitted(self, position: int, width: int) -> list[Cell]:
        row = self.grid.rows[position]
        if len(row) > width and any(map(text_of, row[width:])):
            cause = (
                f"{len(row)} cells under a header of {width}; "
                f"a cell that holds a {self.grid.delimiter!r} must be in quotes"
            )
            raise self.grid.error(cause, position)
        return row if len(row) >= width else row + [""] * (width - len(row))

    def _assign_roles(self) -> dict[str, int]:
        """A name given with --column beats the role's own name, which beats its synonyms."""
        claims: dict[str, list[tuple[int, int]]] = {}
        for column, header in enumerate(self.headers):
            if role := self.dialect.role_of(header):
                self.dialect.renames_found.add(role)
                rank = 0
            elif role := role_of(header):
                rank = 1 if simplified(header) == simplified(role) else 2
            else:
                role, rank = role_of(header, weak=True), 3
            if role:
                claims.setdefault(role, []).append((rank, column))
        for role, columns in claims.items():
            (rank, first), *others = sorted(columns)
            if others and others[0][0] == rank and role != "note":
                names = f"{quoted(self.headers[first])} and {quoted(self.headers[others[0][1]])}"
                raise self.error(
                    f"both {names} could be the {role}; choose with --column {role}=NAME"
                )
        return {role: min(columns)[1] for role, columns in claims.items()}


def _filled_rows(grid: Grid, start: int) -> Iterator[tuple[int, list[Cell]]]:
    for position in range(start, len(grid.rows)):
        row = grid.rows[position]
        if (row and str(row[0])[:1].isalnum()) or any(map(text_of, row)):
            yield position, row
