"""Write a certificate for a proven result, and have the checker verify one."""

import gzip
import json
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np

from ishop_mip import files
from ishop_mip.checker import proof
from ishop_mip.checker.errors import RefusedError, UnreadableError
from ishop_mip.checker.instance import read_instance
from ishop_mip.errors import InputError, SolverError
from ishop_mip.problem.instance import DiscountLike, Instance
from ishop_mip.problem.money import LEAST_GAIN, plain
from ishop_mip.problem.plan import Plan, price_plan
from ishop_mip.solving.compiling import load_kernels, small_instance
from ishop_mip.version import __version__

_OWN_VARIABLES = "no certificate covers a variant with variables of its own"


@dataclass(frozen=True)
class Verdict:
    """What the checker made of a certificate. It is true if every step holds."""

    holds: bool
    total: Decimal | None  # None if there is no plan, or if the certificate does not hold
    message: str
    objective: Decimal | None = None  # of a variant that has one
    subject: str = ""  # which instance it is about, and the scope of the discount

    def __bool__(self) -> bool:
        return self.holds


class NoCertificateError(Exception):
    """Says why none was written."""


class CheaperPlanError(SolverError):
    """The claim that was to be certified is false."""


@dataclass(frozen=True)
class Claim:
    """The instance that a certificate is about.

    A certificate names offers by their place in the file. So what a solve leaves out stays in this
    `instance`, with no stock.
    """

    instance: Instance
    positions: list[int]  # in it, of the offers and bundles that the solve kept

    @classmethod
    def about(cls, solved: Instance, as_given: Instance) -> "Claim":
        offers = as_given.offers
        kept = solved.offers.positions_in(as_given.offers)
        stock = np.zeros(len(offers), np.int64)
        stock[kept] = offers.stock[kept]
        on_sale = set(map(id, solved.bundles))
        bundles = tuple(
            bundle if id(bundle) in on_sale else bundle.model_copy(update={"stock": 0})
            for bundle in as_given.bundles
        )
        places = [k for k, b in enumerate(as_given.bundles, len(offers)) if id(b) in on_sale]
        instance = replace(
            solved,
            offers=replace(offers, stock=stock, expires={}),
            bundles=bundles,
            variant=as_given.variant,
            criterion=as_given.criterion,
        )
        return cls(instance, kept.tolist() + places)

    def prepare(self) -> None:
        """Compile the certifier, unless no certificate can cover this instance."""
        if self.instance.variant and self.instance.variant.variables:
            raise NoCertificateError(_OWN_VARIABLES)
        preload_certifier()

    def certify(self, plan: Plan | None, path: files.PathLike, seconds: float) -> None:
        """Show that a plan of the solved instance is optimal, or with None that there is none."""
        from ishop_mip.certificates.certifier.tree import Certifier, OpenPlanError, lot

        instance = self.instance
        self.prepare()
        deadline = time.perf_counter() + seconds
        units = {self.positions[k]: n for k, n in sorted((plan or {}).items()) if n}
        pricing = None if plan is None else price_plan(instance, units)
        header = {
            "certificate": 1,
            "version": __version__,
            "fingerprint": instance.fingerprint(),
            "plan": pricing and [lot(instance, k, int(n)) for k, n in units.items()],
        }
        with (
            files.writing_slowly(path) as file,
            gzip.GzipFile("", "wb", 4, file, mtime=0) as lines,
        ):
            lines.write(_line(header))
            try:
                for step in Certifier(instance, pricing).steps():
                    if time.perf_counter() > deadline:
                        raise NoCertificateError("the time limit came first")
                    if step:
                        lines.write(_line(step))
            except OpenPlanError as error:
                raise _failure(instance, error.plan, pricing.value if pricing else None) from None

    def verify(
        self, path: files.PathLike, progress: Callable[[int, int], object] | None = None
    ) -> Verdict:
        try:
            instance = read_instance(json.dumps(self.instance.to_dict()), datetime.now(UTC))
            subject = proof.subject_of(instance, self.instance.name or "unnamed")
            verdict = proof.verify(instance, Path(path), progress)
        except RefusedError as error:
            return Verdict(
                False, None, f"The certificate does not hold. It fails at {error}.", subject=subject
            )
        except UnreadableError as error:
            raise InputError(f"cannot read it as a certificate: {error}", file=str(path)) from None
        total, objective = (
            None if text is None else Decimal(text) for text in (verdict.total, verdict.objective)
        )
        return Verdict(True, total, str(verdict), objective, subject)


def verify(
    instance: Instance,
    certificate: files.PathLike,
    *,
    discount: DiscountLike | None = None,
    max_stores: int | None = None,
    exclude_stores: Iterable[str] = (),
    spares: int | None = None,
    at: datetime | str | None = None,
    within: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Verdict:
    """Check a certificate with the independent checker.

    Args:
        instance: What the certificate is about, as it was given to `solve`.
        certificate: The file that `solve(..., certificate=...)` wrote.
        discount: As in `solve`. Give the same rules here as there.
        max_stores: As in `solve`.
        exclude_stores: As in `solve`.
        spares: As in `solve`.
        at: As in `solve`.
        within: As in `solve`.
        progress: Called after each step with the bytes read, and the bytes in all.

    Returns:
        A verdict with the fields `holds`, `total`, `objective` and `message`. It is true if every
        step holds.

    Raises:
        InputError: The file cannot be read as a certificate.
    """
    ruled = instance.with_rules(
        discount=discount, max_stores=max_stores, exclude_stores=exclude_stores, spares=spares
    )
    solved = ruled.available_at(at).with_rules(within=within)
    return Claim.about(solved, instance).verify(certificate, progress)


def preload_certifier() -> None:
    """Compile the certifier's kernels, or load them from the cache."""
    load_kernels("the certifier", [_certify_small_instance], [])


def _certify_small_instance() -> None:
    from ishop_mip.certificates.certifier.tree import Certifier

    instance = small_instance()
    best_plan = {6: 1, 7: 1, 8: 1}
    list(Certifier(instance, price_plan(instance, best_plan)).steps())


def _line(entry: object) -> bytes:
    return json.dumps(entry, separators=(",", ":")).encode() + b"\n"


def _failure(instance: Instance, plan: Plan, claimed: Decimal | None) -> Exception:
    pricing = price_plan(instance, plan)
    is_better = claimed is None or instance.objective_sign * (claimed - pricing.value) >= LEAST_GAIN
    if pricing.is_valid and is_better:
        claim = "there is no plan" if claimed is None else f"{plain(claimed)} is optimal"
        return CheaperPlanError(
            f"the claim that {claim} is false: a plan costs {plain(pricing.value)}"
        )
    return NoCertificateError("its amounts have too many digits for the certifier's arithmetic")
