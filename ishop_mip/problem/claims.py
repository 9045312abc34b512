"""Find the offers that anyone's plan means."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass
from decimal import Decimal
from json import detect_encoding
from typing import Any

import numpy as np
from pydantic import BaseModel

from ishop_mip import files
from ishop_mip.errors import InputError, located, quoted, suggestion
from ishop_mip.problem import money
from ishop_mip.problem.document import Format
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.json_text import parse_json
from ishop_mip.problem.plan import (
    Plan,
    bundle_purchases_of,
    lot_faults,
    purchases_of,
)
from ishop_mip.problem.positions import is_positional, to_plan
from ishop_mip.problem.records import Amount, Count, Name, Text, validated

PlanLike = files.PathLike | Mapping[str, Any] | Iterable[Any] | Any
"""A Result, the path or content of a result file, a list of purchases, or a positional plan."""


class _Purchase(BaseModel):
    """A purchase as a plan's file states it."""

    product: Name
    store: Name
    price: Amount | None = None
    quantity: Count = 1
    url: Text | None = None
    note: Text | None = None
    shipping: Amount | None = None
    lot_fee: Amount | None = None
    offer: Any = None  # in a variant's result: its number in the instance file


class _BundlePurchase(BaseModel):
    """A purchase of bundles as a plan's file states it."""

    bundle: Name
    store: Name
    price: Amount | None = None
    quantity: Count = 1


class _Claim(BaseModel):
    """A plan's file. Other keys are ignored, so that any program's result can be checked."""

    format: Format = 1
    total: Decimal | None = None
    purchases: list[_Purchase]
    bundles: list[_BundlePurchase] = []


def match_purchases(
    instance: Instance, plan: PlanLike, before_expiry: Instance | None = None
) -> tuple[Plan, list[str], Decimal | None]:
    """The offers that a plan's purchases mean, what is wrong with the others, and its total."""
    if is_positional(plan):
        given = (before_expiry or instance) if isinstance(plan, Mapping) else instance
        positions = to_plan(given, plan)
        if given.offers is instance.offers:
            return positions, [], None
        plan = [*purchases_of(given, positions), *bundle_purchases_of(given, positions)]
    claim = _read_claim(plan)
    listings = _listings(instance, claim.purchases)
    lots, faults = _match_bundles(instance, claim.bundles)
    with_terms = instance.offers.with_lot_rules | instance.offers.shipping.keys()
    whole_lots: dict[tuple[str, str], list[_Purchase]] = defaultdict(list)
    numbers = instance.offers.numbers
    for purchase in claim.purchases:
        listed = listings[purchase.product, purchase.store] if instance.variant else []
        if named := [k for k in listed if _is_named(instance, k, numbers[k], purchase)]:
            lots[named[0]] += purchase.quantity
            continue
        if not with_terms.isdisjoint(listings[purchase.product, purchase.store]):
            if purchase.quantity:
                whole_lots[purchase.product, purchase.store].append(purchase)
            continue
        offers = _at_price(instance, listings[purchase.product, purchase.store], purchase.price)
        if not offers or len(set(instance.offers.micros[offers].tolist())) > 1:
            faults.append(_mismatch(instance, before_expiry or instance, purchase))
            continue
        # Offers that differ only in stock or link are interchangeable; the named one goes first.
        offers.sort(
            key=lambda k: (
                (instance.offers.url.get(k), instance.offers.note.get(k))
                != (purchase.url, purchase.note)
            )
        )
        left = purchase.quantity
        for offer in offers:
            units = min(left, max(0, int(instance.offers.stock[offer]) - lots[offer]))
            lots[offer] += units
            left -= units
        lots[offers[0]] += left
    for names, purchases in whole_lots.items():
        faults += _match_lots(instance, listings[names], purchases, lots)
    return dict(+lots), faults, claim.total


def _is_named(instance: Instance, offer: int, number: int, purchase: _Purchase) -> bool:
    """Whether a purchase gives this offer's number, and no other price."""
    if purchase.offer != number:
        return False
    return purchase.price in (
        None,
        money.from_micros(instance.offers.unit_micros(offer, purchase.quantity)),
    )


def _match_bundles(
    instance: Instance, purchases: list[_BundlePurchase]
) -> tuple[Counter[int], list[str]]:
    position = {(bundle.name, bundle.store): k for k, bundle in enumerate(instance.bundles)}
    counts: Counter[int] = Counter()
    faults = []
    for purchase in purchases:
        what = f"{quoted(purchase.bundle)} at {quoted(purchase.store)}"
        if (k := position.get((purchase.bundle, purchase.store))) is None:
            faults.append(f"bundle: there is no {what}")
        elif purchase.price not in (None, price := instance.bundles[k].price):
            faults.append(f"bundle: {what} costs {price}, not {purchase.price}")
        else:
            counts[len(instance.offers) + k] += purchase.quantity
    return counts, faults


