"""Price anyone's plan, and name each rule that it breaks."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass, replace
from datetime import datetime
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
from ishop_mip.problem.plan import Plan, Pricing, price_plan
from ishop_mip.problem.records import Amount, Count, Name, Text, validated

PlanLike = files.PathLike | Mapping[str, Any] | Iterable[Any] | Any
"""A Result, the path or content of a result file, or a list of purchases."""

_CLAIM_TOLERANCE = Decimal("0.0001")


class _Purchase(BaseModel):
    product: Name
    store: Name
    price: Amount | None = None
    quantity: Count = 1
    url: Text | None = None
    note: Text | None = None


class _Claim(BaseModel):
    """Other keys are ignored, so that any program's result can be checked."""

    format: Format = 1
    total: Decimal | None = None
    purchases: list[_Purchase]


def check(
    instance: Instance, plan: PlanLike, *, partial: bool = False, at: datetime | str | None = None
) -> Pricing:
    """The exact price of a plan, with `violations` for broken rules and a wrongly stated total."""
    available = instance.available_at(at)
    lots, faults, claimed = match_purchases(available, plan, before_expiry=instance)
    pricing = price_plan(available, lots, partial=partial)
    if not faults and claimed is not None:
        # A total that has been through a float is only good to about 16 digits.
        tolerance = max(_CLAIM_TOLERANCE, pricing.total * Decimal("1e-15"))
        if not pricing.total - tolerance < claimed < pricing.total + tolerance:
            faults.append(f"total: stated as {claimed}, but it is {money.plain(pricing.total)}")
    return replace(pricing, violations=(*faults, *pricing.violations))


def match_purchases(
    instance: Instance, plan: PlanLike, before_expiry: Instance | None = None
) -> tuple[Plan, list[str], Decimal | None]:
    """The offers that a plan's purchases mean, what is wrong with the others, and its total."""
    claim = _read_claim(plan)
    listings = _listings(instance, claim.purchases)
    lots: Counter[int] = Counter()
    faults = []
    for purchase in claim.purchases:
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
    return dict(+lots), faults, claim.total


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
        plan = {"purchases": [asdict(p) if is_dataclass(p) else p for p in plan]}  # type: ignore[arg-type]
    return validated(_Claim.model_validate, plan)


def _listings(instance: Instance, purchases: list[_Purchase]) -> dict[tuple[str, str], list[int]]:
    """The offers for each (product, store) of the purchases."""
    offers, width = instance.offers, len(instance.stores)
    product = {name: k for k, name in enumerate(instance.product_names)}
    store = {name: k for k, name in enumerate(instance.store_names)}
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
