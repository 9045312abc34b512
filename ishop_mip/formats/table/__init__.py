"""Tables of offers, as buyers keep them: CSV, TSV, workbooks and DataFrames.

`source` gets the cells. `propose` gives each row and column its role, from the user's mapping and
from the words of the headers. Only if that leaves no doubt does `build` make an instance.
"""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from ishop_mip.errors import InputError
from ishop_mip.formats.doubts import placed
from ishop_mip.formats.reading import Reading, Rules
from ishop_mip.formats.table.build import SideTables, build
from ishop_mip.formats.table.mapping import TableMapping
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.propose import propose
from ishop_mip.formats.table.propose.sheets import Sheets, role_by_name, sort_sheets
from ishop_mip.formats.table.sheet import top_rows
from ishop_mip.formats.table.source.grid import Grid

ListFile = tuple[str, str | list[Grid]]  # its name, and its text or sheets


def read_table(
    files: list[list[Grid]],
    list_file: ListFile | None,
    store_grids: list[Grid],
    mapping: TableMapping,
    rules: Rules,
) -> Reading:
    """Read the sheets of some files. A file of the list or the stores replaces such a sheet."""
    found = Reading(mapping=mapping, doubts=mapping.doubts)
    place = InputError("", file=files[0][0].file)
    try:
        sheets = _sorted(files, mapping)
        sides = _side_tables(sheets, list_file, store_grids)
        listed = None if sides.wanted is None else _keys_in(sides.wanted)
        for grid in sheets["offers"]:
            found.layouts.append(propose(grid, mapping, listed))
        mapping.review_unused(place, is_finished=False)
        if not mapping.doubts:
            if not found.layouts:
                raise InputError("no sheet holds offers; name it with --sheet offers=NAME")
            found.layouts[0].remarks += [
                f"Left out: sheet {g.sheet!r}." for g in sheets["ignore"] if not role_by_name(g)
            ]
            instance = build(found.layouts, sides, rules, found.cautions)
            mapping.review_unused(place, is_finished=True)
            found.instance = None if mapping.doubts else instance
    except InputError as error:
        if not mapping.doubts:  # otherwise it may only follow from a placeholder
            found.fault = (
                error if error.file else placed(error, InputError("", error.place, place.file))
            )
    return found


def _sorted(files: list[list[Grid]], mapping: TableMapping) -> Sheets:
    sheets: Sheets = defaultdict(list)
    for grids in files:
        for grid in grids:
            if not top_rows(grid):
                raise grid.error("the table is empty")
        own = sort_sheets([replace(grid) for grid in grids], mapping)
        for grid in own["offers"]:
            if len(own["offers"]) > 1:
                grid.prefix = f"{grid.sheet}!"
            elif len(files) > 1:
                grid.prefix = f"{Path(grid.file).stem}!"
        for role, sorted_grids in own.items():
            sheets[role] += sorted_grids
    uses = Counter(key_of(grid.prefix) for grid in sheets["offers"])
    for grid in sheets["offers"]:
        if uses[key_of(grid.prefix)] > 1:
            raise grid.error(f"two files or sheets are called {grid.title!r}; rename one")
    return sheets


def _side_tables(sheets: Sheets, list_file: ListFile | None, store_grids: list[Grid]) -> SideTables:
    def chosen(grids: list[Grid], role: str) -> Grid:
        return next((grid for grid in grids if role_by_name(grid) == role), grids[0])

    if len(sheets["list"]) > 1:
        raise sheets["list"][1].error("two sheets are the list; say ignore for one")
    wanted: Grid | str | None = next(iter(sheets["list"]), None)
    name = sheets["list"][0].file if sheets["list"] else ""
    if list_file:
        name, content = list_file
        wanted = content if isinstance(content, str) else chosen(content, "list")
    stores = [chosen(store_grids, "stores")] if store_grids else sheets["stores"]
    return SideTables(name, wanted, sheets["stock"], stores, sheets["bundles"])


def _keys_in(source: Grid | str) -> set[str]:
    """Roughly the names on a list, before it is read."""
    if isinstance(source, Grid):
        return {key_of(text_of(cell)) for row in source.rows for cell in row} - {""}
    parts = [*re.split(r"[\n,;\t<>]", source), *source.split("\n")]
    return {key_of(text_of(re.sub(r'^\d+x? |"', "", part))) for part in parts} - {""}
