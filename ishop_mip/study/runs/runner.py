"""Run instances x methods x seeds, saving each run as it ends."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, datetime
from functools import partial
from typing import Any

from ishop_mip import files
from ishop_mip.errors import InputError
from ishop_mip.problem.instance import DiscountLike, Instance
from ishop_mip.problem.records import to_time
from ishop_mip.questions.tradeoff import tradeoff
from ishop_mip.solver import solve
from ishop_mip.solving.options import Options, make_settings
from ishop_mip.study.analysis.study import Study
from ishop_mip.study.folder import Folder, Manifest, RunRecord, Settings, describe_machine
from ishop_mip.study.references.finder import ReferenceFinder
from ishop_mip.study.runs.configurations import Configuration, Method, Methods, configurations
from ishop_mip.study.runs.report import warn_of_failures, write_report, write_runs
from ishop_mip.study.runs.resuming import extended, set_edited_aside
from ishop_mip.study.runs.totals import read_best_known
from ishop_mip.study.sources import Origin, Source, gather
from ishop_mip.study.workers.executors import execute
from ishop_mip.study.workers.pool import Call, Crash


def run_study(
    instances: Iterable[Origin],
    methods: Methods,
    runs: int,
    out: files.PathLike,
    *,
    time_limit: float = 60,
    discount: DiscountLike | None = None,
    max_stores: int | None = None,
    at: datetime | str | None = None,
    parameters: Mapping[str, Mapping[str, Any]] | None = None,
    references: files.PathLike | None = None,
    best_known: files.PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Study:
    """Run each method on each instance with each seed, and measure the gaps.

    If `out` holds this study already, its runs are kept. It may gain methods, seeds and instances.
    A heuristic of yours that has been edited is run again, with a warning.

    Args:
        instances: Files, folders of them, or `Instance` objects.
        methods: Built-in names, or heuristics of your own. Or a dict from a name to a method, or
            to a pair of a method and its parameters.
        runs: The number of seeds, which count from 0.
        out: The folder for the runs, the report, its tables and its plots.
        time_limit: In seconds, for each run.
        discount: Replaces each instance's top-level discount, as in `solve`.
        max_stores: Use at most this many stores.
        at: Offers that have expired by this time are left out. By default, now.
        parameters: By method, such as `{"ma": {"iterations": 5}}`.
        references: A folder of stored reference values. Those that neither it nor ishop has are
            computed.
        best_known: A table of `instance` and `total`, whose values stand in for computed ones.
        workers: The number of local processes. By default, one for each core.
        scheduler: The address of a Dask cluster to use instead.
        progress: Called with the number of runs that are done, and the number in all.

    Returns:
        The study, for the functions in `tables` and `plots`.
    """
    if runs < 1:
        raise InputError("runs must be at least 1")
    make_settings(Options, {"time_limit": time_limit})
    if time_limit == float("inf"):
        raise InputError("a study needs a finite time limit")
    rules = {"discount": discount, "max_stores": max_stores}
    by_name = configurations(methods, parameters or {}, {})
    folder = Folder(out)
    with folder.locked():
        stored = folder.read_manifest() if folder.has_study else None
        if stored and stored.totals:
            cause = "it holds another program's totals; choose another folder"
            raise InputError(cause, file=str(folder.path))
        if stored:
            by_name = configurations(methods, parameters or {}, stored.settings.parameters)
        # Offers expire by the time of the first start, so that resuming changes no instance.
        moment = to_time(at or (stored.settings.at if stored else datetime.now(UTC)))
        known = {entry.name for entry in stored.instances} if stored else None
        sources = gather(instances, rules, moment, known)
        published = read_best_known(best_known, [source.name for source in sources])
        settings = Settings(
            methods=list(by_name),
            parameters={name: each.parameters for name, each in by_name.items()},
            runs=runs,
            time_limit=time_limit,
            at=moment.isoformat(),
            **rules,
        )
        entries = [source.entry for source in sources]
        manifest = asked = Manifest(
            settings=settings,
            machine=describe_machine(),
            instances=entries,
            algorithms={name: each.kind for name, each in by_name.items()},
            code={name: digest for name, each in by_name.items() if (digest := each.code())},
        )
        if stored:
            manifest = extended(stored, asked, folder)
            set_edited_aside(stored, asked, folder)
        folder.write_manifest(manifest)
        finder = ReferenceFinder(folder.path, references, workers, scheduler)
        finder.add_to(manifest.instances, sources, published)
        folder.write_manifest(manifest)

        done = {(run.instance, run.method, run.seed) for run in folder.read_runs()}
        count = sum(method in by_name and seed < runs for _, method, seed in done)
        planned = len(sources) * len(by_name) * runs
        try:
            for blank, run in execute(_calls(sources, by_name, settings, done), workers, scheduler):
                folder.append(_as_saved(blank, run, manifest))
                count += 1
                if progress:
                    progress(count, planned)
        finally:
            write_runs(study := Study.open(out), folder.path)
        write_report(study, folder.path)
        warn_of_failures(study)
    return study


def _calls(
    sources: list[Source], methods: Mapping[str, Configuration], settings: Settings, done: set[Any]
) -> Iterator[tuple[RunRecord, Call]]:
    for source in sources:
        left = [
            RunRecord(instance=source.name, method=name, seed=seed, status="failed")
            for name in methods
            for seed in range(settings.runs)
            if (source.name, name, seed) not in done
        ]
        instance = source.load() if left else None
        for blank in left:
            assert instance
            method = methods[blank.method]
            limit = settings.time_limit
            yield blank, partial(_run, blank, instance, method.algorithm, limit, method.arguments())


def _run(
    blank: RunRecord, instance: Instance, method: Method, limit: float, parameters: dict[str, Any]
) -> RunRecord:
    """Make one run, on a worker."""
    outcome_of = _front_of if instance.criterion else _result_of
    try:
        outcome = outcome_of(instance, method, limit, blank.seed, parameters)
    except (Exception, SystemExit) as error:
        return blank.model_copy(update={"error": f"{type(error).__name__}: {error}"})
    return blank.model_copy(update=outcome | {"machine": describe_machine()})


def _result_of(
    instance: Instance, method: Method, limit: float, seed: int, parameters: dict[str, Any]
) -> dict[str, Any]:
    result = solve(instance, method, limit, seed, threads=1, parameters=parameters)
    values = result.objectives or [total for _, total in result.trace]
    return {
        "status": result.status,
        "total": result.value,
        "lower_bound": result.lower_bound,
        "seconds": result.seconds,
        "seconds_to_best": result.seconds_to_best,
        "trace": [(when, value) for (when, _), value in zip(result.trace, values, strict=True)],
        "stopped_by": result.stopped_by,
        "evaluations": result.statistics.get("evaluations"),
        "evaluations_at": list(result.evaluations_at),
        "counts_yields": result.statistics.get("counts_yields", False),
    }


def _front_of(
    instance: Instance, method: Method, limit: float, seed: int, parameters: dict[str, Any]
) -> dict[str, Any]:
    front = tradeoff(
        instance, limit, seed, threads=1, by="criterion", method=method, parameters=parameters
    )
    return {
        "status": front.status,
        "total": front.loosest.value,
        "seconds": front.seconds,
        "stopped_by": front.stopped_by,
        "front": [(key, each.value) for key, each in front.items() if each.value is not None],
        **front.statistics,
    }


def _as_saved(blank: RunRecord, run: RunRecord | Crash, manifest: Manifest) -> RunRecord:
    if isinstance(run, Crash):
        return blank.model_copy(update={"error": run.message})
    return run.model_copy(update={"machine": None}) if run.machine == manifest.machine else run
