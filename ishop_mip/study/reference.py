"""Reference values: a folder of result files, each keyed by its instance's content and rules."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from ishop_mip import files
from ishop_mip.errors import InputError, SolverError, located
from ishop_mip.problem.check import check
from ishop_mip.problem.instance import DiscountLike, Instance
from ishop_mip.problem.json_text import parse_json
from ishop_mip.problem.records import to_time
from ishop_mip.questions.cheapest import solve
from ishop_mip.solving.options import Options, make_settings
from ishop_mip.study.executors import Crash, execute
from ishop_mip.study.sources import Origin, Source, gather

_KEY_DIGITS = 16  # of the fingerprint, in a file's name; the file itself holds all of it


@dataclass(frozen=True)
class Reference:
    status: str
    total: float | None
    lower_bound: float | None
    path: Path  # a result file, with the plan

    @property
    def is_proven(self) -> bool:
        return self.status in ("optimal", "infeasible")


class References:
    def __init__(self, folder: files.PathLike) -> None:
        self.folder = Path(folder)

    def find(self, instance: Instance) -> Reference | None:
        """The best stored value for exactly this instance. Its plan is priced again first."""
        key = instance.fingerprint()
        paths = sorted(self.folder.glob(f"*.{key[:_KEY_DIGITS]}.json"))
        found = [reference for path in paths if (reference := _read(path, instance, key))]
        return min(found, key=lambda r: (not r.is_proven, r.total is None, r.total), default=None)

    def path_for(self, name: str, instance: Instance) -> Path:
        stem = re.sub(r"[^\w-]", "_", Path(name).stem)[:80]
        scope = instance.discount.scope if instance.discount else "none"
        return self.folder / f"{stem}.{scope}.{instance.fingerprint()[:_KEY_DIGITS]}.json"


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
    progress: Callable[[int, int], object] | None = None,
) -> dict[str, Reference]:
    """A value for each instance, by name. Proven ones in `out` are kept; others are improved."""
    make_settings(Options, {"time_limit": time_limit})
    moment = to_time(at or datetime.now(UTC))
    sources = gather(instances, {"discount": discount, "max_stores": max_stores}, moment)
    store = References(files.make_folder(out))
    found: dict[str, Reference] = {}
    for name, reference in fill(store, sources, time_limit, workers, scheduler, retry=True):
        found[name] = reference
        if progress:
            progress(len(found), len(sources))
    return {source.name: found[source.name] for source in sources}


def fill(
    store: References,
    sources: list[Source],
    time_limit: float,
    workers: int | None,
    scheduler: str | None,
    *,
    retry: bool,
) -> Iterator[tuple[str, Reference]]:
    """Yield a reference for each source. With `retry`, unproven ones are solved again."""
    missing = []
    for source in sources:
        known = store.find(source.load())
        if known and (known.is_proven or not retry):
            yield source.name, known
        else:
            missing.append((source, known and known.total is not None and known.path))
    calls = (
        (
            source,
            partial(_solve, source.load(), time_limit, start and parse_json(start.read_text())),
        )
        for source, start in missing
    )
    for source, text in execute(calls, workers, scheduler) if missing else ():
        if isinstance(text, Crash):
            raise SolverError(f"{source.name}: {text.message} while solving for the reference")
        instance = source.load()
        files.write_text(path := store.path_for(source.name, instance), text)
        reference = _read(path, instance, source.key)
        assert reference
        yield source.name, reference


def _solve(instance: Instance, time_limit: float, start: object) -> str:
    result = solve(instance, time_limit=time_limit, threads=1, start=start or None)
    bare = replace(result, trace=(), stages={}, statistics={})
    return bare.to_json(fingerprint=instance.fingerprint())


def _read(path: Path, instance: Instance, key: str) -> Reference | None:
    with located(file=path):
        data = parse_json(files.read_bytes(path).decode(errors="replace"))
        if not isinstance(data, dict) or data.get("fingerprint") != key:
            return None
        total = None
        if data.get("total") is not None:
            pricing = check(instance, data)
            if not pricing.is_valid:
                raise InputError(f"the stored plan is wrong: {pricing.violations[0]}")
            total = float(pricing.total)
        bound = data.get("lower_bound")
        return Reference(str(data.get("status")), total, bound and float(bound), path)
