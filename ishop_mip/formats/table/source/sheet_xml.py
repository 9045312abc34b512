"""Quick scans of a worksheet's XML. A full parse would take five times as long as Calamine."""

import html
import re
from collections.abc import Iterator

from ishop_mip.formats.table.source.grid import Position

_TAG = rb"<(?:\w{1,20}:)?"
_REFERENCE = rb"""\sr\s*=\s*["']([A-Za-z]{1,9})([0-9]{1,12})["']"""
_PLACED_CELL = re.compile(_TAG + rb"c(?=[^<>]{0,400}?" + _REFERENCE + rb")[^<>]{0,400}+(?<!/)>")
_UNPLACED_CELL = re.compile(_TAG + rb"c(?=[\s>/])(?![^<>]{0,400}?" + _REFERENCE + rb")")
_PREFIXED_CELL = re.compile(rb":c[\s>]")
_UNUSUAL_CELL = re.compile(rb'<c(?=[\s>])(?! r="[A-Z][0-9]{1,6}")')
_ROW = re.compile(_TAG + rb"""row(?=[\s>/])(?:[^<>]{0,400}?\sr\s*=\s*["']([0-9]{1,12}))?""")
_ADDRESS = re.compile(_REFERENCE)
_ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["']([0-9]{1,12})""")
_STYLE = re.compile(rb"""\ss\s*=\s*["']([0-9]{1,9})""")
_IS_ERROR = re.compile(rb"""\st\s*=\s*["'](?:e|&#(?:101|x65);)["']""")
_FORMULA = re.compile(_TAG + rb"f(?:\s[^<>]*+)?/?>([^<]*+)")
_VALUE = re.compile(_TAG + rb"[vt](?:\s[^<>]*+)?(?<!/)>\s*+([^<]++)")
_ROW_OR_CELL = re.compile(_TAG + rb"(row|c)(?=[\s>/])([^<>]*+)>")
_HIDDEN = re.compile(_TAG + rb"""(row|col)(?=[^<>]{0,400}?\shidden\s*=\s*["'][1t])(\s[^<>]*+)>""")
_SPAN = re.compile(rb"""\s(r|min|max)\s*=\s*["']([0-9]{1,9})""")
_LONG_NUMBER = re.compile(rb"\.[0-9]{2}(?!0{9}|9{9})[0-9]++(?:[Ee]-[0-9]+)?</(?:\w+:)?v>")
_LINK = re.compile(_TAG + rb"hyperlink\s([^<>]*+)>")


class SheetXml:
    """Finds what Calamine does not tell: hidden rows, links, styles and faulty cells."""

    def __init__(self, xml: bytes) -> None:
        self._xml = xml
        self.has_links = b"hyperlink " in xml
        self.has_long_numbers = bool(_LONG_NUMBER.search(xml))

    def hidden(self) -> tuple[set[int], set[int]]:
        """The rows, of which a filter may have hidden some, and the columns."""
        rows: set[int] = set()
        columns: set[int] = set()
        if b"hidden" in self._xml:
            for tag, attributes in _HIDDEN.findall(self._xml):
                numbers = {key: int(number) for key, number in _SPAN.findall(attributes)}
                if tag == b"row" and b"r" in numbers:
                    rows.add(numbers[b"r"] - 1)
                elif b"min" in numbers:
                    columns.update(range(numbers[b"min"] - 1, min(numbers.get(b"max", 0), 2**14)))
        return rows, columns

    def cell_count(self) -> int:
        """The area that the cells span, or a little more: reading the sheet will allocate it."""
        xml = self._xml
        if not (_PREFIXED_CELL.search(xml) or _UNUSUAL_CELL.search(xml)):
            # The usual case, a narrow sheet with plain addresses, needs no loop in Python.
            return 26 * max(map(int, set(re.findall(rb'<c r=".([0-9]++)', xml))), default=0)
        columns = set()
        last_row = 0
        for cell in _PLACED_CELL.finditer(self._xml):
            columns.add(cell[1])
            if int(cell[2]) > last_row:
                last_row = int(cell[2])
        width = max(map(_column, columns), default=-1) + 1
        if _UNPLACED_CELL.search(self._xml):  # such a cell follows the one before it
            rows = _ROW.split(self._xml)
            width += max(row.count(b"<") for row in rows[::2])
            last_row = max(last_row, *(int(n or 0) for n in [0, *rows[1::2]])) + len(rows) // 2
        return width * last_row

    def faults(self) -> Iterator[tuple[Position, str]]:
        """Errors such as #REF!, and formulas that were saved without a value."""
        xml = self._xml
        has_errors = b'"e"' in xml or b"'e'" in xml or b"&#" in xml
        if not (has_errors or b"<f" in xml or b":f>" in xml or b":f " in xml):
            return
        for position, attributes, content in self._cells():
            value = _VALUE.search(content)
            if _IS_ERROR.search(attributes):
                yield position, html.unescape(value[1].decode()) if value else "#ERROR!"
            # With the type "str", a formula's value is empty text.
            elif not value and (formula := _FORMULA.search(content)) and b"str" not in attributes:
                yield position, "=" + html.unescape(formula[1].decode())

    def styled_values(self) -> Iterator[tuple[Position, int, bool]]:
        """Each cell's style, and whether it has a formula."""
        for position, attributes, content in self._cells():
            style = _STYLE.search(attributes)
            yield position, int(style[1]) if style else 0, bool(_FORMULA.search(content))

    def _cells(self) -> Iterator[tuple[Position, bytes, bytes]]:
        """Yield each cell's position, attributes and content. It may lack an address."""
        row = column = -1
        parts = _ROW_OR_CELL.split(self._xml)
        for tag, attributes, content in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
            if tag == b"row":
                number = _ROW_NUMBER.search(attributes)
                row = int(number[1]) - 1 if number else row + 1
                column = -1
                continue
            placed = _ADDRESS.search(attributes)
            row, column = (int(placed[2]) - 1, _column(placed[1])) if placed else (row, column + 1)
            if not attributes.endswith(b"/"):
                yield (row, column), attributes, content

    def links(self) -> Iterator[tuple[Position, str]]:
        """Each hyperlink's cell, and the id under which its address is kept."""
        for attributes in _LINK.findall(self._xml):
            if relation := re.search(rb':id="([^"]*)"', attributes):
                yield _position(attributes), relation[1].decode()


def _position(attributes: bytes) -> Position:
    reference = re.search(rb'\br(?:ef)?="([A-Za-z]+)([0-9]+)', attributes)
    if reference is None:
        raise ValueError("a cell has no address")
    return int(reference[2]) - 1, _column(reference[1])


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number - 1
