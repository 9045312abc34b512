"""A study's runs, each measured against its instance's reference value."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

from ishop_mip import files
from ishop_mip.errors import import_extra, unknown
from ishop_mip.methods.registry import METHODS
from ishop_mip.problem.money import LEAST_GAIN
from ishop_mip.problem.outcome import relative_gap
from ishop_mip.study.analysis.indicators import efficient, indicators, primal_integral
from ishop_mip.study.folder import Entry, Folder, Manifest, RunRecord

_HIT = 0.999 * float(LEAST_GAIN)  # a total this near its reference has reached it
# With how each is shown; "" for text.
RUN_COLUMNS = {
    "instance": "",
    "method": "",
    "seed": "d",
    "total": ".4f",
    "reference": ".4f",
    "reference_proven": "",
    "gap": ".6f",
    "seconds": ".3f",
    "seconds_to_best": ".3f",
    "class": "",
    "status": "",
    "lower_bound": ".4f",
    "error": "",
    "reference_source": "",
    "scope": "",
    "best": ".4f",
    "stopped_by": "",
    "evaluations": "d",
    "final_gap": ".6f",
    "primal_integral": ".4f",
    "version": "",
}
FRONT_COLUMNS = {"points": "d", "hypervolume": ".4f", "igd_plus": ".4f", "epsilon": ".4f"}


@dataclass(frozen=True)
class Study:
    """The runs of a study, each measured against its instance's reference value."""

    manifest: Manifest
    methods: list[str]
    runs: list[RunRecord]

    @classmethod
    def open(cls, folder: files.PathLike) -> "Study":
        """A finished study, or as much of one as has run.

        Args:
            folder: The study's own.
        """
        manifest = Folder(folder).read_manifest()
        runs = Folder(folder).read_runs()
        methods = manifest.settings.methods
        position = {entry.name: k for k, entry in enumerate(manifest.instances)}
        runs.sort(key=lambda run: (position[run.instance], methods.index(run.method), run.seed))
        return cls(manifest, methods, runs)

    def only(self, methods: Iterable[str]) -> "Study":
        """The same study with fewer methods, and so fewer comparisons for Holm's correction.

        Args:
            methods: Their names.
        """
        for method in (kept := list(methods)):
            if method not in self.methods:
                raise unknown("method", method, self.methods)
        return Study(self.manifest, kept, [run for run in self.runs if run.method in kept])

    def gap(self, run: RunRecord) -> float | None:
        """(total - reference) / reference, or None without a plan. Above zero is always worse.

        For a front it is 1 - its hypervolume / the reference's.

        Args:
            run: One of `runs`.
        """
        if run.front:
            return indicators(self.instances[run.instance], run.front).gap
        return None if run.total is None else self.gap_of(run.instance, run.total)

    def gap_of(self, instance: str, total: float) -> float | None:
        """The gap of any total to an instance's reference.

        Args:
            instance: Its name.
            total: Of some plan for it.
        """
        entry = self.instances[instance]
        reference = entry.reference
        if reference is None or abs(total - reference) <= self.manifest.rounding:
            return reference if reference is None else 0.0
        return entry.sign * (total - reference) / abs(reference) if reference else None

    def is_hit(self, run: RunRecord) -> bool:
        """Whether a run has reached the reference value.

        Args:
            run: One of `runs`.
        """
        if run.front:
            return self.gap(run) == 0
        entry = self.instances[run.instance]
        total = run.best or run.total
        if total is None or entry.reference is None:
            return False
        return entry.sign * (total - entry.reference) < max(_HIT, self.manifest.rounding)

    def is_cut_off(self, run: RunRecord) -> bool:
        """Whether the time limit ended a run, so that another machine might get another result.

        Args:
            run: One of `runs`.
        """
        if run.stopped_by is not None:
            return run.stopped_by == "time"
        return 0 < self.manifest.settings.time_limit <= (run.seconds or 0)

    def to_frame(self) -> Any:
        """Give the rows of runs.csv as a pandas DataFrame."""
        pandas = import_extra("pandas", "frames")
        return pandas.DataFrame(self.records(), columns=list(self.columns))

    def records(self) -> list[dict[str, Any]]:
        """Give the rows of runs.csv as dicts."""
        return [{name: self.value(name, run) for name in self.columns} for run in self.runs]

    @property
    def columns(self) -> dict[str, str]:
        """The columns of runs.csv, each with how its numbers are shown."""
        return RUN_COLUMNS | (FRONT_COLUMNS if self.has_fronts else {})

    def value(self, column: str, run: RunRecord) -> Any:
        """One figure of one run, or None if it has none.

        Args:
            column: Of runs.csv, or "seconds_to_proof", which is the time limit if there was none.
            run: One of `runs`.
        """
        entry = self.instances[run.instance]
        limit = self.manifest.settings.time_limit
        match column:
            case "total":
                return run.claimed if run.total is None else run.total
            case "reference" | "reference_proven":
                return getattr(entry, column)
            case "gap":
                return self.gap(run)
            case "class":
                return entry.group
            case "reference_source":
                return entry.source
            case "scope":
                return entry.scope or self.scope
            case "version":
                return None if self.manifest.totals else self.version_of(run)
            case "final_gap":
                return relative_gap(run.total, run.lower_bound)
            case "primal_integral" if limit and not run.error and run.front is None:
                return (
                    None
                    if entry.reference is None
                    else primal_integral(run, entry.reference, limit)
                )
            case "seconds_to_proof" if not run.error:
                return run.seconds if run.status in ("optimal", "infeasible") else limit
            case "points" if run.front is not None:
                return len(run.front)
            case "hypervolume" | "igd_plus" | "epsilon" if run.front:
                return getattr(indicators(entry, run.front), column)
        return getattr(run, column, None)

    @cached_property
    def exact_methods(self) -> list[str]:
        """The methods that can prove an optimum."""
        algorithms = {name: self.manifest.algorithms.get(name, name) for name in self.methods}
        exact = [name for name, method in METHODS.items() if method.is_exact]
        return [
            name for name in self.methods if algorithms[name] in exact and not self.manifest.totals
        ]

    @cached_property
    def has_fronts(self) -> bool:
        """Whether its runs are measured as fronts."""
        return any(run.front is not None for run in self.runs)

    def version_of(self, run: RunRecord) -> str:
        """The version of ishop that made a run.

        Args:
            run: One of `runs`.
        """
        return str((run.machine or self.manifest.machine).get("versions", {}).get("ishop", "0"))

    @cached_property
    def caveat(self) -> str:
        """Says what would make its figures mislead. It is mostly empty."""
        sentences = []
        if mixed := self._mixed_methods():
            sentences.append(
                f"The figures of {', '.join(mixed)} mix versions of ishop, whose algorithms "
                "differ; runs.csv has the version of each run."
            )
        uncounted = dict.fromkeys(run.method for run in self.runs if run.counts_yields)
        if uncounted and any(run.stopped_by == "evaluations" for run in self.runs):
            sentences.append(
                f"The evaluations of {', '.join(uncounted)} are only the plans that it yielded, "
                "as it uses no Evaluator."
            )
        return " ".join(sentences)

    def _mixed_methods(self) -> list[str]:
        versions = defaultdict(set)
        for run in [] if self.manifest.totals else self.runs:
            versions[run.method].add(self.version_of(run))
        return [method for method, own in versions.items() if len(own) > 1]

    @cached_property
    def instances(self) -> dict[str, Entry]:
        """The instances by name. An unproven reference gives way to any run that beats it."""
        entries = {entry.name: entry.model_copy() for entry in self.manifest.instances}
        for run in self.runs:
            entry = entries[run.instance]
            if entry.reference_proven or run.total is None:
                continue
            if run.front:
                entry.reference_front = efficient(entry, [*entry.reference_front, *run.front])
            total = run.best or run.total
            is_lower = (
                entry.reference is None
                or entry.sign * (entry.reference - total) > self.manifest.rounding
            )
            if is_lower or run.status == "optimal":
                entry.reference = total
                entry.is_published = False
                entry.reference_proven = run.status == "optimal"
        return entries

    @property
    def scope(self) -> str:
        """The scope of the discount: "basket", "store", "none", or several of those."""
        stated = self.manifest.settings.discount
        stated = stated.get("scope") if isinstance(stated, dict) else stated
        fallback = str(stated or "as in the files").removeprefix("paper-")
        return ", ".join(sorted({entry.scope or fallback for entry in self.manifest.instances}))

    @property
    def gap_name(self) -> str:
        if self.has_fronts:
            return "mean gap in hypervolume"
        return "gap of the best run" if self.manifest.statistic == "best" else "mean gap"

    @property
    def has_progress(self) -> bool:
        """Whether some run has more to show than its final total."""
        return any(len(run.trace) > 1 for run in self.runs)

    @property
    def has_evaluations(self) -> bool:
        """Whether some run has counted more than its one final plan."""
        return any((count or 0) > 1 for run in self.runs for count in run.evaluations_at)

    @property
    def value_name(self) -> str:
        """What its "totals" are."""
        is_total = not any(entry.has_objective for entry in self.manifest.instances)
        return "total" if is_total else "objective"

    @property
    def has_times(self) -> bool:
        return any(run.seconds_to_best is not None for run in self.runs)

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The instances of each class."""
        groups = defaultdict(list)
        for entry in self.manifest.instances:
            groups[entry.group].append(entry.name)
        return dict(groups)

    def runs_of(self, method: str, instances: Iterable[str]) -> list[RunRecord]:
        """The runs of one method.

        Args:
            method: Its name.
            instances: The names of those to include.
        """
        return [run for name in instances for run in self._by_pair.get((method, name), [])]

    def mean(self, measure: str, method: str, instance: str) -> float | None:
        """The mean over the seeds that found a plan.

        Args:
            measure: A column, as `value` takes it.
            method: Its name.
            instance: Its name.
        """
        known = self.sample(measure, method, [instance])
        return fmean(known) if known else None

    def sample(self, measure: str, method: str, instances: Iterable[str]) -> list[float]:
        """The values of one method's runs, for those that have one.

        Args:
            measure: A column, as `value` takes it.
            method: Its name.
            instances: The names of those to include.
        """
        values = (self.value(measure, run) for run in self.runs_of(method, instances))
        return [value for value in values if value is not None]

    def paired(
        self, measure: str, methods: Iterable[str], instances: Iterable[str]
    ) -> list[list[float]]:
        """A row of means for each instance on which every method found a plan.

        Args:
            measure: A column, as `value` takes it.
            methods: Their names, which give the columns.
            instances: Their names.
        """
        rows = [[self.mean(measure, method, name) for method in methods] for name in instances]
        return [[value or 0.0 for value in row] for row in rows if None not in row]

    @cached_property
    def _by_pair(self) -> dict[tuple[str, str], list[RunRecord]]:
        pairs = defaultdict(list)
        for run in self.runs:
            pairs[run.method, run.instance].append(run)
        return pairs
