"""A table of results that prints as CSV, Markdown, LaTeX and HTML."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ishop_mip.report import html
from ishop_mip.report.spreadsheet import csv_text
from ishop_mip.safe_text import printable

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "↑": r"$\uparrow$",
    "↓": r"$\downarrow$",
}


@dataclass(frozen=True)
class Table:
    """Results that print as CSV, Markdown, LaTeX and HTML."""

    title: str
    caption: str
    formats: dict[str, str]  # for each column, how its numbers are shown; "" for text
    rows: list[tuple[Any, ...]]
    scope: str = ""  # of the discount, on which every total depends
    bold: frozenset[tuple[int, str]] = frozenset()  # cells, by row and column
    groups: tuple[tuple[str, int], ...] = ()  # names that stand over so many columns each

    @property
    def footnote(self) -> str:
        """What every form of the table ends with."""
        return f"Discount scope: {self.scope}." if self.scope else ""

    def records(self) -> list[dict[str, Any]]:
        """Unrounded; `pandas.DataFrame(table.records())` works."""
        return [dict(zip(self.formats, row, strict=True)) for row in self.rows]

    def only(self, *columns: str) -> "Table":
        """The same table with fewer columns.

        Args:
            *columns: Their names, in the order wanted.
        """
        rows = [tuple(record[name] for name in columns) for record in self.records()]
        formats = {name: self.formats[name] for name in columns}
        return replace(self, formats=formats, rows=rows, groups=())

    def csv(self) -> str:
        """Unrounded, with the discount scope as a last column."""
        scope = [self.scope] if self.scope else []
        return csv_text(
            [[*self.formats, *["scope"] * len(scope)], *([*row, *scope] for row in self.rows)]
        )

    def markdown(self) -> str:
        """As a pipe table."""
        rule = ["---:" if spec else "---" for spec in self.formats.values()]
        header, *rows = self._marked(partial(re.sub, r"([\\`*_\[\]<>|&$])", r"\\\1"), "**{}**")
        lines = "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))
        return f"{lines}\n{self.footnote}\n" if self.scope else lines

    def latex(self) -> str:
        """As a `tabular` that needs no package."""
        alignment = "".join("r" if spec else "l" for spec in self.formats.values())
        header, *rows = self._marked(_escaped, r"\textbf{{{}}}")
        above = [[rf"\multicolumn{{{n}}}{{c}}{{{_escaped(name)}}}" for name, n in self.groups]]
        top = [*above, list(map(_escaped, self._short_names()))] if self.groups else [header]
        note = [
            [rf"\multicolumn{{{len(alignment)}}}{{l}}{{\footnotesize {_escaped(self.footnote)}}}"]
        ]
        blocks = (
            "".join(" & ".join(row) + " \\\\\n" for row in part)
            for part in (top, rows, note if self.scope else [])
        )
        return (
            f"\\begin{{tabular}}{{{alignment}}}\n"
            + "".join(f"\\hline\n{block}" for block in blocks)
            + "\\end{tabular}\n"
        )

    def html(self) -> str:
        """As a fragment of a page."""
        _, *rows = self.shown()
        is_bold = [[(k, name) in self.bold for name in self.formats] for k in range(len(rows))]
        return html.render(
            "table.html",
            groups=self.groups,
            header=self._short_names(),
            rows=rows,
            is_number=[bool(spec) for spec in self.formats.values()],
            is_bold=is_bold,
            footnote=self.footnote,
        )

    def _short_names(self) -> list[str]:
        """Without the name of the group that stands above."""
        above = [name for name, count in self.groups for _ in range(count)] or [""] * len(
            self.formats
        )
        pairs = zip(self.formats, above, strict=True)
        return [printable(name.removeprefix(group).strip()) for name, group in pairs]

    def _marked(self, escape: Callable[[str], str], bold: str) -> list[list[str]]:
        return [
            [
                (bold if (k, name) in self.bold else "{}").format(escape(cell))
                for name, cell in zip(self.formats, row, strict=True)
            ]
            for k, row in enumerate(self.shown(), -1)
        ]

    def _repr_html_(self) -> str:
        return self.html()

    def __repr__(self) -> str:
        return self.markdown()

    def shown(self) -> list[list[str]]:
        """The header and the rows, as text."""

        def show(value: Any, spec: str) -> str:
            return "" if value is None else printable(format(value, spec))

        specs = list(self.formats.values())
        return [
            list(map(printable, self.formats)),
            *(list(map(show, row, specs)) for row in self.rows),
        ]


def _escaped(text: str) -> str:
    return printable(text).translate(str.maketrans(_LATEX))
