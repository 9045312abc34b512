"""From a mapping and the words of a table to a layout.

Words propose a role. Numbers never do: they only raise a doubt.
"""

from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.mapping import OPEN, TableMapping
from ishop_mip.formats.table.propose import (
    arithmetic,
    disguises,
    long_columns,
    notes,
    repeats,
    rows,
    wide_columns,
)
from ishop_mip.formats.table.propose.columns import mark_stated
from ishop_mip.formats.table.propose.header_row import find_sheet
from ishop_mip.formats.table.propose.shapes import shaped
from ishop_mip.formats.table.source.grid import Grid


def propose(grid: Grid, mapping: TableMapping, listed: set[str] | None) -> Layout:
    """Give each row and column of a sheet its role, or note a doubt.

    `listed` has the keys of the names on the shopping list, if there is one.
    """
    layout = shaped(find_sheet(grid, mapping), listed or set())
    mark_stated(layout)
    if layout.shape == OPEN:
        for column in layout.unmarked_columns():
            layout.give(column, OPEN)
    else:
        columns = wide_columns if layout.is_wide else long_columns
        columns.by_headers(layout, listed)
        rows.by_names(layout, listed)
        columns.by_contents(layout, listed)
        if not layout.is_wide and layout.columns_of("store"):
            disguises.settle_false_stores(layout)
        disguises.doubt_varying_terms(layout)
        if layout.columns_of("product") and layout.columns_of("price", "store_prices"):
            rows.incomplete(layout, listed)
            if listed is None:
                repeats.doubt_own_titles(layout)
            repeats.doubt_differences(layout, listed)
        if not mapping.doubts:  # or these would mostly follow from what is open
            if listed is None:
                repeats.doubt_part_numbers(layout)
                arithmetic.doubt_unnamed_sum(layout)
            disguises.doubt_last_product(layout, listed)
            notes.doubt_title(layout)
            notes.doubt_notes(layout)
            arithmetic.check_totals(layout)
    return layout
