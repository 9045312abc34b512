"""Fill a folder with references, or check one."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime

from ishop_mip import files
from ishop_mip.problem.instance import DiscountLike
from ishop_mip.problem.records import to_time
from ishop_mip.solving.options import Options, make_settings
from ishop_mip.study.references.certification import certified, checked
from ishop_mip.study.references.filling import TreeProgress, fill
from ishop_mip.study.references.stored import Reference, References
from ishop_mip.study.sources import Origin, Source, gather

Progress = Callable[[int, int], object]


def compute_references(
    instances: Iterable[Origin],
    out: files.PathLike,
    *,
    discount: DiscountLike | None = None,
    max_stores: int | None = None,
    at: datetime | str | None = None,
    time_limit: float = 60,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    certify: bool = False,
    tree_progress: TreeProgress | None = None,
) -> dict[str, Reference]:
    """Find and store each instance's optimum. Proven values are kept, and others are carried on.

    Args:
        instances: Files, folders of them, or `Instance` objects.
        out: The folder of references.
        discount: Replaces each instance's top-level discount, as in `solve`.
        max_stores: Use at most this many stores.
        at: Leave out the offers that have expired by this time. By default, now.
        time_limit: In seconds, for each instance. A certificate may take as long again.
        workers: The number of local processes. By default, one for each core.
        scheduler: The address of a Dask cluster to solve on. Certificates are made locally.
        progress: Called with the number of instances that are done, and the number in all.
        certify: Whether to store a certificate beside each proven value, and check it.
        tree_progress: Called during a long proof with the instance's name, and about what share of
            its tree is done.

    Returns:
        The references, by the name of the instance.
    """
    make_settings(Options, {"time_limit": time_limit})
    sources = _sources(instances, discount, max_stores, at)
    store = References(files.make_folder(out))

    def computed(some: list[Source]) -> dict[str, Reference]:
        values = fill(
            store, some, time_limit, workers, scheduler, retry=True, tree_progress=tree_progress
        )
        found = _collected(values, some, progress)
        if certify:
            proven = {name for name, value in found.items() if value.is_proven}
            found = _collected(certified(some, found, time_limit, workers), some, progress)
            if refuted := [s for s in some if s.name in proven and not found[s.name].is_proven]:
                found |= computed(refuted)
        return found

    return computed(sources)


def verify_references(
    instances: Iterable[Origin],
    folder: files.PathLike,
    *,
    discount: DiscountLike | None = None,
    max_stores: int | None = None,
    at: datetime | str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> dict[str, Reference]:
    """Have the checker verify the certificates in a folder of references. Nothing is solved.

    Args:
        instances: Files, folders of them, or `Instance` objects.
        folder: It must hold a reference for each of them.
        discount: Replaces each instance's top-level discount, as in `solve`.
        max_stores: Use at most this many stores.
        at: Leave out the offers that have expired by this time. By default, now.
        workers: The number of local processes. By default, one for each core.
        progress: Called with the number of instances that are done, and the number in all.

    Returns:
        The references, by the name of the instance. Each has `is_certified` or an `objection` set,
        unless it has no certificate.
    """
    sources = _sources(instances, discount, max_stores, at)
    found = {}
    for source in sources:
        found[source.name] = References(folder).require(source.load(), source.name)
    return _collected(checked(sources, found, workers), sources, progress)


def _sources(
    instances: Iterable[Origin],
    discount: DiscountLike | None,
    max_stores: int | None,
    at: datetime | str | None,
) -> list[Source]:
    moment = to_time(at or datetime.now(UTC))
    return gather(instances, {"discount": discount, "max_stores": max_stores}, moment)


def _collected(
    values: Iterable[tuple[str, Reference]], sources: list[Source], progress: Progress | None
) -> dict[str, Reference]:
    found = {}
    for name, reference in values:
        found[name] = reference
        if progress:
            progress(len(found), len(sources))
    return {source.name: found[source.name] for source in sources}
