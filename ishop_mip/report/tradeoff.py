"""A front as a table with bars, or as a chart. Each view shows what is proven and what is open."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from rich.console import Group
from rich.table import Column, Table

from ishop_mip import files
from ishop_mip.plurals import counted
from ishop_mip.problem.front import Found, Front, OpenRegion
from ishop_mip.problem.json_text import dump_json
from ishop_mip.problem.outcome import Outcome
from ishop_mip.report import figures, html, require_output, spreadsheet
from ishop_mip.report.explanation import Rounding
from ishop_mip.report.terminal import text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SUFFIXES = (".json", ".csv", ".html", *figures.IMAGE_SUFFIXES)
_REMARKS = {
    "optimal": "",
    "feasible": "not proven",
    "infeasible": "no plan",
    "unknown": "none found",
}
_BAR = 30
_MOST_LABELLED = 15  # points of a chart


class _Words(NamedTuple):
    """How one kind of trade-off is labelled."""

    key: str
    column: str
    axis: str
    title: str
    meaning: str


class _Step(NamedTuple):
    """One row of the table."""

    cap: float
    total: Decimal | None
    extra: Decimal | None
    share: float  # of the largest extra
    remark: str


def render(front: Front[Found], *, ascii_only: bool = False) -> Group:
    """Lay out a front for a terminal."""
    names = (_words(front).column, _measure(front).capitalize(), "Extra")
    table = Table(
        *(Column(text(name), justify="right") for name in names), "", box=None, pad_edge=False
    )
    for step in _steps(front):
        bar = ("#" if ascii_only else "█") * max(round(_BAR * step.share), step.share > 0)
        amounts = ("-" if amount is None else amount for amount in (step.total, step.extra))
        remark = text(f"{bar} {step.remark}".strip(), "cyan")
        table.add_row(*map(text, (step.cap, *amounts)), remark)
    return Group(table, text(""), text(_summary(front)))


def to_json(front: Front[Found]) -> str:
    key = _words(front).key
    steps = [{**result.to_dict(), key: _finite(cap)} for cap, result in front.items()]
    regions = [
        region._asdict() | {"low": _finite(region.low), "high": _finite(region.high)}
        for region in front.open_regions
    ]
    document = {
        "format": 1,
        "name": front.name,
        "sense": "minimize" if front.sign > 0 else "maximize",
        "is_complete": front.is_complete,
        "hypervolume": list(front.hypervolume),
        "open_regions": regions,
        "steps": steps,
    }
    return dump_json(document, ascii_only=True)


def chart(front: Front[Found]) -> Figure:
    """Draw a front. Proven points are filled, and the true front lies in the shaded regions."""
    currency = _any_result(front).instance.currency
    y_label = f"total {currency or ''}" if _measure(front) == "total" else "objective"
    figure, axes = figures.new_axes(_words(front).axis, y_label)
    steps = [step for step in _steps(front) if step.total is not None]
    totals = {step.cap: float(step.total or 0) for step in steps}
    size = 6 if len(steps) <= _MOST_LABELLED else 3
    (line,) = axes.plot(
        list(totals),
        list(totals.values()),
        drawstyle="steps-post" if front.sign > 0 else "steps-pre",
        linestyle="-" if front.is_complete else ":",
        linewidth=1,
    )
    for status, fill, label in (("optimal", "full", "proven"), ("feasible", "none", "not proven")):
        if caps := [cap for cap in totals if front[cap].status == status]:
            places = caps, [totals[cap] for cap in caps]
            axes.plot(*places, "o", color=line.get_color(), fillstyle=fill, ms=size, label=label)
    for step in steps if len(steps) <= _MOST_LABELLED else ():
        place = (step.cap, totals[step.cap])
        axes.annotate(f"{step.total:,f}", place, (4, 6), textcoords="offset points", fontsize=8)
    axes.locator_params(axis="x", integer=all(step.cap % 1 == 0 for step in steps), min_n_ticks=1)
    axes.margins(0.1)
    if not front.is_complete:
        _shade(axes, front)
        axes.legend(frameon=False)
    return figure


def _shade(axes: Axes, front: Front[Found]) -> None:
    """Shade the open regions. One without an end reaches to the edge of the chart."""
    left, right = axes.get_xlim()
    bottom, top = axes.get_ylim()
    bounds = [region.bound for region in front.open_regions if region.bound is not None]
    bottom = min([bottom, *bounds]) if _any_result(front).instance.objective_sign > 0 else bottom
    best, worst = (bottom, top)[:: _any_result(front).instance.objective_sign]
    for k, region in enumerate(front.open_regions):
        ends = max(region.low, left), min(region.high, right)
        bound = best if region.bound is None else region.bound
        known = worst if region.known is None else region.known
        label = None if k else "open"
        axes.fill_between(ends, bound, known, color="C1", alpha=0.3, linewidth=0.8, label=label)
    axes.set(xlim=(left, right), ylim=(bottom, top))


def write(front: Front[Found], path: files.PathLike) -> None:
    """Save a front in the form that the path's suffix names."""
    match require_output(path, SUFFIXES):
        case ".json":
            files.write_text(path, to_json(front))
        case ".csv":
            name = front.name if front.by == "criterion" else _words(front).key
            rows: list[tuple[object, ...]] = [(name, _measure(front), "extra", "status")]
            for step in _steps(front):
                rows.append((step.cap, step.total, step.extra, front[step.cap].status))
            for region in front.open_regions:
                rows.append((f"{region.low:g} to {region.high:g}", None, None, "open"))
            spreadsheet.write_csv(path, rows)
        case ".html":
            files.write_text(path, html.wrap(_title(front), fragment(front)))
        case _:
            figures.save(chart(front), path)


