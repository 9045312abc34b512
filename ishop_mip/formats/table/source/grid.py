"""A table as rows of cells, from delimited text or a DataFrame."""

import csv
import io
import re
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ishop_mip import limits
from ishop_mip.errors import InputError
from ishop_mip.formats.table.parse.cells import Cell

Position = tuple[int, int]  # row and column, from 0
HEADER_ROWS = 50  # how far down a header is looked for
_DELIMITERS = "\t;,|"


@dataclass
class Grid:
    """The cells, and how a message names the place of each."""

    rows: list[list[Cell]]
    file: str
    sheet: str | None = None
    delimiter: str | None = None
    is_turned: bool = False  # the file's rows are the columns here
    # What a workbook keeps beside its values.
    links: dict[Position, str] = field(default_factory=dict)
    currencies: dict[Position, str] = field(default_factory=dict)
    merged: dict[Position, Position] = field(default_factory=dict)  # an amount's first cell
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    prefix: str = ""  # of an address, where several sheets or files hold offers

    @property
    def title(self) -> str:
        """What its store is called, if all its offers are one store's."""
        return self.prefix.removesuffix("!") or self.sheet or Path(self.file).stem

    @property
    def row_word(self) -> str:
        """What a row here is in the file."""
        return "column" if self.is_turned else "row"

    @property
    def column_word(self) -> str:
        return "row" if self.is_turned else "column"

    def row_address(self, position: int) -> str:
        return letters(position) if self.is_turned else f"#{position + 1}"

    def column_address(self, position: int) -> str:
        return f"#{position + 1}" if self.is_turned else letters(position)

    def keys(self, word: str, *names: str) -> list[tuple[str, str]]:
        """The ways in which a mapping can spell the names of a "row" or a "column"."""
        prefixes = ("", f"{self.sheet}!", self.prefix)
        return [(f"{word}s", prefix + name) for name in names if name for prefix in prefixes]

    def place(self, row: int | None, column: str | None = None) -> str:
        parts = [
            self.sheet and f"sheet {self.sheet!r}",
            row is not None and f"{self.row_word} {self.row_address(row).lstrip('#')}",
            column and f"{self.column_word} {column!r}",
        ]
        return ", ".join(part for part in parts if part)

    def turned(self) -> "Grid":
        width = max(map(len, self.rows))
        limits.require_at_most(width * len(self.rows), limits.TABLE_CELLS, "cells")
        return replace(
            self,
            rows=[list(column) for column in zip_longest(*self.rows, fillvalue="")],
            is_turned=not self.is_turned,
            links={(c, r): link for (r, c), link in self.links.items()},
            currencies={(c, r): sign for (r, c), sign in self.currencies.items()},
            merged={(c, r): first for (r, c), first in self.merged.items()},
            hidden_rows=self.hidden_columns,
            hidden_columns=self.hidden_rows,
        )

    def error(self, cause: str, row: int | None = None, column: str | None = None) -> InputError:
        return InputError(cause, self.place(row, column), self.file)


def letters(position: int) -> str:
    name = ""
    rest = position + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        name = chr(ord("A") + letter) + name
    return name


def text_grid(text: str, file: str) -> Grid:
    if declared := re.match(r'"?sep=([^\w\s"]|\t)"?[^\w\n]*+\n', text):  # Excel's own hint
        delimiter = declared[1]
        text = text[declared.end() - 1 :]
    else:
        delimiter = _delimiter_of(text)
    limits.require_at_most(text.count(delimiter) + text.count("\n"), limits.TABLE_CELLS, "cells")
    # Spaces after a closing quote are harmless, and would otherwise be refused.
    if '" ' in text:
        text = re.sub(rf'" ++(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    grid = Grid([], file, delimiter=delimiter)
    try:
        grid.rows.extend(_rows(text, delimiter, strict=True))
    except csv.Error as error:
        is_long = "limit" in str(error)
        cause = "a cell is too long, or" if is_long else "a quoted cell is malformed:"
        raise grid.error(f"{cause} a quote is not closed or not doubled", len(grid.rows)) from None
    return grid


def frame_grid(frame: Any) -> Grid:
    if not hasattr(frame, "reset_index"):
        raise TypeError(f"expected a path or a pandas DataFrame, not {type(frame).__name__}")
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    elif frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(names="product")
    for name in frame.select_dtypes("float32"):
        frame = frame.assign(**{name: frame[name].astype(str).astype(float)})
    cells = frame.astype(object).where(frame.notna(), "")
    return Grid([list(cells.columns), *cells.to_numpy().tolist()], "DataFrame")


def _rows(text: str, delimiter: str, *, strict: bool = False) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _delimiter_of(text: str) -> str:
    """Ask CleverCSV, as a title or a short row misleads the standard library's sniffer."""
    import clevercsv

    sample = "\n".join(text[:50_000].split("\n")[:100])
    dialect = clevercsv.Sniffer().sniff(sample, list(_DELIMITERS))
    return (dialect and dialect.delimiter) or ","
