"""What each row and column of a sheet is. `infer` works it out, and `build` applies it."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from ishop_mip.formats.table.parse.cells import Cell, looks_numeric, text_of
from ishop_mip.formats.table.parse.headers import Header
from ishop_mip.formats.table.parse.price_cells import Quote
from ishop_mip.formats.table.parse.quantities import Quantity
from ishop_mip.formats.table.sheet import Column, Sheet
from ishop_mip.problem.money import Integers

NO_OFFER = -1  # in place of a price


class Mark(NamedTuple):
    """The role of a row or a column, for the user to see."""

    role: str
    reason: str = ""
    is_doubtful: bool = False


@dataclass
class Block:
    """Columns that make one offer of each row. A long table is one block; a wide one has many."""

    store: str | None  # None if a column names it
    columns: dict[str, Column] = field(default_factory=dict)  # by kind
    breaks: list[Column] = field(default_factory=list)  # prices from a quantity on

    @property
    def prices(self) -> list[Column]:
        return [*filter(None, [self.columns.get("price")]), *self.breaks]


class TermCell(NamedTuple):
    """A store's term, and where it stands."""

    store: str
    kind: str
    cell: Cell
    header: Header  # of its row or column, for the qualifiers
    row: int  # of the grid
    column: Column


@dataclass
class Layout:
    """The roles of one sheet's rows and columns."""

    sheet: Sheet  # with only the rows of products left
    shape: str
    is_wide: bool
    products: list[str] = field(default_factory=list)  # by row
    blocks: list[Block] = field(default_factory=list)
    shared: dict[str, Column] = field(default_factory=dict)  # by kind: what is about the product
    further_names: list[Column] = field(default_factory=list)  # beside the column of products
    notes: list[Column] = field(default_factory=list)
    terms: list[TermCell] = field(default_factory=list)
    column_marks: dict[Column, Mark] = field(default_factory=dict)
    row_marks: dict[int, tuple[str, Mark]] = field(default_factory=dict)  # by row of the grid
    remarks: list[str] = field(default_factory=list)
    repeats: set[int] = field(default_factory=set)  # rows whose offers an earlier row has made
    explained: int = 0  # in a trial: the unused cells that follow from this reading

    @cached_property
    def note_texts(self) -> dict[int, str]:
        """The note column, and after it each unused column under its name."""
        parts = []
        for column in sorted(self.notes, key=lambda column: column.kind != "note"):
            holds_numbers = column.is_stated and all(map(looks_numeric, column.examples))
            label = "" if column.kind == "note" and not holds_numbers else f"{column.label}: "
            texts = self.sheet.distinct(column, text_of)
            labelled = {cell: text and label + text for cell, text in texts.items()}
            parts.append(map(labelled.__getitem__, column.cells))
        notes = ("; ".join(filter(None, row)) for row in zip(*parts, strict=True))
        return {k: note for k, note in enumerate(notes) if note}

    def mark_rows(self, rows: list[int], mark: Mark) -> None:
        self.row_marks |= {self.sheet.rows[k]: ("", mark) for k in rows}


@dataclass
class Listing:
    """One block's offers, by row of the sheet. Details that few offers have are dicts."""

    layout: Layout
    block: Block
    stores: list[str]
    micros: Integers
    stock: Integers
    details: dict[str, dict[int, Any]] = field(default_factory=lambda: defaultdict(dict))
    quotes: dict[int, Quote] = field(default_factory=dict)
    packs: list[tuple[int, int, Decimal]] = field(default_factory=list)  # row, units, amount
    kits: list[tuple[list[int], Decimal]] = field(default_factory=list)  # rows, amount
    sizes: dict[int, Quantity] = field(default_factory=dict)  # of packs, such as 500 g

    @property
    def sheet(self) -> Sheet:
        return self.layout.sheet
