"""What a solve found: a status, a plan with its exact total, and a bound."""

from dataclasses import asdict, dataclass, field
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ishop_mip.problem.instance import Instance
from ishop_mip.problem.json_text import dump_json
from ishop_mip.problem.plan import (
    BundlePurchase,
    Plan,
    Purchase,
    bundle_purchases_of,
    in_order,
    last_arrival,
    price_plan,
    purchases_of,
    shortfalls,
    store_of,
    units_bought,
)

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def relative_gap(value: float | None, bound: float | None) -> float | None:
    """How far a value is from its bound, as a share of the value, or of the bound if that is 0."""
    if value is None or bound is None:
        return None
    distance = abs(value - bound)
    return distance / (abs(value) or abs(bound)) if distance else 0.0


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a solve found, as plain data. The views in `report` read it, and `Result` extends it."""

    status: Status
    method: str
    seconds: float
    instance: Instance = field(repr=False)  # as solved: rules applied, expired offers left out
    plan: Plan = field(default_factory=dict, repr=False)
    exact_total: Decimal | None = None
    lower_bound: float | None = None
    trace: tuple[tuple[float, float], ...] = field(default=(), repr=False)  # (seconds, total)
    stages: dict[str, float] = field(default_factory=dict, repr=False)  # seconds in each
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)
    reasons: tuple[str, ...] = ()  # why there is no plan, or no proof
    interrupted: bool = False
    # The value of a variant or of a user's model. The status, bound and gap then refer to it.
    objective: float | None = None
    budget: Decimal | None = None  # the cap on the total that the plan was bought within
    certificate: Path | None = None  # the file, if one was asked for and could be written
    variables: dict[str, float] = field(default_factory=dict, repr=False)  # a variant's own
    objectives: tuple[float, ...] = field(default=(), repr=False)  # for each point of the trace
    evaluations_at: tuple[int, ...] = field(default=(), repr=False)  # likewise, for a search
    limit_reached: str | None = field(default=None, repr=False)  # see `stopped_by`

    def __post_init__(self) -> None:
        # NumPy's numbers cannot be written as JSON.
        plain = {
            name: value.item() if isinstance(value, np.generic) else value
            for name, value in self.statistics.items()
        }
        object.__setattr__(self, "statistics", plain)

    @property
    def total(self) -> float | None:
        return None if self.exact_total is None else float(self.exact_total)

    @property
    def value(self) -> float | None:
        """What the status and the bound refer to: the objective if there is one, or the total."""
        return self.total if self.objective is None else self.objective

    @cached_property
    def criterion(self) -> float | None:
        """The plan's value in its instance's second criterion, if there is one."""
        if not self.instance.criterion or self.exact_total is None:
            return None
        values = tuple(self.variables.values()) or None
        value = price_plan(self.instance, self.plan, partial=True, values=values).criterion
        return None if value is None else float(value)

    @property
    def stopped_by(self) -> str:
        """What ended the run: "proof", "gap", "target", "time", "iterations", "patience",
        "evaluations" or "interrupt"; or "end", if the method had nothing more to do."""
        if self.status in ("optimal", "infeasible"):
            return "proof"
        return "interrupt" if self.interrupted else self.limit_reached or "end"

    @property
    def gap(self) -> float | None:
        """(total - lower_bound) / total, or the same distance for the `objective`."""
        return relative_gap(self.value, self.lower_bound)

    @property
    def delivery_days(self) -> int | None:
        """The days until the last arrival, or None if some purchase has no stated time."""
        return last_arrival(self.instance, self.plan)

    @property
    def seconds_to_best(self) -> float | None:
        return self.trace[-1][0] if self.trace else None

    @property
    def store_count(self) -> int:
        return len({store_of(self.instance, offer) for offer in self.plan})

    @cached_property
    def purchases(self) -> list[Purchase]:
        return purchases_of(self.instance, self.plan)

    @property
    def bundles(self) -> list[BundlePurchase]:
        return bundle_purchases_of(self.instance, self.plan)

    @property
    def spares(self) -> dict[str, int]:
        """Units bought beyond the quantity, by product."""
        bought = units_bought(self.instance, self.plan)
        wanted = enumerate(self.instance.products)
        return {p.name: bought[k] - p.quantity for k, p in wanted if bought[k] > p.quantity}

    @property
    def shortfall(self) -> dict[str, int]:
        """Units not bought, by product. Only a `partial` solve, a budget or a model leaves any."""
        if self.exact_total is None:
            return {}
        missing = zip(
            self.instance.product_names, shortfalls(self.instance, self.plan), strict=True
        )
        return {name: units for name, units in missing if units}

    def to_dict(self) -> dict[str, Any]:
        """The content of a result file."""
        return {
            "format": 1,
            "status": self.status,
            "method": self.method,
            "total": self.total,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "purchases": self._purchase_records(),
            "bundles": [asdict(bundle) for bundle in self.bundles],
            "spares": [{"product": p, "quantity": n} for p, n in self.spares.items()],
            "shortfall": [{"product": p, "quantity": n} for p, n in self.shortfall.items()],
            "delivery_days": self.delivery_days,
            **({} if self.objective is None else {"objective": self.objective}),
            **({} if self.criterion is None else {"criterion": self.criterion}),
            **({"variables": self.variables} if self.variables else {}),
            **({} if self.budget is None else {"budget": float(self.budget)}),
            **({} if self.certificate is None else {"certificate": str(self.certificate)}),
            "reasons": list(self.reasons),
            "interrupted": self.interrupted,
            "stopped_by": self.stopped_by,
            "seconds_to_best": self.seconds_to_best,
            "stages": self.stages,
            "statistics": self.statistics,
            "trace": [list(point) for point in self.trace],
        }

    def _purchase_records(self) -> list[dict[str, Any]]:
        records = [
            {key: value for key, value in asdict(purchase).items() if value is not None}
            for purchase in self.purchases
        ]
        if self.instance.variant:  # its terms may tell two offers apart that look the same
            numbers = self.instance.offers.numbers
            for record, offer in zip(records, in_order(self.instance, self.plan), strict=True):
                record["offer"] = int(numbers[offer])
        return records

    def to_json(self, **extra: object) -> str:
        """The content of a result file as text, with every digit of the total.

        Args:
            **extra: Further keys for the file.
        """
        exact: dict[str, Any] = {"total": self.exact_total}
        if self.status == "optimal" and self.objective in (None, self.total):
            exact["lower_bound"] = self.exact_total
        return dump_json(self.to_dict() | exact | extra, ascii_only=True)