def fragment(front: Front[Found]) -> str:
    """A front as a part of a page."""
    names = {"title": _title(front), "words": _words(front), "measure": _measure(front)}
    return html.render("tradeoff.html", steps=_steps(front), summary=_summary(front), **names)


def _words(front: Front[Found]) -> _Words:
    if front.by == "stores":
        axis = "at most this many stores"
        meaning = "with at most that many stores"
        return _Words("max_stores", "At most stores", axis, "fewer stores cost", meaning)
    if front.by == "days":
        axis = "delivered within this many days"
        meaning = "that arrives within that many days"
        return _Words("within", "Within days", axis, "faster delivery costs", meaning)
    name = front.name
    better, side = ("lower", "under") if front.sign > 0 else ("higher", "over")
    axis = f"{name} ({better} is better)"
    meaning = f"with {name} at that value or {side}"
    return _Words("criterion", name[0].upper() + name[1:], axis, f"{better} {name} costs", meaning)


def _summary(front: Front[Found]) -> str:
    if front.is_complete:
        return "The front is complete: every row is proven, and no efficient plan is missing."
    found, limit = front.hypervolume
    regions = counted(len(front.open_regions), "open region")
    return (
        f"The front is not complete: better plans may lie in {regions}. "
        f"Its hypervolume is at least {found:.4f}, and the true front's at most {limit:.4f}."
    )


def _any_result(front: Front[Found]) -> Outcome:
    return next(iter(front.values()))


def _title(front: Front[Found]) -> str:
    return _any_result(front).instance.name or "Trade-off"


def _measure(front: Front[Found]) -> str:
    is_total = all(result.value == result.total for result in front.values())
    return "total" if is_total else "objective"


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _steps(front: Front[Found]) -> list[_Step]:
    rounding = Rounding.finest(_any_result(front).instance)
    totals = {k: rounding(r.exact_total) for k, r in front.items() if r.exact_total is not None}
    if _measure(front) == "objective":
        totals = {k: Decimal(f"{front[k].value:.4f}") for k in totals}
    loosest = totals[max(totals, key=lambda cap: front.sign * cap)] if totals else 0
    extras = {cap: abs(total - loosest) for cap, total in totals.items()}
    largest = max(extras.values(), default=0) or 1
    steps = []
    for cap, following in zip(front, [*list(front)[1:], math.inf], strict=True):
        remarks = [_REMARKS[front[cap].status]]
        if any(_lies_between(region, cap, following) for region in front.open_regions):
            remarks.append("open up to the next row" if following < math.inf else "open beyond")
        share = float(extras.get(cap, 0) / largest)
        steps.append(
            _Step(cap, totals.get(cap), extras.get(cap), share, "; ".join(filter(None, remarks)))
        )
    return steps


def _lies_between(region: OpenRegion, low: float, high: float) -> bool:
    return region.low < high and region.high > low
