"""A filled workbook to start from. All its stores and prices are made up."""

from pathlib import Path
from typing import Any

from ishop_mip import files
from ishop_mip.errors import InputError

_OFFERS = [
    ("product", "store", "price", "stock", "url", "note"),
    ("Dune", "Alba Books", 12.5, 3, "https://alba.example/dune", "paperback"),
    ("Dune", "Brio Market", 9.9, 1, "https://brio.example/dune", "used, good"),
    ("Dune", "Corner Shop", 11.95),
    ("Solaris", "Alba Books", 10.99, None, "https://alba.example/solaris"),
    ("Solaris", "Corner Shop", 9.5, 2),
    ("Kindred", "Alba Books", 13.25, None, "https://alba.example/kindred"),
    ("Kindred", "Brio Market", 7.8, 1, "https://brio.example/kindred", "used, fair"),
    ("Notebook A5", "Brio Market", 2.2, 10),
    ("Notebook A5", "Corner Shop", 2.95),
    ("Notebook A5", "Alba Books", 3.5),
    ("Fountain pen", "Corner Shop", 18.9, 1),
    ("Fountain pen", "Alba Books", 21),
]
_LIST = [
    ("product", "quantity"),
    ("Dune", 2),
    ("Solaris", 1),
    ("Kindred", 1),
    ("Notebook A5", 4),
    ("Fountain pen", 1),
]
_STORES = [
    ("store", "shipping", "free shipping from", "minimum order", "discount", "coupons"),
    ("Alba Books", 4.99, 50, None, "5% from 60; 10% from 120; on goods"),
    ("Brio Market", "1.40 up to 4 items; 4.10", None, 10),
    ("Corner Shop", 3.5, 60, None, None, "FIVE: 5 off from 30; 12% from 60"),
]
_HELP = [
    ("sheet", "what to put in it"),
    ("offers", "A row per offer. Only product, store and price are needed. No stock: no limit."),
    ("list", "What you want. Without this sheet, one of every product is wanted."),
    ("stores", "Each store's terms, typed as in the examples. A blank means that it has none."),
    ("", "Savings do not stack: the largest discount or coupon of a store applies."),
    ("", "Then run: ishop solve THIS-FILE.xlsx --out plan.html"),
]


def write_template(path: files.PathLike) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    if Path(path).suffix.lower() != ".xlsx":
        raise InputError("the name must end in .xlsx", file=str(path))
    if Path(path).exists():
        raise InputError("it exists already, and may hold your offers", file=str(path))
    workbook = Workbook()
    workbook.remove(workbook.active)
    sheets: dict[str, Any] = {"offers": _OFFERS, "list": _LIST, "stores": _STORES, "help": _HELP}
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
        sheet.freeze_panes = "A2"
        for header, *cells in sheet.columns:
            header.font = Font(bold=True)
            width = max(len(str(cell.value or "")) for cell in (header, *cells))
            sheet.column_dimensions[header.column_letter].width = width + 3
            for cell in cells if header.value in ("price", "shipping") else ():
                cell.number_format = "0.00"
    with files.replacing(path) as scratch:
        workbook.save(scratch)
