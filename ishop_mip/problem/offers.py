"""All the offers of an instance, as columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ishop_mip.errors import InputError, quoted, suggestion
from ishop_mip.problem import money
from ishop_mip.problem.money import Integers
from ishop_mip.problem.records import Amount, Count, Name, Record, Text, Time, validated

UNLIMITED = np.iinfo(np.int64).max
_DETAILS = ("expires", "url", "note")


class Offer(Record):
    product: Name
    store: Name
    price: Amount
    stock: Count | None = None
    expires: Time | None = None
    url: Text | None = None
    note: Text | None = None


@dataclass(frozen=True, eq=False)
class Offers:
    """Entry `k` of each array describes offer `k`. Details that few offers have are dicts."""

    product: Integers
    store: Integers
    micros: Integers  # the price, in millionths
    stock: Integers  # UNLIMITED where none is stated
    expires: dict[int, datetime] = field(default_factory=dict)
    url: dict[int, str] = field(default_factory=dict)
    note: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for column in (self.product, self.store, self.micros, self.stock):
            column.flags.writeable = False

    def __len__(self) -> int:
        return len(self.micros)

    @property
    def price(self) -> NDArray[np.float64]:
        return self.micros / money.MICROS

    @classmethod
    def from_records(
        cls, records: Sequence[Any], products: Mapping[str, int], stores: Mapping[str, int]
    ) -> "Offers":
        columns = np.empty((4, len(records)), np.int64)
        details: dict[str, dict[int, Any]] = {key: {} for key in _DETAILS}
        for row, record in enumerate(records):
            offer = validated(Offer.model_validate, record, f"offers[{row}]")
            columns[:, row] = (
                _look_up(offer.product, products, "product", row),
                _look_up(offer.store, stores, "store", row),
                money.to_micros(offer.price),
                UNLIMITED if offer.stock is None else offer.stock,
            )
            for key, values in details.items():
                if (value := getattr(offer, key)) is not None:
                    values[row] = value
        return cls(columns[0], columns[1], columns[2], columns[3], **details)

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
        for key in ("url", "note"):
            for row, text in getattr(self, key).items():
                records[row][key] = text
        return records

    def where(self, keep: NDArray[np.bool_]) -> "Offers":
        new_row = np.cumsum(keep) - 1
        details = {
            key: {int(new_row[row]): v for row, v in getattr(self, key).items() if keep[row]}
            for key in _DETAILS
        }
        return Offers(
            self.product[keep], self.store[keep], self.micros[keep], self.stock[keep], **details
        )


def _look_up(name: str, known: Mapping[str, int], kind: str, row: int) -> int:
    if name not in known:
        cause = f"no {kind} is called {quoted(name)}{suggestion(name, known)}"
        raise InputError(cause, f"offers[{row}].{kind}")
    return known[name]
