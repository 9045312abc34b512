"""The plots of a study. Each returns a matplotlib Figure that fits a journal's column."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from heuristics.core.records import Floats
from ishop_mip.errors import InputError, unknown
from ishop_mip.report import figures
from ishop_mip.report.figures import label
from ishop_mip.study.analysis import significance
from ishop_mip.study.analysis.study import Study
from ishop_mip.study.folder import RunRecord

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "convergence",
    "convergence_by_evaluations",
    "critical_difference",
    "fronts",
    "gap_by_class",
    "performance_profile",
    "profile_of",
    "proof_profile",
    "time_to_target",
]

_WIDTH = 3.5
_HEIGHT = 2.5  # inches
_POINTS = 8  # the size of text
_DOTS = 180  # dots per inch
_LABEL_LENGTH = 26  # characters that fit beside the axes
_SMALL_GAP = 0.01  # percent; the axis is linear below this, so that zero has a place
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^v<>PX*"
_SLACK = 1e-9
_PANEL_HEIGHT = 1.25

Moments = Callable[[RunRecord], list[float]]


def new_axes(x_label: str, y_label: str, height: float = _HEIGHT) -> tuple[Figure, Axes]:
    figure, axes = figures.new_axes(x_label, y_label, (_WIDTH, height))
    axes.set_ylabel(fill(axes.get_ylabel(), _LABEL_LENGTH, break_on_hyphens=False))
    figure.set_dpi(_DOTS)
    axes.tick_params(labelsize=_POINTS - 1)
    for text in (axes.xaxis.label, axes.yaxis.label):
        text.set_fontsize(_POINTS)
    return figure, axes


def gap_by_class(study: Study) -> Figure:
    """Each method's mean gap in each class, with the quartiles and range over its instances.

    Args:
        study: The runs and their reference values.
    """
    figure, axes = new_axes("", f"{study.gap_name} to {_reference_name(study)} (%)")
    for k, method in enumerate(study.methods):
        spreads = np.array([_spread(study, method, names) for names in study.groups.values()])
        x = np.arange(len(spreads)) + 0.8 * ((k + 0.5) / len(study.methods) - 0.5)
        mean, least, lower, upper, most = spreads.T
        style: dict[str, Any] = {
            "markersize": 3,
            "label": label(method),
            "clip_on": False,
            "markeredgecolor": "k",
            "markeredgewidth": 0.3,
        }
        (points,) = axes.plot(x, mean, _MARKERS[k % len(_MARKERS)], **style)
        axes.vlines(x, least, most, points.get_color(), linewidth=0.6)
        axes.vlines(x, lower, upper, points.get_color(), linewidth=2.2, alpha=0.6)
    slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    is_crowded = len(study.groups) * max(map(len, study.groups)) > 40
    axes.set_xticks(
        range(len(study.groups)), list(map(label, study.groups)), **(slant if is_crowded else {})
    )
    axes.set_xlim(-0.5, len(study.groups) - 0.5)
    axes.grid(False, axis="x")
    for edge in range(1, len(study.groups)):
        axes.axvline(edge - 0.5, color="0.9", zorder=0, linewidth=0.8)
    return _finish(figure, axes, study.scope, has_gap_axis=True)


def _spread(study: Study, method: str, instances: list[str]) -> list[float]:
    """The mean, least, quartiles and most of a method's gaps over instances, in percent."""
    gaps = [100 * row[0] for row in study.paired("gap", [method], instances)]
    if not gaps:
        return [np.nan] * 5
    return [float(np.mean(gaps)), *np.quantile(gaps, [0, 0.25, 0.75, 1])]


