"""Compute the references that a folder lacks, on a pool of workers."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from ishop_mip import files
from ishop_mip.errors import SolverError
from ishop_mip.problem.claims import match_purchases
from ishop_mip.problem.json_text import dump_json
from ishop_mip.study.references.fronts import Document, sweep_job
from ishop_mip.study.references.stored import Reference, References, read_document, read_reference
from ishop_mip.study.sources import Source
from ishop_mip.study.workers.executors import execute, open_pool
from ishop_mip.study.workers.pool import Call, Crash, Pool

if TYPE_CHECKING:  # it needs the compiler, which looking up a reference does not
    from ishop_mip.study.references.long_proof import LongProof

TreeProgress = Callable[[str, float], object]  # is told an instance, and the share of its tree done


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
                reference = read_reference(proof.path, proof.instance)
                assert reference
                yield proof.name, reference


def _sweep(source: Source, known: Reference | None, limit: float) -> Call:
    stored = read_document(known.path) if known else None
    return partial(sweep_job, source.load(), stored, limit)


def _stored_front(store: References, source: Source, document: Document | Crash) -> Reference:
    if isinstance(document, Crash):
        raise SolverError(f"{source.name}: {document.message}")
    instance = source.load()
    path = store.path_for(source.name, instance)
    files.write_text(path, dump_json(document))
    reference = read_reference(path, instance)
    assert reference
    return reference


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
    """Yield each proof as it ends. Free workers begin new proofs, and then help the others."""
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
