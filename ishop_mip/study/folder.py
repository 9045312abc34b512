"""A study on disk: `study.json` for its settings, and `runs.jsonl` with a line for each run."""

import json
import os
import platform
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout
from pydantic import BaseModel, ConfigDict, field_validator

from ishop_mip import files
from ishop_mip.errors import InputError, located
from ishop_mip.problem.records import validated
from ishop_mip.solving.options import available_cores
from ishop_mip.version import __version__

_FORMER_PARTS = ("root-lp", "exchanges", "merging")


class RunRecord(BaseModel):
    """One run of a study: its instance, method and seed, and what it reached.

    For a variant, `total` and the trace are of its objective.
    """

    model_config = ConfigDict(frozen=True)

    instance: str
    method: str
    seed: int
    status: str  # that of the Result, or "failed" or "impossible"
    total: float | None = None
    lower_bound: float | None = None
    seconds: float | None = None
    seconds_to_best: float | None = None
    trace: list[tuple[float, float]] = []
    error: str | None = None
    # Where another program's table only has a summary of its runs, `total` is their mean.
    best: float | None = None
    deviation: float | None = None
    claimed: float | None = None  # the total of an impossible run, which counts in no statistic
    stopped_by: str | None = None  # early studies did not record it
    evaluations: int | None = None
    evaluations_at: list[int] = []  # for each point of the trace
    counts_yields: bool = False  # its evaluations are only the plans that it yielded
    front: list[tuple[float, float]] | None = None  # each point's criterion and objective
    machine: dict[str, Any] | None = None  # only where it differs from the study's own


class Entry(BaseModel):
    """One instance of a study, with its reference value."""

    name: str
    group: str
    key: str
    scope: str | None = None  # of the discount; early studies did not record it
    has_reference: bool = False
    reference: float | None = None
    reference_proven: bool = False
    reference_certified: bool = False
    is_published: bool = False  # the reference is someone's best known value
    has_objective: bool = False  # its values are not totals
    sign: int = 1  # -1 if they are to be high
    criterion: str | None = None  # the name of its second criterion
    criterion_sign: int = 1
    reference_front: list[tuple[float, float]] = []  # as in a run

    @property
    def source(self) -> str:
        if self.reference_proven:
            return "certified" if self.reference_certified else "proven"
        return "published" if self.is_published else "best found"


class Settings(BaseModel):
    """All that decides the results. The number and place of the workers do not."""

    methods: list[str]
    parameters: dict[str, dict[str, Any]]
    runs: int
    time_limit: float
    discount: Any
    max_stores: int | None
    at: str

    @field_validator("parameters")
    @classmethod
    def _without_former_parts(
        cls, by_method: dict[str, dict[str, Any]]
    ) -> dict[str, dict[str, Any]]:
        """Migrate a stored hybrid that switches off a part which has since been deleted."""
        for parameters in by_method.values():
            if isinstance(without := parameters.get("without"), str):
                kept = [name for name in without.split(",") if name not in _FORMER_PARTS]
                parameters["without"] = ",".join(kept)
        return by_method


class Manifest(BaseModel):
    """The contents of `study.json`."""

    format: Literal[1] = 1
    settings: Settings
    machine: dict[str, Any]
    instances: list[Entry]
    totals: str | None = None  # the file, if the runs are another program's
    rounding: float = 0.0  # how far those totals may be from the true ones
    statistic: Literal["run", "mean", "best"] = "run"  # what each of them is
    reading: list[str] = []  # how their table was understood
    # By method: what it runs, and a hash of any code of the user's in that.
    algorithms: dict[str, str] = {}
    code: dict[str, str] = {}


@cache
def describe_machine() -> dict[str, Any]:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].split("\n")[0]
    packages = {name: metadata.version(name) for name in ("numpy", "numba", "pyomo", "highspy")}
    return {
        "processor": processor.strip(": \t"),
        "cores": available_cores(),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": {"ishop": __version__, "python": platform.python_version(), **packages},
    }


class Folder:
    """Reads and writes the files of one study."""

    def __init__(self, path: files.PathLike) -> None:
        self.path = Path(path)
        self._manifest = self.path / "study.json"
        self._log = self.path / "runs.jsonl"

    @contextmanager
    def locked(self) -> Iterator[None]:
        files.make_folder(self.path)
        lock = FileLock(self.path / ".lock")
        try:
            lock.acquire(timeout=1)
        except Timeout:
            raise InputError(
                "another study is running in this folder", file=str(self.path)
            ) from None
        try:
            self._drop_torn_line()
            yield
        finally:
            lock.release()

    @property
    def has_study(self) -> bool:
        if not self._manifest.exists() and (
            self._log.exists() or (self.path / "runs.csv").exists()
        ):
            raise InputError(
                "it holds runs, but no study.json to go with them", file=str(self.path)
            )
        return self._manifest.exists()

    def read_manifest(self) -> Manifest:
        with located(file=self._manifest):
            return validated(Manifest.model_validate_json, files.read_bytes(self._manifest))

    def write_manifest(self, manifest: Manifest) -> None:
        files.write_text(
            self._manifest, json.dumps(manifest.model_dump(mode="json"), indent=1) + "\n"
        )

    def read_runs(self) -> list[RunRecord]:
        # What follows the last line end is a write that a kill cut short.
        *lines, _ = self._log.read_bytes().split(b"\n") if self._log.exists() else [b""]
        runs = []
        for number, line in enumerate(lines, 1):
            try:
                runs.append(validated(RunRecord.model_validate_json, line))
            except InputError as error:
                raise InputError(str(error), f"line {number}", str(self._log)) from None
        return runs

    def write_runs(self, runs: list[RunRecord]) -> None:
        files.write_text(self._log, _lines(runs))

    def set_aside(self, method: str, code: str) -> Path:
        """Move a method's runs to a file of their own, and return that. No file is overwritten."""
        runs = self.read_runs()
        stem = re.sub(r"[^\w-]", "_", method)[:80]
        folder = files.make_folder(self.path / "superseded")
        paths = (folder / f"{stem}.{code[:8]}.{k}.jsonl" for k in count(1))
        path = next(path for path in paths if not path.exists())
        files.write_text(path, _lines(run for run in runs if run.method == method))
        self.write_runs([run for run in runs if run.method != method])
        return path

    def append(self, run: RunRecord) -> None:
        with files.reporting(self._log, "write"), self._log.open("ab") as log:
            log.write(_lines([run]).encode())
            log.flush()
            os.fsync(log.fileno())

    def _drop_torn_line(self) -> None:
        if self._log.exists():
            os.truncate(self._log, self._log.read_bytes().rfind(b"\n") + 1)


def _lines(runs: Iterable[RunRecord]) -> str:
    return "".join(run.model_dump_json(exclude_defaults=True) + "\n" for run in runs)
