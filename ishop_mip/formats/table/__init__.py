"""Tables of offers, as buyers keep them: CSV, TSV, xlsx and DataFrames.

`source` gets the cells, `infer` works out a Layout from names and numbers, and `build` applies it.
Where a table leaves something open, a doubt is noted, and its likeliest answer is taken for now.
`advice` then tries the answers, and ranks them.
"""

import re
from dataclasses import replace
from itertools import groupby

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.doubts import Choice, placed
from ishop_mip.formats.reading import Reading
from ishop_mip.formats.table.advice import advised
from ishop_mip.formats.table.build.assembly import Assembly, Rules
from ishop_mip.formats.table.build.listing import read_block
from ishop_mip.formats.table.build.places import sell_out
from ishop_mip.formats.table.build.qualifiers import count_in_parts, require_comparable
from ishop_mip.formats.table.build.side_tables import read_bundles, read_stores
from ishop_mip.formats.table.build.sizes import count_in_packs
from ishop_mip.formats.table.build.store_terms import StoreTerms
from ishop_mip.formats.table.layout import Layout, Listing, Mark
from ishop_mip.formats.table.lists.list_table import read_list
from ishop_mip.formats.table.lists.matching import at_allowed_stores, match
from ishop_mip.formats.table.lists.near_misses import (
    refuse_near_misses,
    remark_on_spellings,
    require_known_stores,
)
from ishop_mip.formats.table.lists.needs import distinct_wishes, still_needed
from ishop_mip.formats.table.lists.own_list import add_owned, wishes_beside_offers
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.mapping import TableMapping
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.propose.arrangement import arrange
from ishop_mip.formats.table.propose.shapes import work_out
from ishop_mip.formats.table.propose.sheets import Sheets, named, sort_sheets
from ishop_mip.formats.table.sheet import Sheet, top_rows
from ishop_mip.formats.table.source.grid import Grid
from ishop_mip.formats.table.summary import caveat, reading, some
from ishop_mip.problem.instance import Instance

__all__ = ["TableMapping", "Rules", "read_table"]

ListFile = tuple[str, str | list[Grid]]  # its name, and its text or sheets


def read_table(
    grids: list[Grid],
    list_file: ListFile | None,
    store_grids: list[Grid],
    mapping: TableMapping,
    rules: Rules,
) -> Reading:
    """Files of the list and the stores take the place of sheets of their kind."""

    def attempt(answers: list[Choice]) -> Reading:
        found = Reading()
        try:
            own = mapping.answered(answers)
            found.doubts = own.doubts
            sheets = _sorted([replace(grid) for grid in grids], store_grids, own)
            found.instance = _read(sheets, list_file, own, rules, found.layouts)
        except InputError as error:
            place = InputError("", error.place, grids[0].file)
            found.fault = error if error.file else placed(error, place)
        return found

    cells = sum(sum(map(len, grid.rows)) for grid in grids)
    return advised(attempt([]), attempt, cells)


def _sorted(grids: list[Grid], store_grids: list[Grid], mapping: TableMapping) -> Sheets:
    for grid in grids:
        if not top_rows(grid):
            raise grid.error("the table is empty")
    sheets = sort_sheets(grids, mapping)
    stores = named(store_grids, "stores") or next(iter(store_grids), sheets.stores)
    return sheets._replace(stores=stores)


