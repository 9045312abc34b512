"""The plots of a study. Each returns a matplotlib Figure."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from ishop_mip.report.figures import Figure, label, new_axes
from ishop_mip.study.folder import RunRecord
from ishop_mip.study.study import Study

__all__ = ["convergence", "gap_by_class", "performance_profile", "profile_of", "time_to_target"]

_SMALL_GAP = 0.01  # percent; the axis is linear below this, so that zero has a place
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^v<>PX*"
_SLACK = 1e-9


def gap_by_class(study: Study) -> Figure:
    figure, axes = new_axes("class", f"mean gap to {_reference_name(study)} (%)")
    for k, method in enumerate(study.methods):
        gaps = []
        for instances in study.groups.values():
            means = [study.mean("gap", method, name) for name in instances]
            known = [mean for mean in means if mean is not None]
            gaps.append(100 * fmean(known) if known else np.nan)
        offset = 0.6 * ((k + 0.5) / len(study.methods) - 0.5)
        marker = _MARKERS[k % len(_MARKERS)]
        axes.plot(np.arange(len(gaps)) + offset, gaps, marker, label=label(method), clip_on=False)
    axes.set_xticks(range(len(study.groups)), list(map(label, study.groups)), rotation=20)
    axes.set_xlim(-0.5, len(study.groups) - 0.5)
    axes.grid(False, axis="x")
    for edge in range(1, len(study.groups)):
        axes.axvline(edge - 0.5, color="0.9", zorder=0)
    return _finish(figure, axes, has_gap_axis=True)


def convergence(study: Study, group: str | None = None) -> Figure:
    """Mean gap over time in one class (default: the last), from when all runs have a plan."""
    group = group or list(study.groups)[-1]
    figure, axes = new_axes("seconds", f"mean gap to {_reference_name(study)} in {group} (%)")
    for k, method in enumerate(study.methods):
        runs = [r for r in study.runs_of(method, study.groups[group]) if r.trace]
        runs = [run for run in runs if study.gap(run) is not None]
        times, gaps = np.empty((2, 0))
        if runs:
            first, last = max(r.trace[0][0] for r in runs), max(r.seconds or 0 for r in runs)
            times = np.clip(
                np.geomspace(max(first, 1e-6), max(first, last, 1e-6), 120), first, None
            )
            gaps = 100 * np.mean([_gaps_at(study, run, times) for run in runs], axis=0)
        _draw_steps(
            axes, k, method, times, gaps, marker="o", markersize=4, markevery=[-1] if runs else None
        )
    axes.set_xscale("log")
    return _finish(figure, axes, has_gap_axis=True)


def time_to_target(study: Study, gap: float = 0.01) -> Figure:
    """The share of runs that have come within `gap` of the reference, over time."""
    y_label = f"runs within {100 * gap:g}% of {_reference_name(study)} (%)"
    times = {
        method: [_time_within(study, run, gap) for run in study.runs_of(method, study.instances)]
        for method in study.methods
    }
    return _cumulative(times, "seconds", y_label)


def performance_profile(study: Study, gap: float = 0.01) -> Figure:
    """Of each method's median time on an instance to come within `gap` of the reference."""

    def median(method: str, name: str) -> float:
        times = [_time_within(study, run, gap) for run in study.runs_of(method, [name])]
        return float(np.median(times or [np.inf]))

    times = {m: [median(m, name) for name in study.instances] for m in study.methods}
    return profile_of(times, f"time to come within {100 * gap:g}%")


def profile_of(times: Mapping[str, Sequence[float]], measure: str) -> Figure:
    """A Dolan-Moré profile of any times, one per instance for each name; infinite if unsolved."""
    table = np.maximum(np.array(list(times.values()), float), 1e-6)
    best = table.min(axis=0)
    ratios = dict(zip(times, table / np.where(np.isfinite(best), best, 1), strict=True))
    return _cumulative(ratios, f"{measure}, as a multiple of the fastest", "instances (%)")


def _cumulative(values: Mapping[str, Any], x_label: str, y_label: str) -> Figure:
    figure, axes = new_axes(x_label, y_label)
    finite = [max(v, 1e-6) for series in values.values() for v in series if np.isfinite(v)] or [1.0]
    for k, (name, series) in enumerate(values.items()):
        reached = np.sort([max(value, 1e-6) for value in series if np.isfinite(value)])
        shares = 100 * np.append(np.arange(len(reached) + 1), len(reached)) / max(1, len(series))
        _draw_steps(axes, k, name, [min(finite), *reached, 1.5 * max(finite)], shares)
    axes.set(xscale="log", ylim=(-2, 102))
    return _finish(figure, axes)


def _draw_steps(axes: Any, k: int, name: str, x: Any, y: Any, **style: Any) -> None:
    axes.step(x, y, _DASHES[k % len(_DASHES)], where="post", label=label(name), **style)


def _finish(figure: Figure, axes: Any, *, has_gap_axis: bool = False) -> Figure:
    if has_gap_axis:
        top = max(2 * axes.dataLim.y1, 10 * _SMALL_GAP) if np.isfinite(axes.dataLim.y1) else 1
        axes.set_yscale("symlog", linthresh=_SMALL_GAP, linscale=0.5)
        axes.set_ylim(-0.2 * _SMALL_GAP, top)
        axes.yaxis.set_major_formatter("{x:g}")
    if axes.get_xscale() == "log":
        axes.xaxis.set_major_formatter("{x:g}")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _reference_name(study: Study) -> str:
    is_proven = all(entry.reference_proven for entry in study.instances.values())
    return "the optimum" if is_proven else "the best known"


def _gaps_at(study: Study, run: RunRecord, times: Any) -> Any:
    gaps = np.array([study.gap_of(run.instance, total) for _, total in run.trace], float)
    return gaps[np.searchsorted([when for when, _ in run.trace], times, side="right") - 1]


def _time_within(study: Study, run: RunRecord, gap: float) -> float:
    for when, total in run.trace:
        if (reached := study.gap_of(run.instance, total)) is not None and reached <= gap + _SLACK:
            return when
    return np.inf
