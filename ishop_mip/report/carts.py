"""Each store's order in the form that the list came in, to paste or upload at that store."""

import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

from ishop_mip import files
from ishop_mip.problem.outcome import Outcome
from ishop_mip.report.spreadsheet import csv_text
from ishop_mip.safe_text import printable

Article = tuple[tuple[str, str], ...]  # what a store calls a thing, by role
_UNSAFE_IN_A_NAME = re.compile(r"[^\w&+,=@ ()-]+")
_RESERVED_ON_WINDOWS = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)[0-9]")
_FINISHES = {"yes": " *F*", "etched": " *E*"}


class Cart(NamedTuple):
    """One store's order as text, and the ending of its file."""

    text: str
    suffix: str


def carts(result: Outcome) -> dict[str, Cart]:
    """The cart of each store in a plan, by the store's name."""
    places = result.instance.places
    write = {"deck": _deck, "bricklink": _wanted_list}.get(places and places.form, _table)
    return {store: write(articles) for store, articles in _orders(result).items()}


def write_carts(result: Outcome, folder: Path, inputs: list[Path]) -> list[Path]:
    """Write a file for each store, under a name that is safe, unique and none of the `inputs`."""
    files.make_folder(folder)
    taken = {str(path.resolve()).casefold() for path in inputs}
    paths = []
    for store, cart in carts(result).items():
        stem = _UNSAFE_IN_A_NAME.sub("_", store)[:60].strip() or "store"
        if _RESERVED_ON_WINDOWS.fullmatch(stem):
            stem += "_"
        path = folder / f"{stem}{cart.suffix}"
        number = 1
        while str(path.resolve()).casefold() in taken:
            number += 1
            path = folder / f"{stem} ({number}){cart.suffix}"
        taken.add(str(path.resolve()).casefold())
        files.write_text(path, cart.text)
        paths.append(path)
    return paths


def _orders(result: Outcome) -> dict[str, Counter[Article]]:
    instance = result.instance
    offers = instance.offers
    places = instance.places
    orders: dict[str, Counter[Article]] = defaultdict(Counter)
    for position, units in sorted(result.plan.items()):
        if position < len(offers):
            name = instance.product_names[offers.product[position]]
            origin = places and places.origin(offers.numbers[position])
            if origin and places.wishes[origin.wish].part:  # its name says what a unit is
                origin = None
        else:
            name = instance.bundles[position - len(offers)].name
            origin = places and places.packs.get(name)
        article = places.article(origin) if origin else {"product": name}
        store = instance.store_names[instance.sellers[position]]
        orders[store][tuple(article.items())] += units * (origin.pieces if origin else 1)
    return orders


def _deck(articles: Counter[Article]) -> Cart:
    from ishop_mip.formats.table.lists.spellings import plain_value

    lines = []
    for details, units in articles.items():
        article = dict(details)
        edition = f" ({article['set']})" if "set" in article else ""
        finish = _FINISHES.get(plain_value("foil", article.get("foil", "")), "")
        lines.append(printable(f"{units} {article['product']}{edition}{finish}") + "\n")
    return Cart("".join(lines), ".txt")


def _wanted_list(articles: Counter[Article]) -> Cart:
    from ishop_mip.formats.table.lists.bricklink import tags_of

    items = []
    for details, units in articles.items():
        tags = tags_of(dict(details), units).items()
        item = "".join(f"<{tag}>{escape(printable(text))}</{tag}>" for tag, text in tags)
        items.append(f"<ITEM>{item}</ITEM>\n")
    return Cart(f"<INVENTORY>\n{''.join(items)}</INVENTORY>\n", ".xml")


def _table(articles: Counter[Article]) -> Cart:
    rows = [dict(details) | {"quantity": units} for details, units in articles.items()]
    roles = dict.fromkeys(role for row in rows for role, text in row.items() if text)
    first = "part_number" if "part_number" in roles else "product"
    columns = list(dict.fromkeys([first, "quantity", *roles]))
    header = [column.replace("_", " ") for column in columns]
    return Cart(csv_text([header, *([row.get(c, "") for c in columns] for row in rows)]), ".csv")
