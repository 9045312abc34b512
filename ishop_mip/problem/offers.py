"""All the offers of an instance, as columns."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cache, cached_property
from itertools import chain, pairwise
from operator import itemgetter
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field, TypeAdapter

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted, suggestion
from ishop_mip.problem import money
from ishop_mip.problem.money import Integers
from ishop_mip.problem.records import (
    Amount,
    Count,
    Name,
    PositiveCount,
    Record,
    Text,
    Time,
    validated,
)

UNLIMITED = np.iinfo(np.int64).max
# What an offer may say of its lots, and the value that says nothing.
LOT_TERMS = {"minimum_quantity": 1, "multiple": 1, "breaks": (), "shipping": 0, "lot_fee": 0}
_DETAILS = {"expires": None, "url": None, "note": None, "delivery_days": None, **LOT_TERMS}


class Break(Record):
    """A lower unit price, from some quantity on."""

    from_: PositiveCount = Field(alias="from")
    price: Amount


def require_rising(breaks: tuple[Break, ...]) -> tuple[Break, ...]:
    for low, high in pairwise(breaks):
        if high.from_ <= low.from_:
            raise InputError(f"breaks must rise in 'from', but {high.from_} follows {low.from_}")
    return breaks


class Rung(NamedTuple):
    """The lots of an offer that share one unit price: `least` to `most` units, in whole `step`s."""

    least: int
    most: int
    step: int
    micros: int


class Offer(Record):
    """One store's price and terms for one product."""

    product: Name
    store: Name
    price: Amount
    stock: Count | None = None
    expires: Time | None = None
    url: Text | None = None
    note: Text | None = None
    minimum_quantity: PositiveCount = 1
    multiple: PositiveCount = 1
    breaks: Annotated[
        tuple[Break, ...], Field(max_length=limits.TERMS), AfterValidator(require_rising)
    ] = ()
    shipping: Amount = Decimal(0)
    lot_fee: Amount = Decimal(0)
    delivery_days: Count | None = None


