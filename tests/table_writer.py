"""Seeded small markets, written out in the layouts that people make, with stray helpers."""

import csv
import io
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

import numpy as np
import openpyxl

from ishop_mip import InputError, read
from ishop_mip.formats.table.source.grid import letters

# product, store, price, quantity, stock, shipping
LANGUAGES = [
    ("Item", "Seller", "Unit price", "Qty needed", "Stock", "Shipping"),
    ("Artikel", "Händler", "Einzelpreis", "Menge", "Bestand", "Versandkosten"),
    ("Produit", "Fournisseur", "Prix", "Quantité", "Stock", "Frais de port"),
    ("Producto", "Tienda", "Precio", "Cantidad", "Existencias", "Gastos de envío"),
    ("Produto", "Loja", "Preço", "Quantidade", "Estoque", "Frete"),
    ("Prodotto", "Negozio", "Prezzo", "Quantità", "Giacenza", "Spedizione"),
    ("Product", "Winkel", "Prijs", "Aantal", "Voorraad", "Verzendkosten"),
]
LONG_LAYOUTS = ("long", "blanks", "sheets")
LAYOUTS = ("long", "blanks", "wide", "pairs", "two rows", "sheets", "turned")
COLUMN_HELPERS = (
    "difference",
    "lowest",
    "highest",
    "mean",
    "sum",
    "line",
    "counter",
    "id",
    "rating",
    "count",
)
ROW_HELPERS = ("sum", "sum with shipping", "mean", "ratings")
RIGHT_ROLES = ("product", "store", "price", "quantity", "stock", "shipping")


class Market(NamedTuple):
    quantities: dict
    shipping: dict
    prices: dict  # by product and store
    stock: dict


def word(rng):
    return "".join(
        rng.choice(list("bdfgkvxz")) + rng.choice(list("aiou")) for _ in range(4)
    ).title()


def random_market(rng, has_stock):
    products = [word(rng) for _ in range(rng.integers(4, 16))]
    stores = [word(rng) for _ in range(rng.integers(2, 6))]
    places, spread = (0 if rng.random() < 0.25 else 2), rng.uniform(0.05, 0.2)
    usual = rng.lognormal(2.5 if places else 3.2, 0.9, len(products))
    prices = {
        (product, store): max(1, round(float(price * rng.lognormal(0, spread)), places))
        for k, (product, price) in enumerate(zip(products, usual, strict=True))
        for c, store in enumerate(stores)
        if c == k % len(stores) or rng.random() < 0.9
    }
    most = 6 if rng.random() < 0.6 else 2
    return Market(
        {product: int(rng.integers(1, most)) for product in products},
        {store: round(rng.uniform(2, 9), places) for store in stores},
        prices,
        {pair: int(rng.integers(2, 40)) for pair in prices if has_stock},
    )


def helper_column(rng, kind, rows, quantities):
    """`rows` holds each product's prices, with None for no offer."""
    known = [[price for price in row if price] for row in rows]
    ids = rng.choice(900_000, len(rows), replace=False) + 100_000
    columns = {
        "difference": [abs(row[0] - row[1]) if all(row[:2]) else None for row in rows],
        "lowest": list(map(min, known)),
        "highest": list(map(max, known)),
        "mean": list(map(fmean, known)),
        "sum": list(map(sum, known)),
        "line": [row[0] and row[0] * count for row, count in zip(rows, quantities, strict=True)],
        "counter": list(range(1, len(rows) + 1)),
        "id": ids.tolist(),
        "rating": (rng.integers(30, 51, len(rows)) / 10).tolist(),
        "count": rng.integers(1, 13, len(rows)).tolist(),
    }
    return [word(rng), *(value and round(value, 2) for value in columns[kind])]


def helper_row(rng, kind, columns, fees, counts):
    sums = [sum(n * (price or 0) for n, price in zip(counts, own, strict=True)) for own in columns]
    known = [[price for price in column if price] for column in columns]
    rows = {
        "sum": sums,
        "sum with shipping": [own + fee for own, fee in zip(sums, fees, strict=True)],
        "mean": [fmean(own or [0]) for own in known],
        "ratings": (rng.integers(30, 51, len(columns)) / 10).tolist(),
    }
    return [round(value, 2) for value in rows[kind]]


def wide_sheets(rng, market, names, layout, column_kind, row_kind):
    product, store, price, quantity, stock, shipping = names
    stores, counts = list(market.shipping), list(market.quantities.values())
    grid = [[market.prices.get((p, s)) for s in stores] for p in market.quantities]
    fees, is_counted = list(market.shipping.values()), max(counts) > 1
    columns = [[store if layout == "turned" else product, *market.quantities, shipping]]
    columns += [[quantity, *counts, None]] * is_counted
    above, priced = [None] * len(columns), []
    for c, name in enumerate(stores):
        own = [row[c] for row in grid]
        stocks = [market.stock.get((p, name)) for p in market.quantities]
        priced.append(len(columns))
        if layout == "pairs":
            columns += [[f"{name} {price}", *own, fees[c]], [f"{name} {stock}", *stocks, None]]
        elif layout == "two rows":
            lines = [each and round(each * n, 2) for each, n in zip(own, counts, strict=True)]
            columns += [[price, *own, fees[c]], ["Total", *lines, None]]
            above += [name, None]
        else:
            columns.append([name, *own, fees[c]])
    if column_kind:
        columns.append([*helper_column(rng, column_kind, grid, counts), None])
    rows = [list(row) for row in zip(*columns, strict=True)]
    if row_kind:
        row = [word(rng)] + [None] * (len(columns) - 1)
        for c, value in zip(
            priced,
            helper_row(rng, row_kind, list(zip(*grid, strict=True)), fees, counts),
            strict=True,
        ):
            row[c] = value
        rows.insert(len(rows) - (row_kind == "sum"), row)
    if layout == "turned":
        rows = [list(column) for column in zip(*rows, strict=True)]
    return {"Sheet": [above, *rows] if layout == "two rows" else rows}


