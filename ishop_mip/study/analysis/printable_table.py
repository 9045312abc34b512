"""A table of results that prints as CSV, Markdown, LaTeX and HTML."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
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
    "†": r"$\dagger$",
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
    headers: Mapping[str, str] = field(
        default_factory=dict
    )  # shown in place of some columns' names

    @property
    def footnote(self) -> str:
        """What every form of the table ends with."""
        return f"Discount scope: {self.scope}." if self.scope else ""

    def records(self) -> list[dict[str, Any]]:
        """Give the rows as dicts of unrounded values, which `pandas.DataFrame` takes."""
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
        """Give the table as CSV, unrounded, with the discount scope as a last column."""
        scope = [self.scope] if self.scope else []
        return csv_text(
            [[*self._header(), *["scope"] * len(scope)], *([*row, *scope] for row in self.rows)]
        )

    def markdown(self) -> str:
        """Give the table in Markdown."""
        rule = ["---:" if spec else "---" for spec in self.formats.values()]
        header, *rows = self._marked(_in_markdown, "**{}**")
        lines = "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))
        below = _in_markdown(f"{self.caption} {self.footnote}".strip())
        return f"{lines}\n{below}\n" if below else lines

    def latex(self, *, bare: bool = False) -> str:
        """Give a floating LaTeX table with its caption. It needs the package booktabs.

        Args:
            bare: Give only the `tabular`, for a table environment of your own.
        """
        alignment = "".join("r" if spec else "l" for spec in self.formats.values())
        lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule"]
        if self.groups:
            lines += self._latex_groups()
        lines += [_latex_row(map(_escaped, self._short_names())), r"\midrule"]
        for k, row in enumerate(self.shown()[1:]):
            cells = zip(self.formats, row, strict=True)
            lines.append(_latex_row(self._latex_cell(k, name, text) for name, text in cells))
        lines += [r"\bottomrule", r"\end{tabular}"]
        if not bare:
            caption = _escaped(f"{self.title}. {self.caption} {self.footnote}".strip())
            label = re.sub(r"[^a-z]+", "-", self.title.lower())
            top = [r"\begin{table}", r"\centering\small", rf"\caption{{{caption}}}"]
            lines = [*top, rf"\label{{tab:{label}}}", *lines, r"\end{table}"]
        return "\n".join(lines) + "\n"

    def _latex_groups(self) -> list[str]:
        """The row of the groups' names, and the rules under those."""
        names = [
            rf"\multicolumn{{{count}}}{{c}}{{{_escaped(name)}}}" for name, count in self.groups
        ]
        rules = []
        last = 0
        for name, count in self.groups:
            if name:
                rules.append(rf"\cmidrule(lr){{{last + 1}-{last + count}}}")
            last += count
        return [_latex_row(names), "".join(rules)]

    def _latex_cell(self, row: int, column: str, text: str) -> str:
        """Set a cell. A number is mathematics, so that it has a minus sign and a power of ten."""
        is_bold = (row, column) in self.bold
        if not (text and self.formats[column]):
            return rf"\textbf{{{_escaped(text)}}}" if is_bold else _escaped(text)
        number = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text).replace("inf", r"\infty")
        return rf"$\mathbf{{{number}}}$" if is_bold else f"${number}$"

    def html(self) -> str:
        """Give the table as a fragment of a page."""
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

    def _header(self) -> list[str]:
        return [self.headers.get(name, name) for name in self.formats]

    def _short_names(self) -> list[str]:
        """The columns' names, without that of the group that stands above."""
        above = [name for name, count in self.groups for _ in range(count)] or [""] * len(
            self.formats
        )
        pairs = zip(self._header(), above, strict=True)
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
            list(map(printable, self._header())),
            *(list(map(show, row, specs)) for row in self.rows),
        ]


def _escaped(text: str) -> str:
    return printable(text).translate(str.maketrans(_LATEX))


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _in_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$])", r"\\\1", text)
