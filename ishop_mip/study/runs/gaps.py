"""The tables, tests and plots of a study, from the totals that another program reached."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ishop_mip import files
from ishop_mip.errors import InputError
from ishop_mip.formats import Source as TableSource
from ishop_mip.problem.instance import DiscountLike
from ishop_mip.problem.records import to_time
from ishop_mip.problem.scopes import other_scopes
from ishop_mip.study.analysis.study import Study
from ishop_mip.study.folder import Folder, Manifest, RunRecord, Settings, describe_machine
from ishop_mip.study.references.finder import ReferenceFinder
from ishop_mip.study.references.stored import Reference
from ishop_mip.study.runs.report import warn_of_failures, write_report, write_runs
from ishop_mip.study.runs.totals import Reading, read_best_known, read_totals
from ishop_mip.study.sources import Origin, Source, gather

_SINGLE_PRECISION = 2.0**-22  # a program may have added up in 32-bit floats


def measure_gaps(
    totals: TableSource,
    instances: Iterable[Origin],
    out: files.PathLike,
    *,
    discount: DiscountLike | None = None,
    max_stores: int | None = None,
    at: datetime | str | None = None,
    references: files.PathLike | None = None,
    best_known: files.PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Measure the gaps of totals that another program reached.

    Args:
        totals: A file or a DataFrame. It has a row per run with an instance, a method and a total;
            or a row per instance, with one or more columns for each method.
        instances: Files, folders of them, or `Instance` objects.
        out: The folder for the report, its tables and its plots.
        discount: Replaces each instance's top-level discount, as in `solve`.
        max_stores: Use at most this many stores.
        at: Offers that have expired by this time are left out. By default, now.
        references: A folder of stored reference values. Those that it lacks are computed.
        best_known: A table of `instance` and `total`, whose values stand in for computed ones.
        columns: Headers that are not understood, such as `{"total": "Z"}`.
        encoding: Of a text file, such as "cp1252".
        decimal: The decimal mark, "." or ",", where the numbers do not show it.
        workers: The number of local processes. By default, one for each core.
        scheduler: The address of a Dask cluster to use instead.

    Returns:
        The study, for the functions in `tables` and `plots`.
    """
    rules: dict[str, Any] = {"discount": discount, "max_stores": max_stores}
    moment = to_time(at or datetime.now(UTC))
    sources = gather(instances, rules, moment)
    names = [source.name for source in sources]
    by_name = dict(zip(names, sources, strict=True))
    told = Reading(columns or {}, encoding, decimal, lambda name: by_name[name].entry.has_objective)
    runs, rounding, statistic, reading = read_totals(totals, names, told)
    published = read_best_known(best_known, names)
    used = {run.instance for run in runs}
    sources = [source for source in sources if source.name in used]
    settings = Settings(
        methods=list(dict.fromkeys(run.method for run in runs)),
        parameters={},
        runs=max(Counter((run.instance, run.method) for run in runs).values()),
        time_limit=0,
        at=moment.isoformat(),
        **rules,
    )
    manifest = Manifest(
        settings=settings,
        machine=describe_machine(),
        instances=[source.entry for source in sources],
        totals=Path(totals).name if isinstance(totals, str | os.PathLike) else "a DataFrame",
        rounding=rounding,
        statistic=statistic,
        reading=reading,
    )
    folder = Folder(out)
    with folder.locked():
        _require_free(folder, totals)
        finder = ReferenceFinder(folder.path, references, workers, scheduler)
        found = finder.add_to(manifest.instances, sources, published)
        runs = _mark_impossible(runs, sources, found, finder, rounding)
        folder.write_manifest(manifest)
        folder.write_runs(runs)
        write_runs(study := Study.open(out), folder.path)
        write_report(study, folder.path)
        warn_of_failures(study)
    return study


def _require_free(folder: Folder, totals: TableSource) -> None:
    is_input = (
        isinstance(totals, str | os.PathLike)
        and Path(totals).resolve() == (folder.path / "runs.csv").resolve()
    )
    if is_input or (folder.has_study and not folder.read_manifest().totals):
        raise InputError(
            "it holds runs that would be lost; choose another folder", file=str(folder.path)
        )


def _is_impossible(run: RunRecord, reference: Reference | None, rounding: float, sign: int) -> bool:
    total = run.best or run.total
    if total is None or reference is None:
        return False
    if reference.status == "infeasible":
        return True
    leeway = rounding + _SINGLE_PRECISION * abs(total)
    return reference.lower_bound is not None and sign * (reference.lower_bound - total) > leeway


def _mark_impossible(
    runs: list[RunRecord],
    sources: list[Source],
    found: Mapping[str, Reference],
    finder: ReferenceFinder,
    rounding: float,
) -> list[RunRecord]:
    signs = {source.name: source.entry.sign for source in sources}
    too_low = [
        _is_impossible(run, found.get(run.instance), rounding, signs[run.instance]) for run in runs
    ]
    affected = {run.instance for run, is_low in zip(runs, too_low, strict=True) if is_low}
    by_scope: dict[str, list[Source]] = {}
    for source in (source for source in sources if source.name in affected):
        for scope, discount in other_scopes(source.load()).items():
            other = replace(source, rules={**source.rules, "discount": discount})
            by_scope.setdefault(scope, []).append(other)
    elsewhere = {scope: finder.find(others, {}) for scope, others in by_scope.items()}

    def marked(run: RunRecord) -> RunRecord:
        reference = found[run.instance]
        what = {"optimal": "the proven optimum", "infeasible": "any plan, as there is none"}
        side = "below" if signs[run.instance] > 0 else "above"
        fitting = [
            scope
            for scope, others in elsewhere.items()
            if run.instance in others
            and not _is_impossible(run, others[run.instance], rounding, signs[run.instance])
        ]
        error = f"impossible: {side} {what.get(reference.status, 'the proven bound')}"
        error += f"; it would fit {' or '.join(fitting)}" if fitting else ", in any scope"
        fields = {"status": "impossible", "total": None, "claimed": run.total, "error": error}
        return run.model_copy(update=fields | {"trace": [], "seconds_to_best": None, "best": None})

    return [marked(run) if is_low else run for run, is_low in zip(runs, too_low, strict=True)]
