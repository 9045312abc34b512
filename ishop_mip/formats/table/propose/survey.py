"""A sheet as the rules see it: its cells, and the roles that earlier rules have found."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ishop_mip.formats.table.parse.cells import carried_on, sign_in
from ishop_mip.formats.table.parse.words import NOTHING, TERMS
from ishop_mip.formats.table.propose.evidence import Numbers
from ishop_mip.formats.table.propose.findings import Finding, Target, resolve
from ishop_mip.formats.table.propose.profile import Profile, all_numbers_in, numbers_in, profile_of
from ishop_mip.formats.table.sheet import SAMPLE, Column, Sheet

T = TypeVar("T")


@dataclass(frozen=True)
class Survey:
    """Rules only read it. Each stage of rules gets a new one."""

    sheet: Sheet
    is_wide: bool
    has_list: bool
    seller: str | None = None  # of every offer, where no column names one
    sums_elsewhere: frozenset[str] = frozenset()  # names of rows that add up other sheets
    owners: dict[Column, str] = field(default_factory=dict)  # stores of several columns each
    findings: dict[Target, Finding] = field(default_factory=dict)
    _known: dict[object, Any] = field(default_factory=dict)  # shared by all stages

    def after(self, rules: Iterable["Rule"]) -> "Survey":
        reports = (finding for rule in rules for finding in rule(self))
        return replace(self, findings=resolve(self.findings, reports))

    def role(self, target: Target) -> str | None:
        return self.findings[target].role if target in self.findings else None

    def columns(self, *roles: str) -> list[Column]:
        return [column for column in self.sheet.columns if self.role(column) in roles]

    def column(self, *roles: str) -> Column | None:
        """The first one, of the first of the roles that any has."""
        return next((column for role in roles for column in self.columns(role)), None)

    def once(self, measure: Callable[[Column], T], column: Column) -> T:
        return self.remembered((measure, column), lambda: measure(column))

    def remembered(self, key: object, work_out: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = work_out()
        return self._known[key]

    def profile(self, column: Column) -> Profile:
        return self.once(profile_of, column)

    def currency_of(self, column: Column) -> str:
        """The sign in its header, its cells or their number formats. Empty if there is none."""
        signs = [column.header.currency]
        if self.profile(column).signs:
            signs += map(sign_in, column.cells[:SAMPLE])
        if formats := self.sheet.grid.currencies:
            signs += [formats.get((row, column.position), "") for row in self.sheet.rows[:SAMPLE]]
        return next(filter(None, signs), "")

    def values(self, *columns: Column) -> Numbers:
        """Of the first products."""
        return numbers_in(list(columns), self.items[:SAMPLE])

    @cached_property
    def prices(self) -> list[Column]:
        """One column for each store of a wide table, and one for a long table."""
        firsts: dict[object, Column] = {}
        for column in sorted(self.columns("price", "store_prices"), key=lambda c: c.header.start):
            firsts.setdefault(self.owners.get(column, column) if self.is_wide else None, column)
        return sorted(firsts.values(), key=lambda column: column.position)

    def beside(self, price: Column, role: str) -> Column | None:
        """The column of a role that goes with a column of prices."""
        own = (c for c in self.columns(role) if self.owners.get(c) == self.owners.get(price, ""))
        return next(own, None) if self.is_wide else self.column(role)

    @cached_property
    def rows(self) -> dict[int, str]:
        """The roles of the rows that are not simply products."""
        return {k: finding.role for k, finding in self.findings.items() if isinstance(k, int)}

    @cached_property
    def items(self) -> list[int]:
        others = {k for k, role in self.rows.items() if role != "product"}
        rows = range(len(self.sheet.rows))
        return [k for k in rows if k not in others] if others else list(rows)

    @cached_property
    def labels(self) -> list[str]:
        """What each row has in the columns of products, or else in that of second names."""
        columns = self.columns("product")
        labels = columns[0].texts if columns else [""] * len(self.sheet.rows)
        for column in columns[1:]:
            labels = [" ".join(parts).strip() for parts in zip(labels, column.texts, strict=True)]
        for column in self.columns("second_name"):
            labels = [own or second for own, second in zip(labels, column.texts, strict=True)]
        return labels

    @cached_property
    def products(self) -> list[str]:
        return self.labels if self.is_wide else self._filled_down(self.labels, (*TERMS, "sum"))

    @cached_property
    def stores(self) -> list[str]:
        """By row of a long table."""
        if column := self.column("store"):
            return self._filled_down(column.texts, ("sum",))
        return [self.seller or ""] * len(self.sheet.rows)

    @property
    def has_quantities(self) -> bool:
        """Whether anything says how many are wanted."""
        return self.has_list or self.column("quantity", "wanted") is not None

    @cached_property
    def quantities(self) -> Numbers:
        """By row, with NaN where none is stated."""
        column = self.column("wanted", "quantity")
        return self.once(all_numbers_in, column) if column else np.full(len(self.labels), np.nan)

    def groups(self, keys: list[str], column: Column) -> list[Counter[str]]:
        """For each key, how often the first products have each text in a column."""
        groups: dict[str, Counter[str]] = {}
        for k in self.items[: 10 * SAMPLE]:
            groups.setdefault(keys[k], Counter())[column.texts[k].casefold()] += 1
        return list(groups.values())

    def is_constant_for(self, keys: list[str], column: Column) -> bool:
        """Whether no key has two values in a column."""
        return all(len(group.keys() - NOTHING) < 2 for group in self.groups(keys, column))

    def _filled_down(self, names: list[str], skipped: tuple[str, ...]) -> list[str]:
        """A blank repeats the name above, which a hidden row or a heading can give."""
        if all(names):
            return names
        own = (
            "" if self.rows.get(k) in (*skipped, "note") else name for k, name in enumerate(names)
        )
        return [name or above for name, above in zip(names, carried_on(own), strict=True)]


Rule = Callable[[Survey], Iterable[Finding]]
