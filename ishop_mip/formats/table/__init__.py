"""Tables of offers, as buyers keep them: CSV, TSV, xlsx and DataFrames.

`source` gets the cells, `infer` works out a Layout from names and numbers, and `build` applies it.
Where a table leaves something open, a doubt is noted, and its likeliest answer is taken for now.
"""

import re
from dataclasses import replace

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.doubts import placed
from ishop_mip.formats.reading import Reading
from ishop_mip.formats.table.build.assembly import Assembly, Rules
from ishop_mip.formats.table.build.listing import read_block
from ishop_mip.formats.table.build.qualifiers import count_in_parts, require_comparable
from ishop_mip.formats.table.build.side_tables import read_bundles, read_stores
from ishop_mip.formats.table.build.store_terms import StoreTerms
from ishop_mip.formats.table.hints import Hints
from ishop_mip.formats.table.infer.arrangement import arrange
from ishop_mip.formats.table.infer.shapes import work_out
from ishop_mip.formats.table.infer.sheets import named, sort_sheets
from ishop_mip.formats.table.layout import Layout, Listing, Mark
from ishop_mip.formats.table.lists.list_table import read_list
from ishop_mip.formats.table.lists.matching import distinct_wishes, match
from ishop_mip.formats.table.lists.near_misses import refuse_near_misses
from ishop_mip.formats.table.lists.own_list import wishes_beside_offers
from ishop_mip.formats.table.lists.wishes import WishList
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.sheet import top_rows
from ishop_mip.formats.table.source.grid import Grid
from ishop_mip.formats.table.summary import reading, some
from ishop_mip.problem.instance import Instance

__all__ = ["Hints", "Rules", "read_table"]

ListFile = tuple[str, str | list[Grid]]  # its name, and its text or sheets


def read_table(
    grids: list[Grid],
    list_file: ListFile | None,
    store_grids: list[Grid],
    hints: Hints,
    rules: Rules,
) -> Reading:
    """Files of the list and the stores take the place of sheets of their kind."""
    found = Reading(doubts=hints.doubts)
    try:
        for grid in grids:
            if not top_rows(grid):
                raise grid.error("the table is empty")
        found.instance = _read(grids, list_file, store_grids, hints, rules, found.layouts)
    except InputError as error:
        found.fault = (
            error if error.file else placed(error, InputError("", error.place, grids[0].file))
        )
    return found


def _read(
    grids: list[Grid],
    list_file: ListFile | None,
    store_grids: list[Grid],
    hints: Hints,
    rules: Rules,
    layouts: list[Layout],
) -> Instance:
    """Fills `layouts` as early as it can, so that they can be shown whatever fails later."""
    sheets = sort_sheets(grids, hints)
    file, source = list_file or (grids[0].file, sheets.wanted)
    if isinstance(source, list):
        source = named(source, "list") or source[0]
    surveyed = work_out(sheets.offers, hints, None if source is None else _keys_in(source))
    layouts += [layout for _, layout in surveyed]
    for survey, layout in surveyed:
        arrange(survey, layout)
    for grid in sheets.unused:
        grid.warn("this sheet is not used")
        layouts[0].remarks.append(f"Left out: sheet {grid.sheet!r}.")
    terms = StoreTerms()
    listings = [listing for layout in layouts for listing in _apply(layout, terms)]
    wanted = (
        wishes_beside_offers(layouts)
        if source is None
        else _checked(read_list(source, file, hints, layouts), layouts)
    )
    if not (wishes := distinct_wishes(wanted, layouts, source is not None)):
        raise wanted.grid.error("nothing is wanted: there is no quantity above 0")
    count_in_parts(wanted, wishes, listings)
    assembly = Assembly(wanted, wishes, terms, rules)
    for layout in layouts:
        matches = match(layout, wishes)
        for listing in (listing for listing in listings if listing.layout is layout):
            assembly.add(listing, matches)
    remarks = wanted.remarks
    first = layouts[0].sheet
    if grid_ := named(store_grids, "stores") or next(iter(store_grids), sheets.stores):
        remarks.append(read_stores(grid_, list(assembly.stores.values()), terms, first))
    if sheets.bundles:
        products = {key_of(name): name for name in assembly.names}
        assembly.bundles += (bundles := read_bundles(sheets.bundles, products, terms, first))
        remarks.append(f"Bundles: {some(bundle['name'] for bundle in bundles)}.")
    for layout in layouts:
        _review(layout, assembly)
    hints.require_all_used(first.error(""))
    instance = assembly.instance(len(layouts) == 1 and layouts[0].is_wide)
    remarks += [*assembly.remarks, *_warn_of_free_shipping(assembly, first.grid)]
    return replace(instance, reading=reading(instance, layouts, remarks))


