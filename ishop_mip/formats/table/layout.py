"""What each row and column of a sheet is. `long` and `wide` work it out; `listing` applies it."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from ishop_mip.formats.table.parse.cells import text_of
from ishop_mip.formats.table.parse.headers import Header, parse_header
from ishop_mip.formats.table.parse.price_cells import Quote
from ishop_mip.formats.table.parse.words import STORE_TERMS
from ishop_mip.formats.table.sheet import Column, Sheet
from ishop_mip.formats.table.source.grid import Cell
from ishop_mip.problem.money import Integers

NO_OFFER = -1  # in place of a price
OFFER_KINDS = (
    *("store", "price", "stock", "url", "expires", "minimum_quantity", "multiple", "pack", "per"),
    *(
        "break",
        "breaks",
        "shipping_per_unit",
        "lot_fee",
        "offer_discount",
        "availability",
        *STORE_TERMS,
    ),
)


@dataclass
class Block:
    """Columns that make one offer of each row. A long table is one block; a wide one has many."""

    store: str | None  # None if a column names it
    columns: dict[str, Column]  # by kind
    breaks: list[Column] = field(default_factory=list)  # prices from a quantity on

    @property
    def prices(self) -> list[Column]:
        return [*filter(None, [self.columns.get("price")]), *self.breaks]


@dataclass
class TermCell:
    """A store's term that stands in a row of its own."""

    store: str
    kind: str
    cell: Cell
    header: Header  # the row's name, for its qualifiers
    row: int  # of the grid
    column: Column

    @classmethod
    def at(cls, layout: "Layout", k: int, column: Column, store: str, kind: str) -> "TermCell":
        header, row = parse_header(layout.products[k]), layout.sheet.rows[k]
        if layout.sheet.hints.kind_of("row", layout.products[k], f"#{row + 1}"):
            header = replace(header, rank=0, unknown="")
        return cls(store, kind, column.cells[k], header, row, column)


@dataclass
class Layout:
    sheet: Sheet  # with only the rows of products left
    shape: str
    products: list[str]  # by row
    blocks: list[Block] = field(default_factory=list)
    shared: dict[str, Column] = field(default_factory=dict)  # by kind: what is about the product
    notes: list[Column] = field(default_factory=list)
    terms: list[TermCell] = field(default_factory=list)
    term_rows: dict[str, str] = field(default_factory=dict)  # the kind, by label
    left_out: list[str] = field(default_factory=list)
    sum_names: set[str] = field(default_factory=set)  # of sums that only their numbers gave away
    remarks: list[str] = field(default_factory=list)
    repeats: set[int] = field(default_factory=set)  # rows whose offers an earlier row has made
    is_wide: bool = False

    @cached_property
    def note_texts(self) -> dict[int, str]:
        """The note column, and after it each unused column under its name."""
        parts = []
        for column in sorted(self.notes, key=lambda column: column.kind != "note"):
            label = "" if column.kind == "note" else f"{column.label}: "
            texts = self.sheet.distinct(column, text_of)
            labelled = {cell: text and label + text for cell, text in texts.items()}
            parts.append(map(labelled.__getitem__, column.cells))
        notes = ("; ".join(filter(None, row)) for row in zip(*parts, strict=True))
        return {k: note for k, note in enumerate(notes) if note}

    def leave_out(self, column: Column, why: str) -> None:
        what = "row" if self.sheet.grid.is_turned else "column"
        self.left_out.append(f"{what} {column.label!r} ({why})")

    def leave_out_rows(self, reasons: dict[int, str]) -> None:
        what = "column" if self.sheet.grid.is_turned else "row"
        for k, why in sorted(reasons.items()):
            name = repr(self.products[k]) if self.products[k] else self.sheet.rows[k] + 1
            self.left_out += [f"{what} {name} ({why})"] * bool(why)
        self.sheet.drop(reasons)
        if reasons:
            self.products = [name for k, name in enumerate(self.products) if k not in reasons]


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

    @property
    def sheet(self) -> Sheet:
        return self.layout.sheet
