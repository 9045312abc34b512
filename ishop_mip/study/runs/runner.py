"""Run instances x methods x seeds, saving each run as it ends."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Any

from ishop_mip import files
from ishop_mip.errors import InputError, quoted
from ishop_mip.methods.own_heuristic import Heuristic, name_of, resolved
from ishop_mip.methods.registry import find_method
from ishop_mip.problem.instance import DiscountLike, Instance
from ishop_mip.problem.records import to_time
from ishop_mip.solver import solve
from ishop_mip.solving.options import Options, make_settings
from ishop_mip.study.analysis.study import Study
from ishop_mip.study.folder import Folder, Manifest, RunRecord, Settings, describe_machine
from ishop_mip.study.references.finder import ReferenceFinder
from ishop_mip.study.runs.report import write_report, write_runs
from ishop_mip.study.runs.totals import read_best_known
from ishop_mip.study.sources import Origin, Source, gather
from ishop_mip.study.workers.executors import execute
from ishop_mip.study.workers.pool import Call, Crash

Method = str | Heuristic


def run_study(
    instances: Iterable[Origin],
    methods: Sequence[Method],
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

    If `out` holds this study already, its runs are kept. It may gain methods and seeds.

    Args:
        instances: Files, folders of them, or `Instance` objects.
        methods: Built-in names, or heuristics of your own.
        runs: The number of seeds, which count from 0.
        out: The folder for the runs, the report, its tables and its plots.
        time_limit: In seconds, for each run.
        discount: Replaces each instance's top-level discount, as in `solve`.
        max_stores: Use at most this many stores.
        at: Offers that have expired by this time are left out. By default, now.
        parameters: By method, such as `{"ma": {"iterations": 5}}`.
        references: A folder of stored reference values. Those that it lacks are computed.
        best_known: A table of `instance` and `total`, whose values stand in for computed ones.
        workers: The number of local processes. By default, one for each core.
        scheduler: The address of a Dask cluster to use instead.
        progress: Called with the number of runs that are done, and the number in all.

    Returns:
        The study, for the functions in `tables` and `plots`.
    """
    by_name = _by_name(methods)
    if runs < 1:
        raise InputError("runs must be at least 1")
    make_settings(Options, {"time_limit": time_limit})
    if time_limit == float("inf"):
        raise InputError("a study needs a finite time limit")
    rules = {"discount": discount, "max_stores": max_stores}
    chosen = _parameters(by_name, parameters or {})
    for own in chosen.values():
        resolved(own.get("warm_start"))
    folder = Folder(out)
    with folder.locked():
        stored = folder.read_manifest() if folder.has_study else None
        if stored and stored.totals:
            cause = "it holds another program's totals; choose another folder"
            raise InputError(cause, file=str(folder.path))
        if stored:  # a study keeps its parameters, even if a later release has other defaults
            chosen = _parameters(by_name, parameters or {}, stored.settings.parameters)
        # Offers expire by the time of the first start, so that resuming changes no instance.
        moment = to_time(at or (stored.settings.at if stored else datetime.now(UTC)))
        known = {entry.name for entry in stored.instances} if stored else None
        sources = gather(instances, rules, moment, known)
        published = read_best_known(best_known, [source.name for source in sources])
        settings = Settings(
            methods=list(by_name),
            parameters=chosen,
            runs=runs,
            time_limit=time_limit,
            at=moment.isoformat(),
            **rules,
        )
        entries = [source.entry for source in sources]
        manifest = Manifest(settings=settings, machine=describe_machine(), instances=entries)
        manifest = _extended(stored, manifest, folder) if stored else manifest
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
    return study


def _by_name(methods: Sequence[Method]) -> dict[str, Method]:
    by_name = {name_of(method): method for method in map(resolved, methods)}
    if not by_name or len(by_name) < len(methods):
        raise InputError("a study needs at least one method, and each only once")
    return by_name


