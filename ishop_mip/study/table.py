"""A table of results that prints as CSV, Markdown, LaTeX and HTML."""

import re
from dataclasses import dataclass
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
    title: str
    caption: str
    formats: dict[str, str]  # for each column, how its numbers are shown; "" for text
    rows: list[tuple[Any, ...]]

    def records(self) -> list[dict[str, Any]]:
        """Unrounded; `pandas.DataFrame(table.records())` works."""
        return [dict(zip(self.formats, row, strict=True)) for row in self.rows]

    def only(self, *columns: str) -> "Table":
        rows = [tuple(record[name] for name in columns) for record in self.records()]
        return Table(self.title, self.caption, {name: self.formats[name] for name in columns}, rows)

    def csv(self) -> str:
        return csv_text([list(self.formats), *self.rows])

    def markdown(self) -> str:
        rule = ["---:" if spec else "---" for spec in self.formats.values()]
        header, *rows = (
            [re.sub(r"([\\`*_\[\]<>|&$])", r"\\\1", cell) for cell in row] for row in self.shown()
        )
        return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))

    def latex(self) -> str:
        alignment = "".join("r" if spec else "l" for spec in self.formats.values())
        header, *rows = (
            " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\"
            for row in self.shown()
        )
        lines = [
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\hline",
            header,
            r"\hline",
            *rows,
            r"\hline",
        ]
        return "\n".join([*lines, r"\end{tabular}", ""])

    def html(self) -> str:
        header, *rows = self.shown()
        is_number = [bool(spec) for spec in self.formats.values()]
        return html.render("table.html", header=header, rows=rows, is_number=is_number)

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
