"""The shopping list and the table of stores."""

from collections.abc import Iterable

from ishop_mip.errors import quoted
from ishop_mip.formats.table import listing
from ishop_mip.formats.table.cells import key_of, looks_numeric, text_of
from ishop_mip.formats.table.grid import Grid
from ishop_mip.formats.table.headers import STORE_TERMS
from ishop_mip.formats.table.near_misses import refuse_near_misses
from ishop_mip.formats.table.sheet import Dialect, Sheet, top_rows
from ishop_mip.formats.table.store_terms import StoreTerms

_LIST_ROLES = {"product", "quantity", "wanted"}


def read_list(
    grid: Grid, dialect: Dialect, offered: Iterable[str], evidence: Sheet
) -> dict[str, int]:
    """Quantities by product name. `evidence` settles the decimal mark if the list cannot."""
    sheet = _list_sheet(grid, dialect)
    sheet.numbers.lean_on(evidence.numbers)
    listing.drop_sums(sheet)
    names = listing.read_names(sheet, sheet.roles["product"], "product")
    column = sheet.roles.get("wanted", sheet.roles.get("quantity"))
    unused = sheet.other_columns(*_LIST_ROLES)
    if column is None and any(looks_numeric(cell) for c in unused for cell in sheet.columns[c][:1]):
        sheet.require("quantity")
    _warn_of_unused(sheet, unused)
    quantities = [None] * len(names) if column is None else listing.read_counts(sheet, column)
    if column is not None and None in quantities:
        grid.warn("a blank quantity counts as 1", sheet.rows[quantities.index(None)])
    wanted: dict[str, int] = {}
    spelling: dict[str, str] = {}
    for k, (name, quantity) in enumerate(zip(names, quantities, strict=True)):
        name = spelling.setdefault(key_of(name), name)
        if name in wanted:
            grid.warn(f"{quoted(name)} is listed again, so its quantities are added", sheet.rows[k])
        wanted[name] = wanted.get(name, 0) + (1 if quantity is None else quantity)
    fix = "correct it, or if they do differ, list the other with quantity 0"
    refuse_near_misses(sheet, names, offered, "product", fix)
    if unlisted := {key_of(name) for name in set(offered)} - spelling.keys():
        evidence.grid.warn(f"left out, as not on the list: {len(unlisted)} of the products offered")
    return wanted


def read_stores(
    grid: Grid, dialect: Dialect, selling: Iterable[str], terms: StoreTerms, evidence: Sheet
) -> None:
    rows = top_rows(grid)
    header = max(rows, key=lambda entry: len(dialect.roles_in(entry[1])))[0]
    sheet = Sheet(grid, header, dialect)
    sheet.numbers.lean_on(evidence.numbers)
    if "store" not in sheet.roles and "product" in sheet.roles:  # a column called "name"
        sheet.roles["store"] = sheet.roles["product"]
    sheet.require("store")
    names = listing.read_names(sheet, sheet.roles["store"], "store")
    roles = [role for role in STORE_TERMS if role in sheet.roles]
    sheet.see_currencies([sheet.roles[role] for role in roles])
    for role in roles:
        terms.add_column(names, role, sheet)
    _warn_of_unused(sheet, sheet.other_columns("store", *roles))
    fix = "correct it, or if they do differ, give the other a row too"
    refuse_near_misses(sheet, names, selling, "store", fix)


def _list_sheet(grid: Grid, dialect: Dialect) -> Sheet:
    rows = top_rows(grid)
    for position, row in rows:
        if dialect.roles_in(row) & _LIST_ROLES and not any(map(looks_numeric, row)):
            sheet = Sheet(grid, position, dialect)
            if (
                "product" not in sheet.roles
                and len(others := sheet.other_columns(*_LIST_ROLES)) == 1
            ):
                sheet.roles["product"] = others[0]
            sheet.require("product")
            if not sheet.rows:
                raise sheet.error("the list is empty")
            return sheet
    # No header: names, and perhaps quantities before or after them.
    first = [cell for cell in rows[0][1] if text_of(cell)]
    if len(first) > 2 or (len(first) == 2 and not any(map(looks_numeric, first))):
        raise grid.error("expected the columns product and quantity", rows[0][0])
    is_count_first = len(first) == 2 and not looks_numeric(first[1])
    return Sheet(grid, -1, dialect, ["product", "quantity"][:: -1 if is_count_first else 1])


def _warn_of_unused(sheet: Sheet, columns: list[int]) -> None:
    if columns:
        sheet.grid.warn(f"not used: column {', '.join(repr(sheet.label(c)) for c in columns)}")
