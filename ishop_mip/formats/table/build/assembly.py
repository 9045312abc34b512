"""Put listings, the list and the stores' terms together as an instance."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from ishop_mip import limits
from ishop_mip.errors import InputError, located, quoted
from ishop_mip.formats.reading import Rules
from ishop_mip.formats.table.build.places import Line, Origin, Places, place_of
from ishop_mip.formats.table.build.store_terms import StoreTerms
from ishop_mip.formats.table.layout import Layout, Listing
from ishop_mip.formats.table.lists.matching import Matches, product_names
from ishop_mip.formats.table.lists.wishes import Wish, WishList
from ishop_mip.formats.table.parse.cells import key_of
from ishop_mip.formats.table.parse.currency import codes_of, settle
from ishop_mip.formats.table.sheet import Sheet
from ishop_mip.plurals import some
from ishop_mip.problem import money
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.offers import UNLIMITED, Offers

_NOT_A_STORES = ("shipping_per_unit", "rate")
_UNFIT_PACK = "a price for several units cannot expire, be split, or fit two rows of the list"


@dataclass
class Assembly:
    """The records of the instance, as they are collected."""

    wanted: WishList
    wishes: list[Wish]
    terms: StoreTerms
    rules: Rules
    stores: dict[str, str] = field(default_factory=dict)  # the first spelling, by key
    bundles: list[dict[str, Any]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.names = product_names(self.wishes)
        self._columns: list[money.Integers] = []
        self._details: dict[str, dict[int, Any]] = defaultdict(dict)
        self._lines: list[Line] = []
        self._packs: dict[str, Origin] = {}
        self._count = 0
        self._positions = dict[str, int]()
        self._has_packs = False
        caps = [UNLIMITED if wish.max_micros is None else wish.max_micros for wish in self.wishes]
        self._caps = np.array(caps, np.int64)
        self._parts = np.array([wish.parts for wish in self.wishes], np.int64)

    def position_of(self, store: str) -> int:
        self.stores.setdefault(key := key_of(store), store)
        return self._positions.setdefault(key, len(self._positions))

    def add(self, listing: Listing, matches: Matches) -> None:
        rows, wishes = matches
        self._add_packs(listing, matches)
        self._add_kits(listing, matches)
        self._require_one_side_of_cap(listing, matches)
        micros = listing.micros[rows]
        keep = (micros >= 0) & (micros <= self._caps[wishes])
        rows = rows[keep]
        wishes = wishes[keep]
        stock = self._shared_stock(listing, rows, wishes)
        position = {name: self.position_of(name) for name in dict.fromkeys(listing.stores) if name}
        if "" in listing.stores and any(not listing.stores[k] for k in rows.tolist()):
            k = next(k for k in rows.tolist() if not listing.stores[k])
            raise listing.sheet.error("the store has no name", k, listing.block.columns["store"])
        stores = np.array([position.get(name, -1) for name in listing.stores], np.int64)[rows]
        micros = listing.micros[rows]
        parts = self._parts[wishes]
        self._require_divisible(listing, rows[parts > 1], parts[parts > 1])
        stock = np.where(stock == UNLIMITED, stock, stock * parts)
        line = np.full(len(rows), len(self._lines))
        self._lines.append(Line.of(listing))
        self._columns.append(np.stack([wishes, stores, micros // parts, stock, line, rows]))
        for key, values in listing.details.items():
            if values:
                numbered = enumerate(rows.tolist(), self._count)
                self._details[key] |= {new: values[k] for new, k in numbered if k in values}
        self._name_substitutes(listing, Matches(rows, wishes))
        self._count += len(rows)

    def add_bundles(self, bundles: list[dict[str, Any]]) -> None:
        """Add bundles, but for those with a product that the list wants from other stores."""
        wishes = dict(zip(self.names, self.wishes, strict=True))
        for bundle in bundles:
            contents = (wishes[content["product"]] for content in bundle["contents"])
            if all(wish.may_come_from(bundle["store"]) for wish in contents):
                self.bundles.append(bundle)

    def instance(self, layouts: list[Layout]) -> Instance:
        for bundle in self.bundles:
            self.position_of(bundle["store"])
            bundle["store"] = self.stores[key_of(bundle["store"])]
        columns = np.concatenate(self._columns, axis=1)
        self._add_shipping_per_unit(columns[1])
        details = {key: values for key, values in self._details.items() if values}
        if len(layouts) == 1 and layouts[0].is_wide:  # by row, as the eye reads it
            order = np.argsort(columns[5], stable=True)
            columns = columns[:, order]
            new = np.argsort(order).tolist()
            details = {
                key: {new[k]: v for k, v in values.items()} for key, values in details.items()
            }
        offers = Offers(columns[0], columns[1], columns[2], columns[3], **details)
        spares = self.rules.spares
        if spares is None and (offers.with_lot_rules or self._has_packs):
            spares = limits.QUANTITY
            self.remarks.append(
                "Spares are allowed, as some offers come in lots; --spares 0 forbids them."
            )
        currency, foreign, rates = self._currencies(layouts[0].sheet)
        products = [
            {"name": name, "quantity": wish.quantity, "spares": self._spares(wish, spares or 0)}
            for name, wish in zip(self.names, self.wishes, strict=True)
        ]
        stores = [
            {"name": name, "currency": foreign.get(name)}
            | {term: v for term, v in self.terms.terms[key].items() if term not in _NOT_A_STORES}
            for key, name in self.stores.items()
        ]
        rules: dict[str, Any] = {"currency": currency, "rates": rates, "bundles": self.bundles}
        instance = Instance.from_records(products, stores, offers, **rules)
        places = Places(self._lines, columns[[4, 5, 0]], self._packs, self.wishes, self.wanted.form)
        return replace(instance, places=places)

    def _spares(self, wish: Wish, usual: int) -> int:
        """The spares allowed of a product. The command's word goes before the list's."""
        return usual if wish.spares is None or self.rules.spares is not None else wish.spares

    def _name_substitutes(self, listing: Listing, matches: Matches) -> None:
        """Note on an offer of another product than the listed one which product it is."""
        if any(wish.others for wish in self.wishes):
            notes = self._details["note"]
            pairs = zip(matches.rows.tolist(), matches.wishes.tolist(), strict=True)
            for offer, (k, wish) in enumerate(pairs, self._count):
                if substitute := self._substitute(listing, k, wish):
                    notes[offer] = "; ".join(filter(None, (substitute, notes.get(offer))))

    def _substitute(self, listing: Listing, k: int, wish: int) -> str:
        name = listing.layout.products[k]
        return "" if key_of(name) == key_of(self.wishes[wish].name) else f"in its place: {name}"

    def _add_kits(self, listing: Listing, matches: Matches) -> None:
        for rows, amount in listing.kits:
            fitting = [matches.wishes[matches.rows == k][:1].tolist() for k in rows]
            contents = Counter(self.names[wish] for own in fitting for wish in own)
            stock = int(listing.stock[rows].min())
            names = " + ".join(listing.layout.products[k] for k in rows)
            if contents:
                self._has_packs = True
                name = f"{names} ({place_of(listing, rows[0])})"
                self._add_bundle(name, listing.stores[rows[0]], amount, contents, stock)

    def _add_bundle(
        self, name: str, store: str, amount: Decimal, contents: Mapping[str, int], stock: int
    ) -> None:
        bundle: dict[str, Any] = {"name": name, "store": store, "price": amount}
        bundle["contents"] = [{"product": p, "quantity": n} for p, n in contents.items()]
        if stock != UNLIMITED:
            bundle["stock"] = stock
        self.bundles.append(bundle)

    def _require_divisible(
        self, listing: Listing, rows: money.Integers, parts: money.Integers
    ) -> None:
        for k, count in zip(rows.tolist(), parts.tolist(), strict=True):
            has_rules = listing.has_any(k, "minimum_quantity", "multiple", "breaks", "shipping")
            if listing.micros[k] % count or has_rules:
                cause = "this offer cannot be bought by a fraction; make the quantity whole"
                raise listing.sheet.error(cause, k, listing.block.prices[0])

    def _add_packs(self, listing: Listing, matches: Matches) -> None:
        for k, units, amount in listing.packs:
            fitting = matches.wishes[matches.rows == k].tolist()
            stock = int(listing.stock[k])
            store = listing.stores[k]
            # Two rows of the list have two parts at the least.
            if "expires" in listing.block.columns or self._parts[fitting].sum() > 1:
                raise listing.sheet.error(_UNFIT_PACK, k, listing.block.prices[0])
            for wish in (w for w in fitting if money.to_micros(amount) / units <= self._caps[w]):
                name = f"{units} × {self.names[wish]} ({place_of(listing, k)})"
                self._has_packs = True
                if substitute := self._substitute(listing, k, wish):
                    name += f", {substitute}"
                pieces = 1 if k in listing.sizes else units
                self._packs[name] = Origin(len(self._lines), k, wish, pieces)
                packs = stock if stock == UNLIMITED else stock // units
                self._add_bundle(name, store, amount, {self.names[wish]: units}, packs)

    def _require_one_side_of_cap(self, listing: Listing, matches: Matches) -> None:
        if (breaks := listing.details.get("breaks")) and (self._caps < UNLIMITED).any():
            for k, wish in zip(matches.rows.tolist(), matches.wishes.tolist(), strict=True):
                prices = [listing.micros[k], *(money.to_micros(b.price) for b in breaks.get(k, ()))]
                if min(prices) <= self._caps[wish] < max(prices):
                    cause = (
                        f"the maximum price of {quoted(self.names[wish])} lies between these "
                        "breaks; raise it, or remove the dearer ones"
                    )
                    raise listing.sheet.error(cause, k)

    def _shared_stock(
        self, listing: Listing, rows: money.Integers, wishes: money.Integers
    ) -> money.Integers:
        """The stock of each copy of an offer that fits several rows of the list."""
        stock = listing.stock[rows]
        for k in np.unique(rows[1:][rows[1:] == rows[:-1]]).tolist():
            copies = np.arange(*np.searchsorted(rows, [k, k + 1]))
            sharing = [self.wishes[wish] for wish in wishes[copies]]
            most = [wish.quantity + (self.rules.spares or wish.spares or 0) for wish in sharing]
            has_lots = listing.has_any(k, "minimum_quantity", "multiple", "breaks", "lot_fee")
            if has_lots or 0 < listing.stock[k] < sum(most):
                lines = " and ".join(str(wish.row + 1) for wish in sharing)
                what = "lot rules" if has_lots else f"stock of {listing.stock[k]}"
                cause = (
                    f"this offer fits rows {lines} of {self.wanted.grid.file}, which would share "
                    f"its {what}; make those rows ask for different things, or join them"
                )
                raise listing.sheet.error(cause, k)
            if 0 < listing.stock[k] < UNLIMITED:
                stock[copies] = most
        return stock

    def _add_shipping_per_unit(self, stores: money.Integers) -> None:
        for key, name in self.stores.items():
            if cost := self.terms.terms[key].get("shipping_per_unit"):
                offers = np.flatnonzero(stores == self._positions[key]).tolist()
                own = self._details["shipping"]
                if any(b["store"] == name for b in self.bundles) or any(k in own for k in offers):
                    cause = "shipping for each unit cannot go with bundles, or be stated twice"
                    raise InputError(cause, f"store {quoted(name)}")
                own |= dict.fromkeys(offers, cost)

    def _currencies(self, sheet: Sheet) -> tuple[str | None, dict[str, str], dict[str, Any]]:
        seen = {name: self.terms.currencies[key] for key, name in self.stores.items()}
        rates: dict[str, Any] = {}
        for key, name in self.stores.items():
            if (rate := self.terms.terms[key].get("rate", 1)) != 1:
                with located(f"store {quoted(name)}"):
                    if not seen[name].name or rates.setdefault(str(seen[name].name), rate) != rate:
                        raise InputError("a rate needs a currency, and each currency one rate")
        bare = [name for name, currency in seen.items() if not currency.sign]
        if self.rules.currency and not bare:
            asked = codes_of(self.rules.currency)
            if not any(currency.codes & asked for currency in seen.values()):
                rates = {}  # they are into another currency
        rates |= self.rules.rates
        currency, foreign = settle(seen, self.rules.currency, rates)
        if bare and len(bare) < len(seen):
            stores = some(map(quoted, bare))
            if self.terms.has_signed_prices and not self.rules.currency:
                cause = f"other stores are in {currency}, but no currency is given for {stores}"
                remedy = "for another one, give --currency CODE and --rate CODE=VALUE"
                sheet.mapping.settle("currency", sheet.grid.error(f"{cause} ({remedy})"))
            self.remarks.append(f"No currency is given for {stores}, so it counts as {currency}.")
        of_caps = self.wanted.currency
        differs = of_caps and currency and not codes_of(of_caps) & codes_of(currency)
        if (foreign or differs) and (self._caps < UNLIMITED).any():
            raise self.wanted.grid.error("a maximum price needs all prices in one currency")
        return currency, foreign, rates
