"""Reference values: a folder of result files, each keyed by its instance's content and rules."""

import re
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Any

from ishop_mip import files
from ishop_mip.errors import InputError, located, quoted
from ishop_mip.problem.instance import Instance, require_instance
from ishop_mip.problem.json_text import parse_json
from ishop_mip.problem.scopes import in_words, other_scopes, scope_of
from ishop_mip.questions.check import check
from ishop_mip.study.references.fronts import stored_results

_KEY_DIGITS = 16  # of the fingerprint, in a file's name; the file itself holds all of it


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
            if (reference := read_reference(path, instance))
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
        """Find a stored value, or raise an error that says if another discount scope has one.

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


def read_document(path: Path) -> Any:
    return parse_json(files.read_bytes(path).decode(errors="replace"))


def read_reference(path: Path, instance: Instance) -> Reference | None:
    """Read a file and price its plan again. Returns None if it is for another instance."""
    with located(file=path):
        data = read_document(path)
        if not isinstance(data, dict) or data.get("fingerprint") != instance.fingerprint():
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
