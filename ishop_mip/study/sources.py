"""The instances of a study: their names, classes and keys, without holding them all in memory."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from ishop_mip.certificates.claim import Claim
from ishop_mip.errors import InputError, InputWarning, located, quoted
from ishop_mip.files import PathLike, reporting
from ishop_mip.formats import read
from ishop_mip.problem.instance import Instance, require_instance
from ishop_mip.problem.scopes import scope_of
from ishop_mip.study.folder import Entry

Origin = PathLike | Instance
_SUFFIXES = (".json", ".txt", ".csv", ".tsv", ".xlsx", ".xls", ".ods")


@dataclass(frozen=True)
class Source:
    """One instance of a study, which is loaded when it is needed."""

    name: str
    origin: Origin
    rules: Mapping[str, Any] = field(default_factory=dict)
    at: datetime | None = None

    @property
    def group(self) -> str:
        """The instance's class, which is its name without the final number: 5n20m for 5n20m_7."""
        stem = Path(self.name).stem if self.name.lower().endswith(_SUFFIXES) else self.name
        return re.sub(r"[_ -]?\d+$", "", stem) or stem

    @cached_property
    def entry(self) -> Entry:
        instance = self._read()
        key = instance.fingerprint()
        scope = scope_of(instance)
        has_objective = bool(instance.variant and instance.variant.objective)
        return Entry(
            name=self.name,
            group=self.group,
            key=key,
            scope=scope,
            sign=instance.objective_sign,
            has_objective=has_objective,
            criterion=instance.criterion.name if instance.criterion else None,
            criterion_sign=instance.criterion.sign if instance.criterion else 1,
        )

    def load(self) -> Instance:
        key = self.entry.key
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # `entry` gave them
            instance = self._read()
        if instance.fingerprint() != key:
            raise InputError("the file changed while it was in use", file=self.name)
        return instance

    def claim(self) -> Claim:
        """The instance as a certificate sees it, with its expired offers in their places."""
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            as_given = self._with_rules()
        return Claim.about(as_given.available_at(self.at), as_given)

    def _read(self) -> Instance:
        return self._with_rules().available_at(self.at)

    def _with_rules(self) -> Instance:
        instance = self.origin if isinstance(self.origin, Instance) else read(self.origin)
        with located(file=self.name):
            return instance.with_rules(**self.rules)


def gather(
    origins: Iterable[Origin],
    rules: Mapping[str, Any],
    at: datetime | None,
    known: Container[str] | None = None,
) -> list[Source]:
    """Make a source of each instance, file, and file in a folder, by name with 2 before 10.

    A study that is resumed takes no files of other extensions than those `known` to it.
    """
    found: list[Origin] = []
    if isinstance(origins, str | os.PathLike | Instance):
        origins = [origins]
    for origin in origins:
        if not isinstance(origin, str | os.PathLike):
            require_instance(origin, "a study")
        if not isinstance(origin, Instance) and Path(origin).is_dir():
            found += [path for path in Path(origin).iterdir() if _is_instance(path, known)]
        else:
            found.append(origin)
    if not found:
        raise InputError("there are no instance files")
    names = [
        origin.name or f"instance {k}" if isinstance(origin, Instance) else Path(origin).name
        for k, origin in enumerate(found, 1)
    ]
    uses = Counter(names)
    for k, origin in enumerate(found):
        if uses[names[k]] > 1 and not isinstance(origin, Instance):
            names[k] = f"{Path(origin).resolve().parent.name}/{names[k]}"
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise InputError(f"{count} instances are called {quoted(name)}")
    sources = [Source(name, origin, rules, at) for name, origin in zip(names, found, strict=True)]
    return sorted(sources, key=lambda source: re.sub(r"\d+", lambda n: n[0].zfill(20), source.name))


def _is_instance(path: Path, known: Container[str] | None) -> bool:
    """Whether a folder's file is an instance. One without an extension is told by its start."""
    if path.suffix.lower() in _SUFFIXES:
        return True
    is_new = (
        known is not None
        and path.name not in known
        and f"{path.resolve().parent.name}/{path.name}" not in known
    )
    if is_new or not path.is_file() or not re.fullmatch(r"(\.[0-9]+)?", path.suffix):
        return False
    with reporting(path, "read"), path.open("rb") as file:
        return bool(re.match(rb"\s*(FILE:.*\s+)?[0-9]+[ \t]+[0-9]+\s", file.read(300)))
