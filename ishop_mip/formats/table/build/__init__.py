"""From settled layouts to an instance."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ishop_mip.errors import quoted
from ishop_mip.formats.reading import Rules
from ishop_mip.formats.table.build.assembly import Assembly
from ishop_mip.formats.table.build.listing import read_block
from ishop_mip.formats.table.build.places import sell_out
from ishop_mip.formats.table.build.qualifiers import count_in_parts, require_comparable
from ishop_mip.formats.table.build.side_tables import read_bundles, read_stores
from ishop_mip.formats.table.build.sizes import count_in_packs
from ishop_mip.formats.table.build.stock import Stock, read_stock
from ishop_mip.formats.table.build.store_terms import StoreTerms
from ishop_mip.formats.table.build.summary import reading, unused
from ishop_mip.formats.table.layout import Layout, Listing
from ishop_mip.formats.table.lists.list_table import read_list
from ishop_mip.formats.table.lists.matching import at_allowed_stores, match
from ishop_mip.formats.table.lists.near_misses import (
    require_known_stores,
    settle_unmatched,
)
from ishop_mip.formats.table.lists.needs import distinct_wishes, still_needed
from ishop_mip.formats.table.lists.own_list import add_owned, wishes_beside_offers
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.propose.arrangement import arrange
from ishop_mip.formats.table.propose.twins import join_spellings
from ishop_mip.formats.table.sheet import Sheet
from ishop_mip.formats.table.source.grid import Grid
from ishop_mip.plurals import some
from ishop_mip.problem.instance import Instance


class SideTables(NamedTuple):
    """What stands beside the offers."""

    list_name: str
    wanted: Grid | str | None
    stock: list[Grid]
    stores: list[Grid]
    bundles: list[Grid]


def build(layouts: list[Layout], sides: SideTables, rules: Rules, cautions: list[str]) -> Instance:
    """Make the instance, which is void if that raises doubts. Warnings go into `cautions`."""
    first = layouts[0].sheet
    for layout in layouts:
        arrange(layout)
    terms = StoreTerms()
    stock = read_stock(sides.stock, layouts)
    listings = [listing for layout in layouts for listing in _listings(layout, terms, stock)]
    sell_out(listings, first.mapping.values("assume", "sold-out") or ())
    if sides.wanted is None:
        join_spellings(layouts)
        wanted = wishes_beside_offers(layouts)
        wishes = wanted.wishes
    else:
        wanted = read_list(sides.wanted, sides.list_name, first.mapping, layouts)
        _review_list(wanted, layouts, listings)
        wishes = distinct_wishes(wanted, layouts)
    add_owned(layouts, wishes)
    if not (wishes := still_needed(wanted, wishes, rules.times)):
        raise wanted.grid.error("nothing is wanted: no quantity is above 0, or above what is owned")
    assembly = _assembled(listings, wanted, wishes, terms, rules)
    sources = _read_side_tables(sides, assembly, first)
    taxed = {name for key, name in assembly.stores.items() if terms.terms[key].get("tax")}
    for layout in layouts:
        require_comparable(layout, taxed)
    instance = assembly.instance(layouts)
    weighty = [*wanted.cautions, *_settle_missing_shipping(assembly, first)]
    cautions += [f"{first.grid.file}: {caution}" for caution in weighty]
    remarks = [remark for layout in layouts for remark in (*unused(layout), *layout.remarks)]
    remarks = list(dict.fromkeys([*remarks, *wanted.remarks, *assembly.remarks, *weighty]))
    lines = (*reading(instance, layouts), *sources, *remarks)
    return replace(instance, reading=lines, caveat=" ".join(remarks))


def _listings(layout: Layout, terms: StoreTerms, stock: Stock) -> list[Listing]:
    sheet = layout.sheet
    sheet.number_columns = [column for block in layout.blocks for column in block.prices]
    sheet.number_columns += [
        column
        for block in layout.blocks
        for kind, column in block.columns.items()
        if kind not in ("store", "price", "url", "note", "expires", "part_number")
    ]
    sheet.other_numbers = [term.cell for term in layout.terms]
    listings = [read_block(layout, block, terms, stock) for block in layout.blocks]
    for term in layout.terms:
        terms.add(term, sheet)
    return listings


def _review_list(wanted: WishList, layouts: list[Layout], listings: list[Listing]) -> None:
    require_known_stores(wanted, listings)
    offered = {name for layout in layouts for name in layout.products}
    settle_unmatched(wanted, offered, layouts[0].sheet.mapping)
    listed = {key_of(kind.name) for wish in wanted.wishes for kind in wish.kinds}
    if unlisted := set(map(key_of, offered)) - listed:
        count = f"{len(unlisted):,}"
        wanted.remarks.append(f"Left out, as not on the list: {count} of the products offered.")
    for layout in layouts:
        if column := layout.shared.pop("quantity", None):
            layout.remarks.append(f"The list says how many, and not {column.label!r}.")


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


def _read_side_tables(sides: SideTables, assembly: Assembly, first: Sheet) -> list[str]:
    """Take in the stores' terms and the bundles, and say what each table gave."""
    terms = assembly.terms
    gave = [f"Stock from sheet {grid.sheet!r}." for grid in sides.stock]
    for grid in sides.stores:
        gave.append(read_stores(grid, list(assembly.stores.values()), terms, first))
    for grid in sides.bundles:
        listed = zip(assembly.names, assembly.wishes, strict=True)
        products = {key_of(other.name): name for name, wish in listed for other in wish.others}
        products |= {key_of(name): name for name in assembly.names}
        bundles = read_bundles(grid, products, terms, first)
        assembly.add_bundles(bundles)
        gave.append(f"Bundles: {some(bundle['name'] for bundle in bundles)}.")
    return gave


def _settle_missing_shipping(assembly: Assembly, sheet: Sheet) -> list[str]:
    """Doubt a store without shipping beside others that have it, as it would win by that."""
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
    if len(silent) < len(stores):
        cause = f"other stores have shipping, but none is given for {who}; add it to the table"
        sheet.mapping.settle("shipping", sheet.grid.error(cause))
    elif any(terms.terms[key].get("free_shipping_from") for key in stores):
        cause = "the table says from when shipping is free, but not what it costs below; add that"
        sheet.mapping.settle("shipping", sheet.grid.error(cause))
    return [f"No shipping is given for {who}, so it counts as free."]
