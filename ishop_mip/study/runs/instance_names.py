"""Find a study's instances by the names that other people's tables give them."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import PureWindowsPath

from ishop_mip.errors import InputError, quoted, suggestion
from ishop_mip.formats.table.parse.cells import Cell, key_of, text_of


class InstanceNames:
    """A name matches with or without its folder and extension."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = list(names)
        self._levels: list[dict[str, list[str]]] = [defaultdict(list) for _ in range(3)]
        for name in self._names:
            path = PureWindowsPath(key_of(name))
            for level, key in zip(self._levels, (key_of(name), path.name, path.stem), strict=True):
                level[key].append(name)

    def find(self, cell: Cell) -> str | None:
        text = key_of(text_of(cell))
        path = PureWindowsPath(text)
        # The 1 in "200.1" is no extension.
        stem = path.name if path.suffix[1:].isdigit() else path.stem
        for key in (text, path.name, stem):
            for found in filter(None, (level.get(key) for level in self._levels)):
                if len(found) > 1:
                    raise InputError(f"{quoted(text_of(cell))} could be {found[0]} or {found[1]}")
                return found[0]
        return None

    def require(self, cell: Cell) -> str:
        if name := self.find(cell):
            return name
        hint = suggestion(text_of(cell), self._names)
        raise InputError(f"no instance is called {quoted(text_of(cell))}{hint}")
