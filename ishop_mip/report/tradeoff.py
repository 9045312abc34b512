"""A trade-off as a table with bars, or as a chart."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from rich.table import Column, Table

from ishop_mip import files
from ishop_mip.problem.json_text import dump_json
from ishop_mip.problem.outcome import Outcome
from ishop_mip.report import figures, html, require_output, spreadsheet
from ishop_mip.report.explanation import Rounding
from ishop_mip.report.terminal import text

SUFFIXES = (".json", ".csv", ".html", *figures.IMAGE_SUFFIXES)
_REMARKS = {
    "optimal": "",
    "feasible": "not proven",
    "infeasible": "no plan",
    "unknown": "none found",
}
_BAR = 30


class _Words(NamedTuple):
    """How one kind of trade-off is labelled."""

    key: str
    column: str
    axis: str
    title: str
    meaning: str


_WORDS = {
    "stores": _Words(
        "max_stores",
        "At most stores",
        "at most this many stores",
        "fewer stores cost",
        "with at most that many stores",
    ),
    "days": _Words(
        "within",
        "Within days",
        "delivered within this many days",
        "faster delivery costs",
        "that arrives within that many days",
    ),
    "criterion": _Words(
        "criterion",
        "Criterion",
        "second criterion",
        "a lower criterion costs",
        "with the criterion at that value or under",
    ),
}


class _Step(NamedTuple):
    """One cap, with its total and the length of its bar."""

    cap: float
    total: Decimal | None
    extra: Decimal | None
    share: float  # of the largest extra
    remark: str


def render(
    results: Mapping[Any, Outcome], by: str = "stores", *, ascii_only: bool = False
) -> Table:
    numbers = [
        Column(name, justify="right")
        for name in (_WORDS[by].column, _measure(results).capitalize(), "Extra")
    ]
    table = Table(*numbers, "", box=None, pad_edge=False)
    for step in _steps(results):
        bar = ("#" if ascii_only else "█") * max(round(_BAR * step.share), step.share > 0)
        amounts = ("-" if amount is None else amount for amount in (step.total, step.extra))
        table.add_row(
            *map(text, (step.cap, *amounts)), text(f"{bar} {step.remark}".strip(), "cyan")
        )
    return table


def to_json(results: Mapping[Any, Outcome], by: str = "stores") -> str:
    steps = [
        {_WORDS[by].key: cap if math.isfinite(cap) else None, **result.to_dict()}
        for cap, result in results.items()
    ]
    return dump_json({"format": 1, "steps": steps}, ascii_only=True)


def chart(results: Mapping[Any, Outcome], by: str = "stores") -> figures.Figure:
    currency = next(iter(results.values())).instance.currency
    figure, axes = figures.new_axes(
        _WORDS[by].axis, f"total {currency or ''}" if _measure(results) == "total" else "objective"
    )
    steps = [step for step in _steps(results) if step.total is not None]
    axes.plot(
        [step.cap for step in steps],
        [step.total for step in steps],
        "o-",
        markersize=6 if len(steps) <= 15 else 3,
        drawstyle="default" if by == "stores" else "steps-post",
    )
    if len(steps) <= 15:
        for step in steps:
            label = f"{step.total:,f}{'?' if step.remark else ''}"
            place = (step.cap, float(step.total or 0))
            axes.annotate(label, place, (4, 6), textcoords="offset points", fontsize=8)
    axes.locator_params(axis="x", integer=all(step.cap % 1 == 0 for step in steps), min_n_ticks=1)
    axes.margins(0.1)
    return figure


def write(results: Mapping[Any, Outcome], path: files.PathLike, by: str = "stores") -> None:
    match require_output(path, SUFFIXES):
        case ".json":
            files.write_text(path, to_json(results, by))
        case ".csv":
            rows = [(s.cap, s.total, s.extra, results[s.cap].status) for s in _steps(results)]
            spreadsheet.write_csv(
                path, [(_WORDS[by].key, _measure(results), "extra", "status"), *rows]
            )
        case ".html":
            files.write_text(path, html.wrap(_title(results), fragment(results, by)))
        case _:
            figures.save(chart(results, by), path)


def fragment(results: Mapping[Any, Outcome], by: str) -> str:
    """As HTML."""
    names = {"title": _title(results), "words": _WORDS[by], "measure": _measure(results)}
    return html.render("tradeoff.html", steps=_steps(results), **names)


def _title(results: Mapping[Any, Outcome]) -> str:
    return next(iter(results.values())).instance.name or "Trade-off"


def _measure(results: Mapping[Any, Outcome]) -> str:
    return (
        "total" if all(result.value == result.total for result in results.values()) else "objective"
    )


def _steps(results: Mapping[Any, Outcome]) -> list[_Step]:
    rounding = Rounding.finest(next(iter(results.values())).instance)
    totals = {k: rounding(r.exact_total) for k, r in results.items() if r.exact_total is not None}
    if _measure(results) == "objective":
        totals = {k: Decimal(f"{r.value:.4f}") for k, r in results.items() if k in totals}
    loosest = totals[max(totals)] if totals else 0
    extras = {cap: abs(total - loosest) for cap, total in totals.items()}
    largest = max(extras.values(), default=0) or 1
    return [
        _Step(
            k, totals.get(k), extras.get(k), float(extras.get(k, 0) / largest), _REMARKS[r.status]
        )
        for k, r in results.items()
    ]