def critical_difference(study: Study) -> Figure:
    """The methods' mean ranks by gap. Those that Nemenyi's test cannot tell apart are joined.

    Args:
        study: It needs three methods or more.
    """
    sample = study.paired("gap", study.methods, study.instances)
    count = len(study.methods)
    if not significance.can_rank(sample):
        raise InputError("Friedman's test needs three methods, and two instances that all solved")
    ranking = significance.friedman(sample)
    assert ranking.p is not None
    ranks, names = zip(*sorted(zip(ranking.mean_ranks, study.methods, strict=True)), strict=True)
    difference = significance.critical_difference(count, len(sample))
    # Unless Friedman's test finds some difference, no two methods count as different.
    is_shown = ranking.p < significance.LEVEL
    groups = significance.alike_groups(ranks, difference if is_shown else np.inf)
    rows = (count + 1) // 2
    first_row = 0.7 + 0.35 * len(groups)
    test = f"Friedman p = {ranking.p:.2g}; CD = {difference:.2f}"
    title = f"mean rank on {len(sample)} instances ({test})"
    figure, axes = new_axes(title, "", 0.85 + 0.16 * (first_row + rows))
    for k, (rank, name) in enumerate(zip(ranks, names, strict=True)):
        is_left = k < rows
        x, y = (1, -first_row - k) if is_left else (count, -first_row - (count - 1 - k))
        axes.plot([rank, rank, x], [0, y, y], color="0.35", linewidth=0.7, clip_on=False)
        side, shift = ("right", -3) if is_left else ("left", 3)
        text = axes.annotate(label(name), (x, y), (shift, 0), textcoords="offset points")
        text.set(horizontalalignment=side, verticalalignment="center", fontsize=_POINTS - 1)
    for k, (first, last) in enumerate(groups):
        axes.plot(
            [ranks[first], ranks[last]], [-0.4 - 0.35 * k] * 2, "k", linewidth=2, clip_on=False
        )
    axes.set(
        xlim=(1, count), ylim=(-first_row - rows + 0.6, 0), xticks=range(1, count + 1), yticks=[]
    )
    axes.xaxis.set(ticks_position="top", label_position="top")
    axes.xaxis.label.set_fontsize(_POINTS - 1)
    axes.spines[:].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.grid(False)
    figure.supxlabel(f"discount scope: {study.scope}", size=_POINTS - 2)
    return figure


def convergence(study: Study, group: str | None = None) -> Figure:
    """The mean gap over time, from when all of a method's runs have a plan.

    Args:
        study: The runs and their reference values.
        group: The class of instances to show. By default, each has a panel.
    """
    return _convergence(study, group, "seconds", _seconds_of)


def convergence_by_evaluations(study: Study, group: str | None = None) -> Figure:
    """The mean gap against the number of plans priced, which does not depend on the machine.

    Args:
        study: The runs and their reference values.
        group: The class of instances to show. By default, each has a panel.
    """
    return _convergence(study, group, "evaluations", _evaluations_of)


def _seconds_of(run: RunRecord) -> list[float]:
    """The seconds at each of a run's improvements, and at its end."""
    return [*(when for when, _ in run.trace), run.seconds or 0] if run.trace else []


def _evaluations_of(run: RunRecord) -> list[float]:
    """The evaluations at each of a run's improvements and at its end, if it counts any."""
    counts = [*run.evaluations_at, run.evaluations or 0]
    return [max(1, count) for count in counts] if run.evaluations_at and run.evaluations else []


