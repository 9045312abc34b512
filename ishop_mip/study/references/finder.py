"""Give each instance of a study its reference value: stored, published or computed."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ishop_mip import files
from ishop_mip.errors import InputError, InputWarning
from ishop_mip.study.folder import Entry
from ishop_mip.study.library import our_references
from ishop_mip.study.references.certification import checked
from ishop_mip.study.references.filling import fill
from ishop_mip.study.references.stored import Reference, References, paths_with
from ishop_mip.study.sources import Source

_REFERENCE_SECONDS = 60.0


@dataclass(frozen=True)
class ReferenceFinder:
    """Where a study looks for references, and where it computes those that are missing."""

    out: Path  # the study's folder, which keeps what has to be computed
    stored: files.PathLike | None
    workers: int | None
    scheduler: str | None

    def find(self, sources: list[Source], skipped: Mapping[str, float]) -> dict[str, Reference]:
        """Look the references up, and compute those that nobody has, unless they are `skipped`."""
        found = {}
        if self.stored is not None:
            if not (given := References(self.stored)).folder.is_dir():
                raise InputError("there is no such folder of references", file=str(self.stored))
            found = {s.name: known for s in sources if (known := given.find(s.load()))}
        ours = References(our_references())
        for source in sources:
            is_settled = source.name in found and found[source.name].is_proven
            is_ours = not is_settled and paths_with(ours.folder, source.entry.key)
            if is_ours and (known := ours.find(source.load())):
                found[source.name] = known
        if rest := [s for s in sources if s.name not in found and s.name not in skipped]:
            own = References(files.make_folder(self.out / "references"))
            where = self.workers, self.scheduler
            found |= dict(fill(own, rest, _REFERENCE_SECONDS, *where, retry=False))
        return found

    def add_to(
        self, entries: list[Entry], sources: list[Source], published: Mapping[str, float]
    ) -> dict[str, Reference]:
        """Give each entry its reference. A published one stands unless ours is proven or lower."""
        lacking = {entry.name for entry in entries if not entry.has_reference}
        found = self.find([source for source in sources if source.name in lacking], published)
        found = dict(checked([s for s in sources if s.name in found], found, self.workers))
        for entry in entries:
            if reference := found.get(entry.name):
                entry.reference = reference.total
                entry.reference_front = list(reference.front or ())
                entry.reference_proven = reference.is_proven
                entry.reference_certified = reference.is_certified
                if reference.objection:
                    message = (
                        f"the certificate of {entry.name} does not count: {reference.objection}"
                    )
                    warnings.warn(message, InputWarning, stacklevel=2)
            value = published.get(entry.name)
            entry.has_reference = True
            is_lowest = value is not None and (
                entry.reference is None or entry.sign * (value - entry.reference) <= 0
            )
            if is_lowest and not entry.reference_proven:
                entry.reference = value
                entry.is_published = True
        return found