def _review(layout: Layout, assembly: Assembly) -> None:
    """What can only be told once the list and the stores are known."""
    notes = [c for c in layout.notes if c.kind != "note" and layout.column_marks[c].role == "note"]
    if notes:
        labels = some(repr(column.label) for column in notes)
        layout.sheet.grid.warn(f"not used for pricing, but kept as notes: column {labels}")
    terms = assembly.terms.terms
    require_comparable(
        layout, {name for key, name in assembly.stores.items() if terms[key].get("tax")}
    )


def _keys_in(source: Grid | str) -> set[str]:
    """Roughly the names on a list, before it is read."""
    if isinstance(source, Grid):
        return {key_of(text_of(cell)) for _, row in top_rows(source) for cell in row}
    parts = re.split(r"[\n,;\t]", source[:10_000])
    return {key_of(text_of(re.sub(r'^\d+x? |"', "", part))) for part in parts}


def _apply(layout: Layout, terms: StoreTerms) -> list[Listing]:
    sheet = layout.sheet
    sheet.number_columns = [column for block in layout.blocks for column in block.prices]
    sheet.number_columns += [
        column
        for block in layout.blocks
        for kind, column in block.columns.items()
        if kind not in ("store", "price", "url", "note", "expires")
    ]
    sheet.other_numbers = [term.cell for term in layout.terms]
    for column, mark in layout.column_marks.items():
        if mark.role == "stock" and mark.reason and not (mark.is_doubtful or column.is_stated):
            sheet.grid.warn(f"column {column.label!r} is {mark.reason}")
    listings = [read_block(layout, block, terms) for block in layout.blocks]
    for term in layout.terms:
        terms.add(term, sheet)
    return listings


def _checked(wanted: WishList, layouts: list[Layout]) -> WishList:
    offered = {name for layout in layouts for name in layout.products}
    fix = "correct it, or if they do differ, list the other with quantity 0"
    rows = [(wish.name, wish.row) for wish in wanted.wishes]
    refuse_near_misses(wanted.grid, rows, offered, "product", fix)
    if unlisted := set(map(key_of, offered)) - {key_of(name) for name, _ in rows}:
        wanted.remarks.append(
            f"Left out, as not on the list: {len(unlisted):,} of the products offered."
        )
    for layout in layouts:
        if column := layout.shared.pop("quantity", None):
            layout.column_marks[column] = Mark("ignore", "the list says how many")
    return wanted


def _warn_of_free_shipping(assembly: Assembly, grid: Grid) -> list[str]:
    terms = assembly.terms
    stores = assembly.stores
    stated = set(map(key_of, terms.has_shipping))
    silent = [
        name
        for key, name in stores.items()
        if key not in stated and not terms.terms[key].keys() & {"shipping", "shipping_per_unit"}
    ]
    if not silent:
        return []
    who = "any store" if len(silent) == len(stores) else some(map(quoted, silent))
    grid.warn(f"no shipping is given for {who}, so it counts as free")
    return [f"No shipping is given for {who}, so it counts as free."]