def _read(
    sheets: Sheets,
    list_file: ListFile | None,
    mapping: TableMapping,
    rules: Rules,
    layouts: list[Layout],
) -> Instance:
    """Fills `layouts` as early as it can, so that they can be shown whatever fails later."""
    file, source = list_file or (sheets.offers[0].file, sheets.wanted)
    if isinstance(source, list):
        source = named(source, "list") or source[0]
    surveyed = work_out(sheets.offers, mapping, None if source is None else _keys_in(source))
    layouts += [layout for _, layout in surveyed]
    for survey, layout in surveyed:
        arrange(survey, layout)
    for grid in sheets.unused:
        grid.warn("this sheet is not used")
        layouts[0].remarks.append(f"Left out: sheet {grid.sheet!r}.")
    terms = StoreTerms()
    listings = [listing for layout in layouts for listing in _apply(layout, terms)]
    sell_out(listings, mapping.assumed.get("sold-out", []))
    if source is None:
        wanted = wishes_beside_offers(layouts)
        wishes = wanted.wishes
        remark_on_spellings(wanted)
    else:
        wanted = _checked(read_list(source, file, mapping, layouts), layouts, listings)
        wishes = distinct_wishes(wanted, layouts)
    add_owned(layouts, wishes)
    if not (wishes := still_needed(wanted, wishes, rules.times)):
        raise wanted.grid.error("nothing is wanted: no quantity is above 0, or above what is owned")
    assembly = _assembled(listings, wanted, wishes, terms, rules)
    sources = _read_side_tables(sheets, assembly, layouts[0].sheet)
    for layout in layouts:
        _review(layout, assembly)
    mapping.require_all_used(layouts[0].sheet.error(""))
    instance = assembly.instance(len(layouts) == 1 and layouts[0].is_wide)
    remarks = [*wanted.remarks, *assembly.remarks]
    remarks += _settle_missing_shipping(assembly, layouts[0].sheet.grid, mapping)
    return replace(
        instance,
        reading=reading(instance, layouts, [*sources, *remarks]),
        caveat=caveat(layouts, remarks),
    )


def _assembled(
    listings: list[Listing], wanted: WishList, wishes: list[Wish], terms: StoreTerms, rules: Rules
) -> Assembly:
    matched = []
    for _, alike in groupby(listings, key=lambda listing: id(listing.layout)):
        own = list(alike)
        matches = match(own[0].layout, wishes)
        matched += [(listing, at_allowed_stores(listing, wishes, matches)) for listing in own]
    count_in_packs(wanted, wishes, matched)
    count_in_parts(wanted, wishes, listings)
    assembly = Assembly(wanted, wishes, terms, rules)
    for listing, matches in matched:
        assembly.add(listing, matches)
    return assembly


def _read_side_tables(sheets: Sheets, assembly: Assembly, first: Sheet) -> list[str]:
    """Returns what each of them gave."""
    gave = []
    terms = assembly.terms
    if sheets.stores:
        gave.append(read_stores(sheets.stores, list(assembly.stores.values()), terms, first))
    if sheets.bundles:
        listed = zip(assembly.names, assembly.wishes, strict=True)
        products = {key_of(other.name): name for name, wish in listed for other in wish.others}
        products |= {key_of(name): name for name in assembly.names}
        bundles = read_bundles(sheets.bundles, products, terms, first)
        assembly.add_bundles(bundles)
        gave.append(f"Bundles: {some(bundle['name'] for bundle in bundles)}.")
    return gave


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


def _checked(wanted: WishList, layouts: list[Layout], listings: list[Listing]) -> WishList:
    require_known_stores(wanted, listings)
    offered = {name for layout in layouts for name in layout.products}
    fix = "correct it, or if they do differ, list the other with quantity 0"
    rows = [(kind.name, wish.row) for wish in wanted.wishes for kind in wish.kinds]
    refuse_near_misses(wanted.grid, rows, offered, "product", fix)
    if unlisted := set(map(key_of, offered)) - {key_of(name) for name, _ in rows}:
        wanted.remarks.append(
            f"Left out, as not on the list: {len(unlisted):,} of the products offered."
        )
    for layout in layouts:
        if column := layout.shared.pop("quantity", None):
            layout.column_marks[column] = Mark("ignore", "the list says how many")
    return wanted


def _settle_missing_shipping(assembly: Assembly, grid: Grid, mapping: TableMapping) -> list[str]:
    """A store without stated shipping would win for that reason alone, if others have some."""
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
    if len(silent) == len(stores):
        grid.warn(f"no shipping is given for {who}, so it counts as free")
    else:
        cause = f"other stores have shipping, but none is given for {who}; add it to the table"
        mapping.settle("shipping", grid.error(cause))
    return [f"No shipping is given for {who}, so it counts as free."]