def _match_lots(
    instance: Instance, listed: list[int], purchases: list[_Purchase], lots: Counter[int]
) -> list[str]:
    """Give each purchase the offer that it fits best, where offers have terms of their own."""
    from scipy.optimize import linear_sum_assignment

    offers = instance.offers

    def price(offer: int, units: int) -> Decimal:
        return money.from_micros(offers.unit_micros(offer, units))

    def misfit(purchase: _Purchase, offer: int) -> float:
        carriage = offers.shipping.get(offer, 0)
        penalty = 0.0
        if purchase.price not in (None, price(offer, purchase.quantity)):
            penalty += 1e9
        if lot_faults(instance, offer, purchase.quantity):
            penalty += 1e6
        if carriage != (purchase.shipping or 0):
            penalty += 1e3
        if offers.lot_fee.get(offer, 0) != (purchase.lot_fee or 0):
            penalty += 1e3
        if (offers.url.get(offer), offers.note.get(offer)) != (purchase.url, purchase.note):
            penalty += 1
        return penalty

    misfits = np.array([[misfit(p, k) for k in listed] for p in purchases]).reshape(-1, len(listed))
    is_one_each = len(purchases) <= len(listed)
    columns = linear_sum_assignment(misfits)[1] if is_one_each else misfits.argmin(axis=1)
    matched = [(purchase, listed[k]) for purchase, k in zip(purchases, columns, strict=True)]
    for purchase, offer in matched:
        lots[offer] += purchase.quantity
    return [
        f"offer: {lots[k]} of {quoted(p.product)} at {quoted(p.store)} cost "
        f"{money.plain(price(k, lots[k]))} each, not {p.price}"
        for p, k in matched
        if p.price not in (None, price(k, lots[k]))
    ]


def _read_claim(plan: PlanLike) -> _Claim:
    if isinstance(plan, str | os.PathLike):
        with located(file=plan):
            try:
                text = (data := files.read_bytes(plan)).decode(detect_encoding(data))
            except UnicodeError:
                raise InputError("a result file is JSON in UTF-8 or UTF-16") from None
            return validated(_Claim.model_validate, parse_json(text))
    if hasattr(plan, "to_dict"):
        plan = plan.to_dict()
    elif not isinstance(plan, Mapping):
        entries = [asdict(p) if is_dataclass(p) else p for p in plan]  # type: ignore[arg-type]
        lists: dict[str, list[Any]] = {"purchases": [], "bundles": []}
        for entry in entries:
            is_bundle = isinstance(entry, Mapping) and "bundle" in entry
            lists["bundles" if is_bundle else "purchases"].append(entry)
        plan = lists
    return validated(_Claim.model_validate, plan)


def _listings(instance: Instance, purchases: list[_Purchase]) -> dict[tuple[str, str], list[int]]:
    """The offers for each (product, store) of the purchases."""
    offers = instance.offers
    width = len(instance.stores)
    product = instance.product_positions
    store = instance.store_positions
    known = [p for p in purchases if p.product in product and p.store in store]
    wanted = [product[p.product] * width + store[p.store] for p in known]
    listings = defaultdict(list)
    for k in np.flatnonzero(np.isin(offers.product * width + offers.store, wanted)).tolist():
        names = instance.product_names[offers.product[k]], instance.store_names[offers.store[k]]
        listings[names].append(k)
    return listings


def _at_price(instance: Instance, offers: list[int], price: Decimal | None) -> list[int]:
    micros = None if price is None else money.to_micros(price)
    return [offer for offer in offers if micros in (None, instance.offers.micros[offer])]


def _mismatch(instance: Instance, before_expiry: Instance, purchase: _Purchase) -> str:
    for kind, name, known in (
        ("product", purchase.product, instance.product_names),
        ("store", purchase.store, instance.store_names),
    ):
        if name not in known:
            return f"offer: no {kind} is called {quoted(name)}{suggestion(name, known)}"
    what = f"{quoted(purchase.product)} at {quoted(purchase.store)}"
    offers = _listings(before_expiry, [purchase])[purchase.product, purchase.store]
    if not offers:
        return f"offer: there is none of {what}"
    prices = sorted({money.from_micros(before_expiry.offers.micros[k]) for k in offers})
    listed = " and ".join(map(money.plain, prices[:5]))
    if purchase.price is None and len(prices) > 1:
        return f"offer: {what} is listed at {listed}, so the purchase needs a price"
    if _at_price(before_expiry, offers, purchase.price):
        return f"expiry: the offer of {what} has expired"
    return f"offer: {what} costs {listed}, not {purchase.price}"
