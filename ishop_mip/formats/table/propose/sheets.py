"""Which sheets of a workbook hold the offers, the list, the stock, the stores and the bundles."""

from collections import defaultdict

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.doubts import Choice, Doubt
from ishop_mip.formats.table.mapping import OPEN, SHEET_ROLES, TableMapping
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of, text_of
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.propose.header_row import stated_kinds
from ishop_mip.formats.table.sheet import top_rows
from ishop_mip.formats.table.source.grid import Grid

Sheets = dict[str, list[Grid]]  # by role

_NAMES = {
    "list": "list, shopping list, wanted, wish list, wishlist, liste, einkaufsliste, lista, lijst",
    "stores": "stores, sellers, shops, vendors, suppliers, händler, lieferanten, magasins, "
    "fournisseurs, tiendas, proveedores, lojas, fornecedores, negozi, fornitori, winkels",
    "bundles": "bundles, kits, pakete, lots, paquetes, pacotes, pacchetti, bundels",
    "offers": "offers, prices, angebote, preise, offres, prix, ofertas, precios, preços, offerte, "
    "prezzi, aanbiedingen, prijzen",
    "stock": "stock, availability, bestand, existencias, estoque, voorraad",
    "ignore": "help",
}


_NO_STORES = words.phrases(
    "sheet, tabelle, feuil, hoja, planilha, folha, foglio, blad, summary, overview, comparison, "
    "übersicht, résumé, resumen, resumo, riepilogo, overzicht, old, copy, backup"
) | {""}


def role_by_name(grid: Grid) -> str | None:
    name = words.folded(grid.sheet or "").replace("_", " ").strip()
    return next((role for role, names in _NAMES.items() if name in words.phrases(names)), None)


def sort_sheets(grids: list[Grid], mapping: TableMapping) -> Sheets:
    """Give each sheet of one file its role. One that nothing explains is a doubt."""
    chosen = {key_of(name): name for name in mapping.values("assume", "sheet") or ()}
    for name in chosen.keys() - {key_of(grid.sheet or "") for grid in grids}:
        raise InputError(f"no sheet is called {quoted(chosen[name])}", file=grids[0].file)
    sheets: Sheets = defaultdict(list)
    for grid in grids:
        role = mapping.role_of([("sheets", grid.sheet)] if grid.sheet else [])
        if key_of(grid.sheet or "") in chosen or len(grids) == 1:
            role = "offers"
        elif role in (None, OPEN):
            role = role_by_name(grid) or ("ignore" if _is_blank_form(grid) else OPEN)
            if chosen and role in ("offers", OPEN):
                role = "ignore"
        sheets[role].append(grid)
    unexplained = sheets.pop(OPEN, [])
    is_alone = len(unexplained) == 1 and not sheets["offers"]
    if is_alone or _are_stores(unexplained, sheets["offers"], mapping):
        sheets["offers"] += unexplained
    else:
        mapping.doubts += map(_doubt, unexplained)
    return sheets


def _doubt(grid: Grid) -> Doubt:
    name = str(grid.sheet)
    choices = [Choice("sheets", (name,), (role,), why) for role, why in SHEET_ROLES.items()]
    return Doubt(grid.error("cannot tell what this sheet holds"), choices)


def _are_stores(grids: list[Grid], offers: list[Grid], mapping: TableMapping) -> bool:
    """Whether each is named like a store, and has a column of prices and none of stores."""
    if offers:
        return False
    if mapping.assumes("layout") == "sheet-per-store":
        return not any(map(_is_unnamed, grids)) or not mapping.is_complete
    for grid in grids:
        kinds = max((stated_kinds(row, mapping) for _, row in top_rows(grid)), key=len)
        if "price" not in kinds or "store" in kinds or _is_unnamed(grid):
            return False
    return True


def _is_blank_form(grid: Grid) -> bool:
    """Whether it has columns for prices, and nobody has filled them in."""
    for position, row in top_rows(grid):
        kinds = (parse_header(text_of(cell)).whole_kind for cell in row)
        if columns := {c for c, kind in enumerate(kinds) if kind == "price"}:
            body = grid.rows[position + 1 :]
            return not any(text_of(cells[c]) for cells in body for c in columns if c < len(cells))
    return False


def _is_unnamed(grid: Grid) -> bool:
    """Whether a sheet has a name such as Summary or Sheet2, which is no store's."""
    name = words.folded(grid.sheet or "").rstrip("0123456789 ")
    return name in _NO_STORES or words.KIND_OF.get(name, ("",))[0] in ("sum", "comparison")
