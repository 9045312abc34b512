"""A filled workbook to start from. All its stores and prices are made up."""

from pathlib import Path
from typing import Any

from ishop_mip import files
from ishop_mip.errors import InputError

_OFFERS = [
    ("product", "store", "price", "stock", "MOQ", "multiple", "10+", "100+", "url", "note"),
    ("Dune", "Alba Books", 12.5, 3, *[None] * 4, "https://alba.example/dune", "paperback"),
    ("Dune", "Brio Market", 9.9, 1, *[None] * 4, "https://brio.example/dune", "used, good"),
    ("Dune", "Corner Shop", 11.95),
    ("Solaris", "Alba Books", 10.99),
    ("Solaris", "Corner Shop", 9.5, 2),
    ("Kindred", "Alba Books", 13.25),
    ("Kindred", "Brio Market", 7.8, 1, *[None] * 5, "used, fair"),
    ("Notebook A5", "Corner Shop", "2.95; 2 for 5"),
    ("Notebook A5", "Delta Supply", 2.4, None, 3),
    ("Fountain pen", "Corner Shop", 18.9, 1),
    ("Fountain pen", "Alba Books", 21),
    ("Ink cartridge", "Corner Shop", 0.6, None, None, 6),
    ("Ink cartridge", "Delta Supply", 0.5, None, 5, 5, 0.35, 0.2),
]
_LIST = [
    ("product", "quantity"),
    ("Dune", 2),
    ("Solaris", 1),
    ("Kindred", 1),
    ("Notebook A5", 4),
    ("Fountain pen", 1),
    ("Ink cartridge", 16),
]
_STORES = [
    (
        *("store", "shipping", "free shipping from", "minimum order", "discount", "coupons"),
        *("tax", "currency", "exchange rate"),
    ),
    (
        *("Alba Books", "€1.50 up to €25; €5.50", 50, None),
        *("5% from 60; 10% from 120; on goods", None, None, "EUR"),
    ),
    ("Brio Market", "1.40 up to 4 items; 4.10", None, 10, None, None, None, "EUR"),
    ("Corner Shop", 3.5, 60, None, None, "FIVE: 5 off from 30; 12% from 60", None, "EUR"),
    (
        *("Delta Supply", "4 + 0.10 each additional", None, None),
        *("3% from 50 items; on goods", None, "8%", "USD", 0.92),
    ),
]
_BUNDLES = [
    ("bundle", "store", "price", "stock", "contents"),
    ("Writing set", "Corner Shop", 22.5, 1, "Fountain pen; 2 x Notebook A5"),
]
_HELP = [
    ("sheet", "what to put in it"),
    ("offers", "A row per offer. Only product, store and price are needed. No stock: no limit."),
    ("", "MOQ is the least that can be ordered, and a multiple is the size of a pack."),
    ("", "10+ and 100+ hold the unit price from that quantity on. Add or rename such columns."),
    ("", "Breaks can also be rows: give each a row, and its quantity in a column 'price break'."),
    ("", "With lots, spares may be bought. --spares 0 forbids that."),
    ("list", "What you want. Without this sheet, one of every product is wanted."),
    ("", "More columns: 'or' (other products that will do), 'buy from' (stores) and 'owned'."),
    ("stores", "Each store's terms, typed as in the examples. A blank means that it has none."),
    ("", "Savings do not stack: the largest discount or coupon of a store applies."),
    ("", "An exchange rate is what one unit is worth in the currency of the stores without one."),
    ("bundles", "Sets that are sold whole. Delete the sheet if there are none."),
    ("", "Then run: ishop solve THIS-FILE.xlsx --out plan.html"),
]
_SHEETS: dict[str, Any] = {
    "offers": _OFFERS,
    "list": _LIST,
    "stores": _STORES,
    "bundles": _BUNDLES,
    "help": _HELP,
}


def write_template(path: files.PathLike) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    if Path(path).suffix.lower() != ".xlsx":
        raise InputError("the name must end in .xlsx", file=str(path))
    if Path(path).exists():
        raise InputError("it exists already, and may hold your offers", file=str(path))
    workbook = Workbook()
    workbook.remove(workbook.active)
    for name, rows in _SHEETS.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
        sheet.freeze_panes = "A2"
        for header, *cells in sheet.columns:
            header.font = Font(bold=True)
            width = max(len(str(cell.value or "")) for cell in (header, *cells))
            sheet.column_dimensions[header.column_letter].width = width + 3
            if header.value in ("price", "shipping", "10+", "100+"):
                for cell in cells:
                    cell.number_format = "0.00"
    with files.replacing(path) as scratch:
        workbook.save(scratch)