def long_sheets(rng, market, names, layout, column_kind, row_kind):
    header, rows = list(names), []
    for (product, store), price in market.prices.items():
        own = market.quantities[product], market.stock[product, store], market.shipping[store]
        rows.append([product, store, price, *own])
    if column_kind:
        pairs = [[row[2], row[5]] for row in rows]
        name, *values = helper_column(rng, column_kind, pairs, [row[3] for row in rows])
        header, rows = [*header, name], [[*row, v] for row, v in zip(rows, values, strict=True)]
    if layout == "blanks":
        firsts = [k == 0 or rows[k - 1][0] != row[0] for k, row in enumerate(rows)]
        rows = [row if first else [None, *row[1:]] for row, first in zip(rows, firsts, strict=True)]
    if layout != "sheets":
        return {"Sheet": [header, *rows]}
    sheets = {store: [header[:1] + header[2:]] for store in market.shipping}
    for row in rows:
        sheets[row[1]].append(row[:1] + row[2:])
    label = word(rng)
    for own in sheets.values() if row_kind == "sum" else ():
        own.append([label, round(sum(row[1] for row in own[1:]), 2)])
    return sheets


def saved(rng, sheets):
    if len(sheets) > 1 or rng.random() < 0.15:
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(buffer := io.BytesIO())
        return buffer.getvalue()
    mark, text = rng.choice([".", ","]), io.StringIO()
    csv.writer(text, delimiter=";" if mark == "," else ",").writerows(
        ["" if cell is None else str(cell).removesuffix(".0").replace(".", mark) for cell in row]
        for row in sheets["Sheet"]
    )
    return text.getvalue().encode()


def market_of(instance):
    offers = instance.to_dict()["offers"]
    return Market(
        {product.name: product.quantity for product in instance.products},
        {store.name: float(store.shipping) for store in instance.stores},
        {(offer["product"], offer["store"]): offer["price"] for offer in offers},
        {
            (offer["product"], offer["store"]): offer["stock"]
            for offer in offers
            if "stock" in offer
        },
    )


def drawn(seed, has_helpers):
    rng = np.random.default_rng(seed)
    layout = LAYOUTS[seed % len(LAYOUTS)]
    market = random_market(rng, has_stock=layout in (*LONG_LAYOUTS, "pairs"))
    column = rng.choice(COLUMN_HELPERS) if has_helpers and rng.random() < 0.8 else None
    return rng, layout, market, column


def write_table(seed, path, has_helpers=True, *, is_foreign=False):
    """Returns the market, and the true role of every row and column as arguments of `read`.

    A foreign table has no header that ishop knows.
    """
    rng, layout, market, column = drawn(seed, has_helpers)
    is_long = layout in LONG_LAYOUTS
    row = rng.choice(ROW_HELPERS) if has_helpers and (not column or rng.random() < 0.4) else None
    if column == "line" and max(market.quantities.values()) == 1:
        column = "sum"  # else it would be a copy of a store
    write, names = long_sheets if is_long else wide_sheets, LANGUAGES[rng.integers(len(LANGUAGES))]
    names = (
        [word(rng) for _ in names] if is_foreign and layout not in ("pairs", "two rows") else names
    )
    sheets = write(rng, market, names, layout, column, row)
    path.write_bytes(saved(rng, sheets))
    return market, true_roles(market, sheets, dict(zip(names, RIGHT_ROLES, strict=True)), layout)


def true_roles(market, sheets, roles, layout):
    """Columns by their letters and rows by their numbers."""
    shape = {"long": "long", "blanks": "long", "sheets": "sheet-per-store"}.get(layout, "wide")
    flags = {"columns": defaultdict(list), "rows": defaultdict(list), "assume": {"layout": shape}}
    across, down = (flags["columns"], letters), (flags["rows"], lambda k: f"#{k + 1}")
    if layout == "turned":
        across, down, flags["assume"]["layout"] = down, across, "stores-in-rows"
    for name, rows in sheets.items():
        rows = list(zip(*rows, strict=True)) if layout == "turned" else rows
        first, prefix = layout == "two rows", f"{name}!" * (len(sheets) > 1)
        flags["assume"]["header"] = 1 + first
        for c, text in enumerate(rows[first]):
            role = roles.get(text) or roles.get(text.partition(" ")[2], "ignore")
            role = "store-prices" if text in market.shipping else role
            if not (layout == "turned" and c == 0):
                across[0][role].append(prefix + across[1](c))
        for k, row in list(enumerate(rows))[1 + first :]:
            role = (
                "product" if row[0] in (None, *market.quantities) else roles.get(row[0], "ignore")
            )
            down[0][role].append(prefix + down[1](k))
    return flags


def is_right(instance, market):
    found = market_of(instance)
    for store in market.shipping.keys() - {store for _, store in market.prices}:
        found.shipping.setdefault(store, market.shipping[store])  # a long table cannot name it
    return found == market and len(instance.offers) == len(market.prices)


def verdict(seed, path, has_helpers=True):
    market, _ = write_table(seed, path, has_helpers)
    try:
        return "same" if is_right(read(path), market) else "misread"
    except InputError:  # unexplained counts could be packs, so they must be asked about
        return "ambiguous" if drawn(seed, has_helpers)[-1] == "count" else "refused"
