"""The column names that people use, and what each means."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from ishop_mip.formats.table.currency import CURRENCY

_SYNONYMS = {
    "product": "item, product name, item name, article, part, card, card name, book, products, "
    "items, artikel, produkt, produit, producto",
    "store": "seller, shop, vendor, supplier, merchant, retailer, dealer, store name, seller name, "
    "shop name, vendor name, stores, händler, verkäufer, vendeur, magasin, tienda",
    "price": "unit price, price each, price per unit, unit cost, item price, price per item, "
    "preis, stückpreis, prix, precio",
    "stock": "in stock, available, availability, inventory, qty available, quantity available, "
    "available quantity, available qty, stock qty, qty in stock, on hand, bestand",
    "quantity": "qty, count, units, menge, anzahl, quantité, cantidad",
    "wanted": "want, needed, need, quantity wanted, qty wanted, wanted quantity, quantity needed, "
    "qty needed, to buy",
    "shipping": "delivery, postage, shipping cost, shipping costs, shipping fee, shipping price, "
    "delivery cost, delivery fee, delivery price, delivery charge, freight, p p, s h, versand, "
    "versandkosten, porto, livraison, envío",
    "free_shipping_from": "free shipping, free shipping over, free shipping threshold, free from, "
    "free delivery from, free delivery over, free delivery, versandfrei ab",
    "minimum_order": "min order, minimum, minimum order value, min order value, minimum purchase, "
    "min buy, minimum buy, mindestbestellwert",
    "discount": "discounts, tiers, discount tiers, rabatt",
    "coupons": "coupon, voucher, vouchers, gutschein",
    "expires": "expiry, expires at, valid until",
    "url": "link, product url, web address",
    "note": "notes, comment, comments, remark, remarks",
    "currency": "währung",
}
# These count only where no column has one of the names above.
_WEAK = {"product": ("name", "title", "description", "sku"), "price": ("cost", "each")}

ROLES = tuple(_SYNONYMS)
STORE_TERMS = ("shipping", "free_shipping_from", "minimum_order", "discount", "coupons")


@lru_cache(maxsize=4096)
def simplified(header: str) -> str:
    """`Unit_Price (EUR)` becomes `unit price`."""
    text = re.sub(r"\([^()]*+\)|\[[^\[\]]*+\]", " ", unicodedata.normalize("NFC", header[:200]))
    words = re.findall(r"[^\W_]+", CURRENCY.sub(" ", text).casefold())
    return " ".join(words).removesuffix(" in")


_ROLE_OF = {
    simplified(name).replace(" ", ""): role
    for role, names in _SYNONYMS.items()
    for name in (role, *names.split(", "))
}


def role_of(header: object, *, weak: bool = False) -> str | None:
    name = simplified(str(header)).replace(" ", "")
    if weak:
        return next((role for role, names in _WEAK.items() if name in names), None)
    return _ROLE_OF.get(name)


def roles_in(row: Iterable[object]) -> set[str]:
    return {role for cell in row if (role := role_of(cell) or role_of(cell, weak=True))}
