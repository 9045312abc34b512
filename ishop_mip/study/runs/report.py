"""The files that a study leaves for people: runs.csv, report.html, tables and plots."""

from __future__ import annotations

import base64
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ishop_mip import files
from ishop_mip.errors import InputError, InputWarning
from ishop_mip.report import figures, html
from ishop_mip.study import plots, tables
from ishop_mip.study.analysis.significance import can_rank
from ishop_mip.study.analysis.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CAPTIONS = {
    "Gap by class": "A marker is the mean over a class's instances. The thick bar spans their "
    "quartiles, and the thin one their whole range.",
    "Critical difference": "Rank 1 is the best. Nemenyi's test, at 5%, shows no difference between "
    "methods that a thick line joins.",
}


def _plots(study: Study) -> dict[str, Callable[[Study], Figure]]:
    """The plots that have something to show, by title."""
    is_ranked = can_rank(study.paired("gap", study.methods, study.instances))
    offered = (
        ("Gap by class", plots.gap_by_class, True),
        ("Fronts", plots.fronts, study.has_fronts),
        ("Critical difference", plots.critical_difference, is_ranked),
        ("Convergence", plots.convergence, study.has_progress),
        ("Convergence by evaluations", plots.convergence_by_evaluations, study.has_evaluations),
        ("Time to target", plots.time_to_target, study.has_times),
        ("Performance profile", plots.performance_profile, study.has_times),
        ("Profile of the proofs", plots.proof_profile, len(study.exact_methods) > 1),
    )
    return {title: draw for title, draw, is_shown in offered if is_shown}


def write_runs(study: Study, folder: Path) -> None:
    files.write_text(folder / "runs.csv", tables.runs(study).csv())


def write_report(study: Study, folder: Path) -> None:
    shown = []
    for make in (
        tables.failures,
        tables.summary,
        tables.proofs,
        tables.fronts,
        tables.by_class,
        tables.by_instance,
        tables.wilcoxon,
        tables.rank_sum,
        tables.friedman,
    ):
        if (table := make(study)).rows:
            shown.append(table)
            stem = files.make_folder(folder / "tables") / make.__name__
            for suffix, text in (
                (".csv", table.csv),
                (".md", table.markdown),
                (".tex", table.latex),
            ):
                files.write_text(stem.with_suffix(suffix), text())
    facts = _facts(study)
    images = {}
    try:
        drawn = {title: (draw, draw(study)) for title, draw in _plots(study).items()}
    except InputError as missing_extra:
        drawn = {}
        facts.append(f"There are no plots: {missing_extra}")
        warnings.warn(f"the report has no plots: {missing_extra}", InputWarning, stacklevel=2)
    for title, (draw, figure) in drawn.items():
        stem = files.make_folder(folder / "plots") / draw.__name__
        image = figures.as_bytes(figure, "svg")
        files.write_text(stem.with_suffix(".svg"), image.decode())
        figures.save(figure, stem.with_suffix(".pdf"))
        images[title] = base64.b64encode(image).decode(), _CAPTIONS.get(title, "")
    body = html.render("study.html", methods=study.methods, facts=facts, plots=images, tables=shown)
    files.write_text(folder / "report.html", html.wrap("ishop study", body))


def warn_of_failures(study: Study) -> None:
    """Warn of the runs that failed, and of what would make the figures mislead."""
    if study.caveat:
        warnings.warn(study.caveat, InputWarning, stacklevel=3)
    for method, count, error in tables.failures(study).rows:
        verb = "are" if error.startswith("impossible") else "failed:"
        warnings.warn(f"{count} runs of {method} {verb} {error}", InputWarning, stacklevel=3)


def _facts(study: Study) -> list[str]:
    settings = study.manifest.settings
    machine = study.manifest.machine
    sources = Counter(entry.source for entry in study.instances.values())
    references = [
        f"{sources[source]} reference values are {what}: gaps against them may be too low."
        for source, what in (("published", "published, not proven"), ("best found", "unproven"))
        if sources[source]
    ] or ["Every reference value is proven."]
    references.append(
        f"{sources['certified']} of the {len(study.instances)} reference values are certified: "
        "the checker has accepted a certificate for each. runs.csv says which they are."
        if sources["certified"]
        else "None has a certificate, which ishop reference --certify would store."
    )
    references.insert(0, f"Discount scope: {study.scope}. The optimum depends on it.")
    if study.caveat:
        references.append(study.caveat)
    if study.value_name != "total":
        references.append("The costs and totals here are values of the variants' objectives.")
    if cut_off := sum(map(study.is_cut_off, study.runs)):
        references.append(
            f"The time limit ended {cut_off:,} runs, whose results depend on the machine."
        )
    runs = f"{len(study.runs):,} runs: {len(study.instances)} instances"
    if totals := study.manifest.totals:
        origin = f"{runs}, from {totals}. Their plans were not seen, so not checked."
        return [origin, *study.manifest.reading, *references]
    elsewhere = sum(run.machine is not None for run in study.runs)
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    return [
        f"{runs}, {settings.runs} seeds, one thread and at most {settings.time_limit:g} s each.",
        *references,
        f"{machine['processor']}, {machine['system']}; {versions}."
        + (f" {elsewhere} runs had another set-up, which runs.jsonl records." if elsewhere else ""),
    ]
