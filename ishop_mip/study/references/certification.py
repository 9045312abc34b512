"""Certificates beside stored references. One counts only once the checker has accepted it."""

import json
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from ishop_mip import files
from ishop_mip.certificates.claim import CheaperPlanError, Claim, NoCertificateError
from ishop_mip.errors import InputError, InputWarning
from ishop_mip.problem.claims import match_purchases
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import LEAST_GAIN
from ishop_mip.problem.plan import Plan
from ishop_mip.solver import solve
from ishop_mip.study.references.stored import Reference
from ishop_mip.study.sources import Source
from ishop_mip.study.workers.executors import execute
from ishop_mip.study.workers.pool import Crash

_SEARCH_SECONDS = 2.0  # for a cheaper plan, which the certifier would be slow to come upon
_FALSE_CLAIM = "the stored status is false"


def checked(
    sources: list[Source], found: Mapping[str, Reference], workers: int | None
) -> Iterator[tuple[str, Reference]]:
    """Yield each reference with the checker's verdict on its certificate."""
    has_one = [s for s in sources if found[s.name].certificate.exists()]
    for name in found.keys() - {source.name for source in has_one}:
        yield name, found[name]
    calls = ((s.name, partial(_check, s.claim(), found[s.name])) for s in has_one)
    if has_one:
        for name, outcome in execute(calls, workers, None):
            yield name, _unless_crashed(outcome, found[name])


def certified(
    sources: list[Source], found: Mapping[str, Reference], seconds: float, workers: int | None
) -> Iterator[tuple[str, Reference]]:
    """Yield each reference with a certificate, which is written if it is missing or refused.

    A reference that turns out not to be optimal loses that status, on file too.
    """
    calls = (
        (s.name, partial(_certify, s.load(), s.claim(), found[s.name], seconds))
        for s in sources
        if found[s.name].is_proven
    )
    yield from ((s.name, found[s.name]) for s in sources if not found[s.name].is_proven)
    for name, outcome in execute(calls, workers, None):
        reference = _unless_crashed(outcome, found[name])
        if reference.objection == _FALSE_CLAIM:
            message = f"{reference.path} is marked {reference.status}, but there is a cheaper plan"
            warnings.warn(message, InputWarning, stacklevel=2)
            reference = _demoted(reference)
        yield name, reference


def _unless_crashed(outcome: Reference | Crash, reference: Reference) -> Reference:
    return replace(reference, objection=outcome.message) if isinstance(outcome, Crash) else outcome


def _check(claim: Claim, reference: Reference) -> Reference:
    try:
        verdict = claim.verify(reference.certificate)
    except InputError as error:
        return replace(reference, objection=str(error))
    if not verdict:
        return replace(reference, objection=verdict.message)
    value = verdict.total if verdict.objective is None else verdict.objective
    if (None if value is None else float(value)) != reference.total:
        return replace(reference, objection=f"it is for another total: {value}")
    return replace(reference, is_certified=reference.is_proven)


def _certify(instance: Instance, claim: Claim, reference: Reference, seconds: float) -> Reference:
    if reference.front is not None:
        return replace(reference, objection="none, as no certificate covers a front")
    if reference.certificate.exists() and (known := _check(claim, reference)).is_certified:
        return known
    plan: Plan | None = None
    if reference.total is not None:
        plan = match_purchases(instance, reference.path)[0]
    rival = solve(instance, time_limit=min(seconds, _SEARCH_SECONDS), threads=1, start=plan).value
    if rival is not None and (
        reference.total is None
        or instance.objective_sign * (reference.total - rival) >= float(LEAST_GAIN)
    ):
        return replace(reference, objection=_FALSE_CLAIM)
    try:
        claim.certify(plan, reference.certificate, seconds)
    except CheaperPlanError:
        return replace(reference, objection=_FALSE_CLAIM)
    except NoCertificateError as error:
        return replace(reference, objection=f"none, as {error}")
    return _check(claim, reference)


def _demoted(reference: Reference) -> Reference:
    status = "unknown" if reference.total is None else "feasible"
    stored = json.loads(files.read_bytes(reference.path))
    stored |= {"status": status, "lower_bound": None, "gap": None}
    files.write_text(reference.path, json.dumps(stored))
    return replace(reference, status=status, lower_bound=None)
