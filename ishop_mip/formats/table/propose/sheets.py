"""Which sheets of a workbook hold the offers, the list, the stores and the bundles."""

from typing import NamedTuple

from ishop_mip.errors import InputError, quoted
from ishop_mip.formats.doubts import Choice, Doubt, assuming
from ishop_mip.formats.table.mapping import TableMapping
from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.cells import key_of, rough_number, text_of
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.propose.header_row import stated_kinds
from ishop_mip.formats.table.sheet import top_rows
from ishop_mip.formats.table.source.grid import Grid

_NAMES = {
    "list": "list, shopping list, wanted, wish list, wishlist, liste, einkaufsliste, lista, lijst",
    "stores": "stores, sellers, shops, vendors, suppliers, händler, lieferanten, magasins, "
    "fournisseurs, tiendas, proveedores, lojas, fornecedores, negozi, fornitori, winkels",
    "bundles": "bundles, kits, pakete, lots, paquetes, pacotes, pacchetti, bundels",
    "offers": "offers, prices, angebote, preise, offres, prix, ofertas, precios, preços, offerte, "
    "prezzi, aanbiedingen, prijzen",
    "help": "help",
}


_NO_STORES = words.phrases(
    "sheet, tabelle, feuil, hoja, planilha, folha, foglio, blad, summary, overview, comparison, "
    "übersicht, résumé, resumen, resumo, riepilogo, overzicht, old, copy, backup"
) | {""}


class Sheets(NamedTuple):
    """A workbook's sheets, by what they hold."""

    offers: list[Grid]
    wanted: Grid | None
    stores: Grid | None
    bundles: Grid | None
    unused: list[Grid]


def named(grids: list[Grid], kind: str) -> Grid | None:
    names = words.phrases(_NAMES[kind])
    return next(
        (g for g in grids if words.folded(g.sheet or "").replace("_", " ").strip() in names), None
    )


def sort_sheets(grids: list[Grid], mapping: TableMapping) -> Sheets:
    if chosen := mapping.assumed.get("sheet"):
        by_name = {key_of(grid.sheet or ""): grid for grid in grids}
        if absent := [name for name in chosen if key_of(name) not in by_name]:
            raise InputError(f"no sheet is called {quoted(absent[0])}")
        offers = [by_name[key] for key in dict.fromkeys(map(key_of, chosen))]
    else:
        offers = _offers(grids, mapping)
    rest = [grid for grid in grids if all(grid is not other for other in offers)]
    if len(offers) > 1:
        for grid in offers:
            grid.prefix = f"{grid.sheet}!"
    sides = [named(rest, kind) for kind in ("list", "stores", "bundles", "help")]
    unused = [grid for grid in rest if all(grid is not side for side in sides)]
    return Sheets(offers, sides[0], sides[1], sides[2], unused)


def _offers(grids: list[Grid], mapping: TableMapping) -> list[Grid]:
    if found := named(grids, "offers"):
        return [found]
    sides = [named(grids, kind) for kind in _NAMES]
    rest = [grid for grid in grids if all(grid is not side for side in sides)]
    if len(rest) <= 1 and (rest or len(grids) == 1):
        return rest or grids
    if mapping.assumes("layout") == "sheet-per-store":
        return rest
    headers = [
        max((stated_kinds(row, mapping) for _, row in top_rows(grid)), key=len) for grid in rest
    ]
    tables = [
        (grid, kinds)
        for grid, kinds in zip(rest, headers, strict=True)
        if kinds & {"product", "price"} and not _is_blank_form(grid)
    ]
    are_stores = all("price" in kinds and "store" not in kinds for _, kinds in tables)
    if len(tables) == 1 or (tables and are_stores and not any(_is_unnamed(g) for g, _ in tables)):
        return [grid for grid, _ in tables]
    names = ", ".join(quoted(grid.sheet) for grid in grids)
    likely = [grid for grid, _ in tables if not (are_stores and _is_unnamed(grid))]
    likely = (
        likely
        if are_stores and likely
        else [max(likely or rest or grids, key=lambda grid: len(grid.rows))]
    )
    choices = [
        Choice(
            "assume",
            "sheet",
            tuple(str(grid.sheet) for grid in likely),
            "those are stores" if likely[1:] else f"{likely[0].sheet!r} does",
        )
    ]
    choices += [assuming("sheet", g.sheet, f"{g.sheet!r} does") for g in rest[:8] if likely != [g]]
    if tables and are_stores:
        choices.append(assuming("layout", "sheet-per-store", "each is a store"))
    question = InputError(
        f"cannot tell which sheet of {names} holds the offers", file=grids[0].file
    )
    mapping.doubts.append(Doubt(question, choices))
    return likely


def _is_blank_form(grid: Grid) -> bool:
    """Whether it has columns for prices, and nobody has filled them in."""
    for position, row in top_rows(grid):
        if columns := [
            c for c, cell in enumerate(row) if parse_header(text_of(cell)).whole_kind == "price"
        ]:
            cells = (
                cells[c] for cells in grid.rows[position + 1 :] for c in columns if c < len(cells)
            )
            return not any(
                any(map(str.isdigit, str(cell))) and rough_number(cell) != 0 for cell in cells
            )
    return False


def _is_unnamed(grid: Grid) -> bool:
    """A sheet called Summary or Sheet2 is not named after a store."""
    name = words.folded(grid.sheet or "").rstrip("0123456789 ")
    return name in _NO_STORES or words.KIND_OF.get(name, ("",))[0] in ("sum", "comparison")
