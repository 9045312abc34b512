"""What each row and column of a sheet is. `propose` works it out, and `build` applies it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from ishop_mip.formats.doubts import Choice, Doubt
from ishop_mip.formats.table.mapping import OPEN
from ishop_mip.formats.table.parse.cells import Cell, text_of
from ishop_mip.formats.table.parse.headers import Header
from ishop_mip.formats.table.parse.price_cells import Quote
from ishop_mip.formats.table.parse.quantities import Quantity
from ishop_mip.formats.table.parse.words import TERMS, meaning_of
from ishop_mip.formats.table.sheet import Column, Sheet
from ishop_mip.problem.money import Integers

NO_OFFER = -1  # in place of a price


class Mark(NamedTuple):
    """The role of a row or a column, for the user to see."""

    role: str
    reason: str = ""
    is_stated: bool = False  # of a row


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

    sheet: Sheet  # in the end, with only the rows of products left
    shape: str  # an answer to the assumption "layout", or OPEN
    owners: dict[Column, str] = field(default_factory=dict)  # where a store has several columns
    labels: dict[int, str] = field(default_factory=dict)  # what each row of the grid is called
    products: list[str] = field(default_factory=list)  # by row
    offered_names: list[str] = field(default_factory=list)  # the same, with nothing added
    blocks: list[Block] = field(default_factory=list)
    shared: dict[str, Column] = field(default_factory=dict)  # by kind: what is about the product
    notes: list[Column] = field(default_factory=list)
    terms: list[TermCell] = field(default_factory=list)
    column_marks: dict[Column, Mark] = field(default_factory=dict)
    row_marks: dict[int, Mark] = field(default_factory=dict)  # by row of the grid
    matched: set[Column] = field(default_factory=set)  # notes that must fit the list
    remarks: list[str] = field(default_factory=list)
    repeats: set[int] = field(default_factory=set)  # rows whose offers an earlier row has made

    @property
    def is_wide(self) -> bool:
        return self.shape in ("wide", "stores-in-rows")

    @property
    def store_names(self) -> set[str]:
        """The names of all the stores. The layout must have its blocks."""
        own = ([b.store] if b.store else b.columns["store"].texts for b in self.blocks)
        return {name for names in own for name in names}

    @cached_property
    def note_texts(self) -> dict[int, str]:
        """Each row's note, followed by its cells of the unused columns, with their names."""
        parts = []
        for column in sorted(self.notes, key=self._distance):
            label = "" if column.header.kind == "note" else f"{column.label}: "
            texts = self.sheet.distinct(column, text_of)
            labelled = {cell: text and label + text for cell, text in texts.items()}
            parts.append(map(labelled.__getitem__, column.cells))
        notes = ("; ".join(filter(None, row)) for row in zip(*parts, strict=True))
        return {k: note for k, note in enumerate(notes) if note}

    def _distance(self, column: Column) -> int:
        """Rank a note: what tells an offer from the next goes before what only describes it."""
        if column.header.kind == "note":
            return 0
        return 1 if self.column_marks[column].role != "note" else 2

    def columns_of(self, *roles: str) -> list[Column]:
        marks = self.column_marks
        return [c for c in self.sheet.columns if c in marks and marks[c].role in roles]

    def effect_of(self, column: Column) -> str:
        """A column's role, or "match" if the list asks for its values."""
        return "match" if column in self.matched else self.column_marks[column].role

    def unmarked_columns(self) -> list[Column]:
        """The columns that have a header or any content, and no role yet."""
        columns = (c for c in self.sheet.columns if c not in self.column_marks)
        return [column for column in columns if column.header.text or not column.is_empty]

    def give(self, column: Column, role: str, reason: str = "") -> None:
        self.column_marks[column] = Mark(role, reason)

    def ask(self, column: Column, cause: str, *roles: str) -> None:
        """Leave a column's role open."""
        self.give(column, OPEN)
        self.sheet.ask(column, cause, *roles)

    def offer_rows(self) -> list[int]:
        """The rows that are products or offers, as far as is known."""
        others = {row for row, mark in self.row_marks.items() if mark.role != "product"}
        if not others:
            return list(range(len(self.sheet.rows)))
        return [k for k, row in enumerate(self.sheet.rows) if row not in others]

    def mark_rows(self, rows: list[int], mark: Mark) -> None:
        self.row_marks |= {self.sheet.rows[k]: mark for k in rows}

    def row_choice(self, rows: list[int], role: str) -> Choice:
        names = dict.fromkeys(self.row_name(self.sheet.rows[k]) for k in rows)
        return Choice(f"{self.sheet.grid.row_word}s", tuple(names), (role,), meaning_of(role))

    def ask_rows(
        self, rows: list[int], cause: str, *roles: str, also: Choice | None = None
    ) -> None:
        """Leave the role of some rows open, in one doubt."""
        if rows:
            self.mark_rows(rows, Mark(OPEN))
            choices = [self.row_choice(rows, role) for role in dict.fromkeys(roles)]
            question = self.sheet.error(cause, rows[0])
            self.sheet.mapping.doubts.append(Doubt(question, [*choices, *filter(None, [also])]))

    def row_name(self, row: int) -> str:
        """What a mapping calls a row. A number alone could be another row's in the next file."""
        return (not self.is_wide and self.labels.get(row)) or self.own_name(row)

    def own_name(self, row: int) -> str:
        """A name for a row in a mapping, which no other row has."""
        label = self.labels.get(row, "")
        return label if label and self._label_uses[label] == 1 else self.numbered_name(row)

    def numbered_name(self, row: int) -> str:
        grid = self.sheet.grid
        return f"{grid.prefix}{grid.row_address(row)}: {self.labels.get(row) or 'no name'}"

    def saved_roles(self) -> Iterator[tuple[str, str, str]]:
        """The section, the name and the role of all that a mapping is to remember."""
        grid = self.sheet.grid
        for column, mark in sorted(self.column_marks.items(), key=lambda each: each[0].position):
            if not column.is_hidden:
                yield f"{grid.column_word}s", column.name, column.stated or mark.role
        roles = Counter(
            (self.labels.get(row, ""), mark.role) for row, mark in self.row_marks.items()
        )
        for row, mark in sorted(self.row_marks.items()):
            if mark.is_stated or mark.role in TERMS:
                label = self.labels.get(row, "")
                is_shared = label and roles[label, mark.role] == self._label_uses[label]
                yield (
                    f"{grid.row_word}s",
                    label if is_shared else self.numbered_name(row),
                    mark.role,
                )

    @cached_property
    def _label_uses(self) -> Counter[str]:
        return Counter(self.labels.values())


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
    loose: set[int] = field(default_factory=set)  # rows of which any part of that size is sold

    @property
    def sheet(self) -> Sheet:
        return self.layout.sheet

    def has_any(self, k: int, *details: str) -> bool:
        """Whether the offer in a row has one of these details, such as a "multiple"."""
        return any(k in self.details.get(key, ()) for key in details)
