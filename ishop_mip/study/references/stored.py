"""Reference values: a folder of result files, each keyed by its instance's content and rules."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ishop_mip import files
from ishop_mip.errors import InputError, SolverError, located, quoted
from ishop_mip.problem.claims import match_purchases
from ishop_mip.problem.instance import Instance, require_instance
from ishop_mip.problem.json_text import dump_json, parse_json
from ishop_mip.problem.scopes import in_words, other_scopes, scope_of
from ishop_mip.questions.check import check
from ishop_mip.study.references.fronts import Document, stored_results, sweep_job
from ishop_mip.study.sources import Source
from ishop_mip.study.workers.executors import execute, open_pool
from ishop_mip.study.workers.pool import Call, Crash, Pool

if TYPE_CHECKING:  # it needs the compiler, which looking up a reference does not
    from ishop_mip.study.references.long_proof import LongProof

_KEY_DIGITS = 16  # of the fingerprint, in a file's name; the file itself holds all of it
TreeProgress = Callable[[str, float], object]  # is told an instance, and the share of its tree done


@dataclass(frozen=True)
class Reference:
    """A stored value, with its `status`, `total`, `lower_bound` and the `path` of its plan.

    For a variant, `total` and `lower_bound` are of its objective. For an instance with a criterion,
    it also has a `front`, and is only "optimal" once that is complete.
    """

    status: str
    total: float | None
    lower_bound: float | None
    path: Path  # a result file, with the plan
    seconds: float = 0.0  # of all the runs that led to it
    version: str | None = None  # of ishop, when it stored the value; early files do not say
    is_certified: bool = False  # the checker has just accepted a certificate for this total
    objection: str | None = None  # why it has not, if it was asked to
    share_done: float | None = None  # of an unfinished proof's tree; an estimate
    front: tuple[tuple[float, float], ...] | None = None  # each point's criterion and objective

    @property
    def certificate(self) -> Path:
        """Where its certificate belongs."""
        return self.path.with_suffix(".certificate")

    @property
    def is_proven(self) -> bool:
        return self.status in ("optimal", "infeasible")


class References:
    """A folder of reference values.

    Args:
        folder: Where they are stored.
    """

    def __init__(self, folder: files.PathLike) -> None:
        self.folder = Path(folder)

    def find(self, instance: Instance) -> Reference | None:
        """The best stored value for exactly this instance, or None. Its plan is priced again first.

        Args:
            instance: With the rules that the value is to hold under.
        """
        require_instance(instance, "find")
        key = instance.fingerprint()
        found = [
            reference
            for path in paths_with(self.folder, key)
            if (reference := _read(path, instance, key))
        ]
        sign = instance.objective_sign

        def rank(reference: Reference) -> tuple[bool, float, float]:
            return (
                not reference.is_proven,
                inf if reference.total is None else sign * reference.total,
                -reference.seconds,
            )

        return min(found, key=rank, default=None)

    def require(self, instance: Instance, name: str) -> Reference:
        """As `find`, with an error that says if there is a value for another discount scope.

        Args:
            instance: With the rules that the value is to hold under.
            name: What the error calls it.
        """
        if found := self.find(instance):
            return found
        cause = f"it holds no reference for {quoted(name)} with {in_words(scope_of(instance))}"
        for scope, discount in other_scopes(instance).items():
            if self.find(instance.with_rules(discount=discount)):
                cause += f"; it has one for {scope}"
        raise InputError(cause, file=str(self.folder))

    def path_for(self, name: str, instance: Instance) -> Path:
        """Where a new value is stored.

        Args:
            name: The start of the file's name.
            instance: Its scope and fingerprint make up the rest.
        """
        stem = re.sub(r"[^\w-]", "_", Path(name).stem)[:80]
        key = instance.fingerprint()[:_KEY_DIGITS]
        return self.folder / f"{stem}.{scope_of(instance)}.{key}.json"


def paths_with(folder: Path, key: str) -> list[Path]:
    """The files that may hold a reference for the instance with this fingerprint."""
    return sorted(folder.glob(f"*.{key[:_KEY_DIGITS]}.json"))


def fill(
    store: References,
    sources: list[Source],
    time_limit: float,
    workers: int | None,
    scheduler: str | None,
    *,
    retry: bool,
    tree_progress: TreeProgress | None = None,
) -> Iterator[tuple[str, Reference]]:
    """Yield a reference for each source. With `retry`, unproven ones are solved again."""
    missing = []
    sweeps = []
    for source in sources:
        known = store.find(source.load())
        if known and (known.is_proven or not retry):
            yield source.name, known
        elif source.entry.criterion:
            sweeps.append((source, known))
        else:
            missing.append((source, known))
    if sweeps:
        calls = ((source, _sweep(source, known, time_limit)) for source, known in sweeps)
        for source, document in execute(calls, workers, scheduler):
            yield source.name, _stored_front(store, source, document)
    if missing:
        with open_pool(workers, scheduler) as pool:
            proofs = (_proof(store, source, known, time_limit) for source, known in missing)
            for proof in _work_off(proofs, pool, tree_progress):
                reference = _read(proof.path, proof.instance, proof.instance.fingerprint())
                assert reference
                yield proof.name, reference


def _sweep(source: Source, known: Reference | None, limit: float) -> Call:
    stored = _document(known.path) if known else None
    return partial(sweep_job, source.load(), stored, limit)


def _stored_front(store: References, source: Source, document: Document | Crash) -> Reference:
    if isinstance(document, Crash):
        raise SolverError(f"{source.name}: {document.message}")
    instance = source.load()
    path = store.path_for(source.name, instance)
    files.write_text(path, dump_json(document))
    reference = _read(path, instance, instance.fingerprint())
    assert reference
    return reference


def _document(path: Path) -> Any:
    return parse_json(files.read_bytes(path).decode(errors="replace"))


def _proof(store: References, source: Source, known: Reference | None, limit: float) -> "LongProof":
    from ishop_mip.study.references.long_proof import LongProof

    instance = source.load()
    start = match_purchases(instance, known.path)[0] if known and known.total is not None else {}
    path = store.path_for(source.name, instance)
    bound = known.lower_bound if known else None
    return LongProof(
        source.name, instance, path, limit, start, bound, known.seconds if known else 0.0
    )


def _work_off(
    waiting: Iterator["LongProof"], pool: Pool, tree_progress: TreeProgress | None
) -> Iterator["LongProof"]:
    """Each proof keeps a worker. Free ones begin new proofs, and after that help with the rest."""
    active: list[LongProof] = []
    try:
        while True:
            slots = pool.slots()
            for proof in [proof for proof in active if not proof.is_busy]:
                if call := proof.next_call(max(1, slots - len(active) + 1)):
                    pool.submit(*call)
                else:
                    proof.save()
                    active.remove(proof)
                    yield proof
            if len(pool.running) < slots and (new := next(waiting, None)):
                active.append(new)
                continue
            for proof in active:
                while len(pool.running) < slots and (call := proof.next_call(slots)):
                    pool.submit(*call)
            if not active:
                return
            ticket, outcome = pool.take()
            ticket.proof.take_in(ticket, outcome)
            if tree_progress and ticket.proof.share_done is not None:
                tree_progress(ticket.proof.name, ticket.proof.share_done)
    finally:
        for proof in active:
            proof.save()


def _read(path: Path, instance: Instance, key: str) -> Reference | None:
    with located(file=path):
        data = _document(path)
        if not isinstance(data, dict) or data.get("fingerprint") != key:
            return None
        total = None
        if data.get("total") is not None:
            pricing = check(instance, data)
            if not pricing.is_valid:
                raise InputError(f"the stored plan is wrong: {pricing.violations[0]}")
            total = float(pricing.value)
        bound = data.get("lower_bound")
        seconds = float(data.get("seconds") or 0)
        status = str(data.get("status"))
        version = data.get("version")
        share = (data.get("statistics") or {}).get("share_done")
        front = None
        if "front" in data:
            results = stored_results(instance, data)
            front = tuple((each.criterion or 0.0, each.value or 0.0) for each in results)
        return Reference(
            status,
            total,
            bound and float(bound),
            path,
            seconds,
            version,
            share_done=share and float(share),
            front=front,
        )