def _parameters(
    methods: Mapping[str, Method],
    given: Mapping[str, Mapping[str, Any]],
    defaults: Mapping[str, dict[str, Any]] | None = None,
) -> dict[str, dict[str, Any]]:
    """Every parameter of each built-in method, defaults included, so that they are on record."""
    built_in = [name for name, method in methods.items() if isinstance(method, str)]
    if strays := sorted(given.keys() - set(built_in)):
        raise InputError(
            f"parameters are given for {quoted(strays[0])}, no built-in method of this study"
        )
    values = {name: {**(defaults or {}).get(name, {}), **given.get(name, {})} for name in built_in}
    if any(callable(value) for own in values.values() for value in own.values()):
        raise InputError("a study keeps its parameters on file: name a function as module:function")
    return {
        name: dataclasses.asdict(make_settings(find_method(name).parameters, values[name]))
        for name in built_in
    }


def _extended(stored: Manifest, new: Manifest, folder: Folder) -> Manifest:
    """A study can gain methods and seeds. Any other change would make its runs incomparable."""
    old = stored.settings
    growth = {
        "methods": list(dict.fromkeys([*old.methods, *new.settings.methods])),
        "parameters": new.settings.parameters | old.parameters,
        "runs": max(old.runs, new.settings.runs),
    }
    grown = stored.model_copy(update={"settings": old.model_copy(update=growth)})
    asked = growth | {"parameters": old.parameters | new.settings.parameters}
    _require_same(
        grown, new.model_copy(update={"settings": new.settings.model_copy(update=asked)}), folder
    )
    scopes = {entry.name: entry.scope for entry in new.instances}
    for entry in grown.instances:
        entry.scope = scopes[entry.name]
    return grown


def _require_same(stored: Manifest, new: Manifest, folder: Folder) -> None:
    before, after = (m.settings.model_dump(mode="json") for m in (stored, new))
    for name in before["parameters"].keys() & after["parameters"].keys():
        # A later release may know more parameters than the study recorded.
        before["parameters"][name] = after["parameters"][name] | before["parameters"][name]
    changes = [
        f"{key} was {before[key]}, not {after[key]}" for key in before if before[key] != after[key]
    ]
    old, now = ({(entry.name, entry.key) for entry in m.instances} for m in (stored, new))
    changes += [f"the instance {quoted(name)} differs" for name, _ in sorted(old ^ now)]
    if changes:
        cause = f"it holds a study with other settings ({changes[0]}); choose another folder"
        raise InputError(cause, file=str(folder.path))


def _calls(
    sources: list[Source], methods: Mapping[str, Method], settings: Settings, done: set[Any]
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
            # A warm start from the working folder is loaded here, so that it can be sent along.
            own = settings.parameters.get(blank.method, {})
            given = {name: resolved(value) for name, value in own.items()}
            method = methods[blank.method]
            limit = settings.time_limit
            yield blank, partial(_run, blank, instance, method, limit, given)


def _run(
    blank: RunRecord, instance: Instance, method: Method, limit: float, parameters: dict[str, Any]
) -> RunRecord:
    """This runs on a worker."""
    try:
        result = solve(instance, method, limit, blank.seed, threads=1, parameters=parameters)
    except (Exception, SystemExit) as error:
        return blank.model_copy(update={"error": f"{type(error).__name__}: {error}"})
    fields = ("status", "total", "lower_bound", "seconds", "seconds_to_best")
    outcome = {field: getattr(result, field) for field in fields}
    return blank.model_copy(
        update=outcome | {"trace": list(result.trace), "machine": describe_machine()}
    )


def _as_saved(blank: RunRecord, run: RunRecord | Crash, manifest: Manifest) -> RunRecord:
    if isinstance(run, Crash):
        return blank.model_copy(update={"error": run.message})
    return run.model_copy(update={"machine": None}) if run.machine == manifest.machine else run