def _convergence(study: Study, group: str | None, x_label: str, moments_of: Moments) -> Figure:
    if group is not None and group not in study.groups:
        raise unknown("class", group, study.groups)
    groups = [group] if group else list(study.groups)
    columns = 1 if len(groups) < 3 else 2
    rows = -(-len(groups) // columns)
    figure = figures.new_figure((_WIDTH, _HEIGHT), _DOTS)
    for position, name in enumerate(groups, 1):
        axes = figure.add_subplot(rows, columns, position)
        figures.style(axes)
        axes.tick_params(labelsize=_POINTS - 1 - (columns > 1))
        axes.set_title(label(name), size=_POINTS - 1, pad=3)
        for k, method in enumerate(study.methods):
            x, gaps = _mean_gaps(study, study.runs_of(method, study.groups[name]), moments_of)
            end = {"marker": "o", "markersize": 2.5, "markevery": [-1] if len(x) else None}
            _draw_steps(axes, k, method, x, gaps, **end)
        axes.set_xscale("log")
        _label_decades(axes, 6 // columns)
        _scale_gaps(axes)
        if position > len(groups) - columns:
            axes.set_xlabel(x_label, size=_POINTS)
    figure.supylabel("mean gap (%)", size=_POINTS)
    return _with_legend(figure, axes, study.scope, max(_HEIGHT, 0.5 + rows * _PANEL_HEIGHT))


def _mean_gaps(study: Study, runs: list[RunRecord], moments_of: Moments) -> tuple[Floats, Floats]:
    """Some moments, and the runs' mean gap in percent at each."""
    runs = [run for run in runs if moments_of(run) and study.gap(run) is not None]
    if not runs:
        return np.empty(0), np.empty(0)
    first = max(1e-6, *(moments_of(run)[0] for run in runs))
    last = max(first, *(moments_of(run)[-1] for run in runs))
    x = np.geomspace(first, last, 120).clip(first, last)
    curves = []
    for run in runs:
        gaps = np.array([study.gap_of(run.instance, total) for _, total in run.trace], float)
        curves.append(gaps[np.searchsorted(moments_of(run)[:-1], x, side="right") - 1])
    return x, 100 * np.mean(curves, axis=0)


def time_to_target(study: Study, gap: float = 0.01) -> Figure:
    """The share of runs that have come near the reference, over time.

    Args:
        study: The runs and their reference values.
        gap: The target, as a fraction of the reference.
    """
    y_label = f"runs within a gap of {100 * gap:g}% (%)"
    times = {
        method: [_time_within(study, run, gap) for run in study.runs_of(method, study.instances)]
        for method in study.methods
    }
    return _cumulative(times, "seconds", y_label, study.scope)


def performance_profile(study: Study, gap: float = 0.01) -> Figure:
    """A Dolan-Moré profile of each method's median time to come near the reference.

    Args:
        study: The runs and their reference values.
        gap: The target, as a fraction of the reference.
    """

    def median(method: str, name: str) -> float:
        times = [_time_within(study, run, gap) for run in study.runs_of(method, [name])]
        return float(np.median(times or [np.inf]))

    times = {m: [median(m, name) for name in study.instances] for m in study.methods}
    return profile_of(times, f"time to a gap of {100 * gap:g}%", study.scope)


def proof_profile(study: Study) -> Figure:
    """A Dolan-Moré profile of each exact method's median time to a proof.

    Args:
        study: The runs and their reference values.
    """

    def median(method: str, name: str) -> float:
        runs = study.runs_of(method, [name])
        times = [run.seconds if run.stopped_by == "proof" else np.inf for run in runs]
        return float(np.median(np.array(times or [np.inf], float)))

    if not study.exact_methods:
        raise InputError("none of the study's methods can prove an optimum")
    times = {m: [median(m, name) for name in study.instances] for m in study.exact_methods}
    return profile_of(times, "time to a proof", study.scope)


def fronts(study: Study, instance: str | None = None) -> Figure:
    """An instance's reference front, and each method's front of median hypervolume.

    Args:
        study: The runs and their reference fronts.
        instance: Its name. By default, the first that has a criterion.
    """
    names = [name for name, entry in study.instances.items() if entry.criterion]
    if not names:
        raise InputError("none of the study's instances has a criterion")
    if instance is not None and instance not in names:
        raise unknown("instance", instance, names)
    entry = study.instances[instance or names[0]]
    better = "lower" if entry.criterion_sign > 0 else "higher"
    figure, axes = new_axes(f"{entry.criterion} ({better} is better)", study.value_name)
    axes.set_title(label(entry.name), size=_POINTS - 1, pad=3)
    name = "exact front" if entry.reference_proven else "best known front"
    steps = "steps-post" if entry.criterion_sign > 0 else "steps-pre"
    reference = np.reshape(sorted(entry.reference_front), (-1, 2))
    axes.plot(*reference.T, "k", drawstyle=steps, linewidth=0.8, label=name)
    for k, method in enumerate(study.methods):
        runs = [run for run in study.runs_of(method, [entry.name]) if run.front]
        if runs:
            median = sorted(runs, key=lambda run: study.gap(run) or 0)[len(runs) // 2]
            marker = _MARKERS[k % len(_MARKERS)]
            (points,) = axes.plot(*np.transpose(median.front or []), marker, label=label(method))
            points.set(markersize=3, fillstyle="none", markeredgewidth=0.6, color=f"C{k}")
    return _finish(figure, axes, study.scope)


def profile_of(times: Mapping[str, Sequence[float]], measure: str, scope: str = "") -> Figure:
    """A Dolan-Moré profile of any times.

    Args:
        times: For each name, one time per instance. It is infinite if that was not solved.
        measure: What the times are, for the axis.
        scope: The discount scope, to be stated under the plot.
    """
    table = np.maximum(np.array(list(times.values()), float), 1e-6)
    best = table.min(axis=0)
    ratios = dict(zip(times, table / np.where(np.isfinite(best), best, 1), strict=True))
    return _cumulative(ratios, f"{measure}, as a multiple of the fastest", "instances (%)", scope)


def _cumulative(values: Mapping[str, Any], x_label: str, y_label: str, scope: str) -> Figure:
    figure, axes = new_axes(x_label, y_label)
    finite = [max(v, 1e-6) for series in values.values() for v in series if np.isfinite(v)] or [1.0]
    for k, (name, series) in enumerate(values.items()):
        reached = np.sort([max(value, 1e-6) for value in series if np.isfinite(value)])
        shares = 100 * np.append(np.arange(len(reached) + 1), len(reached)) / max(1, len(series))
        _draw_steps(axes, k, name, [min(finite), *reached, 1.5 * max(finite)], shares)
    axes.set(xscale="log", ylim=(-2, 102))
    return _finish(figure, axes, scope)


def _draw_steps(axes: Axes, k: int, name: str, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
    axes.step(
        x, y, _DASHES[k % len(_DASHES)], where="post", linewidth=1.1, label=label(name), **style
    )


def _finish(figure: Figure, axes: Axes, scope: str, *, has_gap_axis: bool = False) -> Figure:
    if has_gap_axis:
        _scale_gaps(axes)
    if axes.get_xscale() == "log":
        _label_decades(axes)
    return _with_legend(figure, axes, scope, _HEIGHT)


def _scale_gaps(axes: Axes) -> None:
    """Fit the axis of gaps to the data: linear if they are close, and else by powers of ten."""
    low, high = axes.dataLim.intervaly
    if not np.isfinite(high) or high <= 10 * max(low, _SMALL_GAP):
        low, high = (low, max(high, low + _SMALL_GAP)) if np.isfinite(high) else (0, 1)
        margin = 0.08 * (high - low)
        axes.set_ylim(low - margin, high + margin)
        axes.locator_params(axis="y", nbins=4)
    else:
        linear_below = max(_SMALL_GAP, 10.0 ** np.floor(np.log10(high) - 3))
        axes.set_yscale("symlog", linthresh=linear_below, linscale=0.5)
        axes.set_ylim(low / 1.5 if low > linear_below else -0.2 * linear_below, 1.5 * high)
    axes.yaxis.set_major_formatter("{x:g}")


def _with_legend(figure: Figure, axes: Axes, scope: str, height: float) -> Figure:
    handles, names = axes.get_legend_handles_labels()
    columns = max(1, min(len(names), 58 // (max(map(len, names), default=0) + 6)))
    figure.set_figheight(height + 0.15 * np.ceil(len(names) / columns))
    style: dict[str, Any] = {
        "fontsize": _POINTS - 1,
        "title_fontsize": _POINTS - 2,
        "columnspacing": 1.0,
        "handletextpad": 0.4,
    }
    title = f"discount scope: {scope}" if scope else None
    figure.legend(
        handles,
        names,
        loc="outside lower center",
        frameon=False,
        ncols=columns,
        title=title,
        **style,
    )
    return figure


def _label_decades(axes: Axes, most: int = 6) -> None:
    """Give a logarithmic axis so few labels that none prints over another."""
    from matplotlib import ticker

    low, high = axes.get_xlim()
    if high < 10 * low:
        axes.set_xlim(low := np.sqrt(low * high / 10), high := 10 * low)
    subs = (1, 2, 5) if high < 40 * low and most > 3 else (1,)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=subs, numticks=most + (most < 4)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def _reference_name(study: Study) -> str:
    is_proven = all(entry.reference_proven for entry in study.instances.values())
    return "the optimum" if is_proven else "the best known"


def _time_within(study: Study, run: RunRecord, gap: float) -> float:
    for when, total in run.trace:
        if (reached := study.gap_of(run.instance, total)) is not None and reached <= gap + _SLACK:
            return when
    return np.inf