@dataclass(frozen=True, eq=False)
class Offers:
    """All offers as arrays, with entry `k` for offer `k`. Details that few have are dicts."""

    product: Integers
    store: Integers
    micros: Integers  # the price, in millionths
    stock: Integers  # UNLIMITED where none is stated
    expires: dict[int, datetime] = field(default_factory=dict)
    url: dict[int, str] = field(default_factory=dict)
    note: dict[int, str] = field(default_factory=dict)
    minimum_quantity: dict[int, int] = field(default_factory=dict)
    multiple: dict[int, int] = field(default_factory=dict)
    breaks: dict[int, tuple[Break, ...]] = field(default_factory=dict)
    shipping: dict[int, Decimal] = field(default_factory=dict)  # for each unit
    lot_fee: dict[int, Decimal] = field(default_factory=dict)  # once for a lot; it counts as goods
    delivery_days: dict[int, int] = field(default_factory=dict)  # in place of its store's
    origins: Any = None  # where offers have been left out: the positions that the rest had before

    def __post_init__(self) -> None:
        for column in (self.product, self.store, self.micros, self.stock):
            column.flags.writeable = False

    def __len__(self) -> int:
        return len(self.micros)

    @property
    def price(self) -> NDArray[np.float64]:
        return self.micros / money.MICROS

    @property
    def numbers(self) -> Integers:
        """The position that each had before any were left out."""
        return np.arange(len(self)) if self.origins is None else self.origins

    @cached_property
    def with_lot_rules(self) -> set[int]:
        """The offers that do not sell any number of units at one price."""
        return {*self.minimum_quantity, *self.multiple, *self.breaks, *self.lot_fee}

    def break_of(self, offer: int, units: int) -> Break | None:
        """The highest break that a lot reaches."""
        return next((b for b in reversed(self.breaks.get(offer, ())) if units >= b.from_), None)

    def unit_micros(self, offer: int, units: int) -> int:
        reached = self.break_of(offer, units)
        return money.to_micros(reached.price) if reached else int(self.micros[offer])

    def fee_micros(self, offer: int) -> int:
        return money.to_micros(self.lot_fee[offer]) if offer in self.lot_fee else 0

    def lot_micros(self, offer: int, units: int) -> int:
        """What a lot of one unit or more adds to its store's goods."""
        return self.unit_micros(offer, units) * units + self.fee_micros(offer)

    def rungs(self, offer: int, most: int) -> list[Rung]:
        """Every lot of up to `most` units that the offer sells."""
        step = self.multiple.get(offer, 1)
        fewest = self.minimum_quantity.get(offer, 1)
        starts = sorted({1, *(entry.from_ for entry in self.breaks.get(offer, ()))})
        most = min(most, int(self.stock[offer]))
        rungs = []
        for start, end in pairwise([*starts, most + 1]):
            least = -(-max(start, fewest) // step) * step
            last = min(end - 1, most) // step * step
            if least <= last:
                rungs.append(Rung(least, last, step, self.unit_micros(offer, least)))
        return rungs

    def lot_terms(self) -> dict[int, dict[str, Any]]:
        """The lot terms of each offer that has any, as the instance file spells them."""
        terms: dict[int, dict[str, Any]] = defaultdict(dict)
        for key in ("minimum_quantity", "multiple"):
            for row, count in getattr(self, key).items():
                terms[row][key] = count
        for row, breaks in self.breaks.items():
            terms[row]["breaks"] = [entry.model_dump() for entry in breaks]
        for key in ("shipping", "lot_fee"):
            for row, cost in getattr(self, key).items():
                terms[row][key] = money.to_json_number(cost)
        return terms

    @classmethod
    def from_records(
        cls, records: Sequence[Any], products: Mapping[str, int], stores: Mapping[str, int]
    ) -> "Offers":
        try:
            return cls._from_dicts(records, products, stores)
        except (KeyError, TypeError, ValueError):
            pass  # Going through them one by one is slow, but names the first fault and its place.
        checked = [_checked(r, products, stores, f"offers[{k}]") for k, r in enumerate(records)]
        return cls._from_dicts(checked, products, stores)

    @classmethod
    def _from_dicts(
        cls, records: Sequence[Any], products: Mapping[str, int], stores: Mapping[str, int]
    ) -> "Offers":
        """Read offers a column at a time. A fault is a KeyError, a TypeError or a ValueError."""
        if set(map(type, records)) - {dict}:
            raise TypeError("not every record is a dict")

        def positions(key: str, known: Mapping[str, int]) -> Integers:
            return np.fromiter(map(known.__getitem__, map(itemgetter(key), records)), np.int64)

        keys = set(chain.from_iterable(records)) - {"product", "store", "price"}
        details = {key: _optional_column(records, key) for key in keys}
        stated = details.pop("stock", {})
        stock = np.full(len(records), UNLIMITED)
        stock[list(stated)] = list(stated.values())
        micros = money.list_to_micros(list(map(itemgetter("price"), records)))
        return cls(
            positions("product", products), positions("store", stores), micros, stock, **details
        )

    def to_records(self, products: Sequence[str], stores: Sequence[str]) -> list[dict[str, Any]]:
        records: list[dict[str, Any]] = [
            {"product": products[product], "store": stores[store], "price": price}
            for product, store, price in zip(
                self.product.tolist(), self.store.tolist(), self.price.tolist(), strict=True
            )
        ]
        for row in np.flatnonzero(self.stock != UNLIMITED).tolist():
            records[row]["stock"] = int(self.stock[row])
        for row, time in self.expires.items():
            records[row]["expires"] = time.isoformat().replace("+00:00", "Z")
        for key in ("url", "note", "delivery_days"):
            for row, text in getattr(self, key).items():
                records[row][key] = text
        for row, terms in self.lot_terms().items():
            records[row] |= terms
        return records

    def where(self, keep: NDArray[np.bool_]) -> "Offers":
        new_row = np.cumsum(keep) - 1
        details = {
            key: {int(new_row[row]): v for row, v in getattr(self, key).items() if keep[row]}
            for key in _DETAILS
        }
        product = self.product
        store = self.store
        micros = self.micros
        stock = self.stock
        origins = np.flatnonzero(keep) if self.origins is None else self.origins[keep]
        return Offers(
            product[keep], store[keep], micros[keep], stock[keep], **details, origins=origins
        )

    def positions_in(self, more: "Offers") -> Integers:
        """The position of each of these offers among those that they were selected from."""
        if self.origins is None:
            return np.arange(len(self))
        return self.origins if more.origins is None else np.searchsorted(more.origins, self.origins)


def _checked(
    record: object, products: Mapping[str, int], stores: Mapping[str, int], place: str
) -> dict[str, Any]:
    offer = validated(Offer.model_validate, record, place)
    look_up(offer.product, products, "product", f"{place}.product")
    look_up(offer.store, stores, "store", f"{place}.store")
    return {key: getattr(offer, key) for key in offer.model_fields_set}


def _optional_column(records: Sequence[dict[str, Any]], key: str) -> dict[int, Any]:
    """The values of an optional key that differ from its default, by row."""
    default = Offer.model_fields[key].default
    validate = _column_validator(key)
    rows = [row for row, record in enumerate(records) if key in record]
    values = validate([records[row][key] for row in rows])
    return {row: value for row, value in zip(rows, values, strict=True) if value != default}


@cache
def _column_validator(key: str) -> Callable[[list[Any]], list[Any]]:
    kind: Any = Offer.model_fields[key].rebuild_annotation()
    return TypeAdapter(Annotated[list[kind], Field(fail_fast=True)]).validate_python


def look_up(name: str, known: Mapping[str, int], kind: str, place: str) -> int:
    if name not in known:
        raise InputError(f"no {kind} is called {quoted(name)}{suggestion(name, known)}", place)
    return known[name]
