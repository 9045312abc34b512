"""The settings of one solve."""

import dataclasses
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import Field, TypeAdapter
from pydantic.dataclasses import dataclass

from heuristics.parameters import STRICT
from ishop_mip.errors import InputError, unknown
from ishop_mip.problem.records import validated


@dataclass(frozen=True, kw_only=True, config=STRICT)
class Options:
    """What a caller can set for any method."""

    time_limit: Annotated[float, Field(gt=0, allow_inf_nan=True)]
    gap: Annotated[float, Field(ge=0, le=1)] = 0.0
    seed: Annotated[int, Field(ge=0)] = 0
    threads: Annotated[int, Field(ge=1)] | None = None
    target: float | None = None
    ceiling: float | None = None  # stop once it is proven that no plan costs this or less
    solver: Any = None  # an OtherSolver, or None for HiGHS
    log: bool = False  # print the MIP solver's

    @property
    def thread_count(self) -> int:
        if self.threads == 1:
            return 1
        return min(self.threads or available_cores(), available_cores())

    def with_solver(self, solver: Any) -> "Options":
        """These options with any solver that Pyomo knows. Warns of those that it cannot take."""
        if solver is None or solver == "highs":
            return self
        from ishop_mip.exact.other_solvers.solver import OtherSolver

        other = OtherSolver(solver, self.gap, self.threads, self.seed)
        return dataclasses.replace(self, solver=other)


@cache
def available_cores() -> int:
    """Count the cores that this process may use, within any CPU quota of its container."""
    from loky import cpu_count

    return int(cpu_count())


_ADAPTERS: dict[type, TypeAdapter[Any]] = {}


def make_settings(kind: type, values: Mapping[str, Any]) -> Any:
    """Make and validate a dataclass of settings, from values that may be text."""
    names = [field.name for field in dataclasses.fields(kind)]
    for name in values:
        if not names:
            raise InputError(f"this method has no parameters, so {name!r} cannot be set")
        if name not in names:
            raise unknown("parameter", name, names)
    if kind not in _ADAPTERS:
        _ADAPTERS[kind] = TypeAdapter(kind)
    return validated(_ADAPTERS[kind].validate_python, dict(values))
