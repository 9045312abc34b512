"""Quick scans of a worksheet's XML. A full parse would take five times as long as Calamine."""

import html
import re
from collections.abc import Iterator

Position = tuple[int, int]  # row and column, from 0

_TAG = rb"<(?:\w{1,20}:)?"
_REFERENCE = rb"""\sr\s*=\s*["']([A-Za-z]{1,9})([0-9]{1,12})["']"""
# Cells that close at once are only styled, and cost nothing.
_FILLED_CELL = re.compile(_TAG + rb"c(?=[\s>])([^<>]{0,400})(?<!/)>")
_PLACED_CELL = re.compile(_TAG + rb"c(?=[^<>]{0,400}?" + _REFERENCE + rb")[^<>]{0,400}+(?<!/)>")
_UNPLACED_CELL = re.compile(_TAG + rb"c(?=[\s>/])(?![^<>]{0,400}?" + _REFERENCE + rb")")
_PREFIXED_CELL = re.compile(rb":c[\s>]")
_UNUSUAL_CELL = re.compile(rb'<c(?=[\s>])(?! r="[A-Z][0-9]{1,6}")')
_ROW = re.compile(_TAG + rb"""row(?=[\s>/])(?:[^<>]{0,400}?\sr\s*=\s*["']([0-9]{1,12}))?""")
_ERROR = re.compile(rb'<c\s([^<>]*?t="e"[^<>]*+)>(?:<f[^<>]*+>(?:[^<]*+</f>)?)?<v>([^<]*+)')
_UNCALCULATED = re.compile(rb"<c\s([^<>]*+)><f[^<>]*+>([^<]*+)</f>(?:<v ?/>|<v></v>)?</c>")
_LINK = re.compile(rb"<hyperlink\s([^<>]*+)>")


class SheetXml:
    def __init__(self, xml: bytes) -> None:
        self._xml = xml
        self.has_links = b"<hyperlink " in xml

    def cell_count(self) -> int:
        """The area that the cells span, or a little more: reading the sheet will allocate it."""
        xml = self._xml
        if not (_PREFIXED_CELL.search(xml) or _UNUSUAL_CELL.search(xml)):
            # The usual case, a narrow sheet with plain addresses, needs no loop in Python.
            return 26 * max(map(int, set(re.findall(rb'<c r=".([0-9]++)', xml))), default=0)
        columns, last_row = set(), 0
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
        for attributes, text in _ERROR.findall(self._xml) if b't="e"' in self._xml else ():
            yield _position(attributes), text.decode()
        for attributes, text in _UNCALCULATED.findall(self._xml) if b"</f>" in self._xml else ():
            if b't="str"' not in attributes:  # that is a formula whose value is empty text
                yield _position(attributes), "=" + html.unescape(text.decode())

    def styled_values(self) -> Iterator[tuple[Position, int]]:
        for cell in _FILLED_CELL.finditer(self._xml):
            if (style := re.search(rb'\ss="([0-9]+)"', cell[1])) and b' r="' in cell[1]:
                yield _position(cell[1]), int(style[1])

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
