"""The parameters of the exact methods. Those of the searches are in `heuristics.parameters`."""

from enum import StrEnum
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator
from pydantic.dataclasses import dataclass

from heuristics.parameters import STRICT
from ishop_mip.errors import InputError, quoted, unknown
from ishop_mip.exact.lagrangian.techniques import Technique


class Part(StrEnum):
    """The parts of the hybrid that `without` can switch off, beside its engine's techniques."""

    SEARCH = "search"
    ROUNDING = "rounding"
    TRIMMING = "trimming"
    HIGHS = "highs"
    DEEPENING = "deepening"
    FLAT_ENGINE = "flat-engine"


PART_NAMES = tuple(map(str, [*Part, *Technique]))


@dataclass(frozen=True, kw_only=True, config=STRICT)
class NoParameters:
    """The parameters of a method that has none."""


@dataclass(frozen=True, kw_only=True, config=STRICT)
class MipParameters:
    """The parameters of `mip`.

    Attributes:
        solver: Any name or object that Pyomo knows.
    """

    solver: Any = "highs"


def _to_warm_start(value: object) -> object:
    if callable(value) or (isinstance(value, str) and (value in ("ma", "pso") or ":" in value)):
        return value
    raise InputError(f"expected 'ma', 'pso', a heuristic or module:function, found {quoted(value)}")


def _to_part_names(value: object) -> str:
    listed = value if isinstance(value, list | tuple | set) else str(value or "").split(",")
    names = sorted({str(name).strip() for name in listed} - {""})
    for name in names:
        if name not in PART_NAMES:
            raise unknown("part", name, PART_NAMES)
    return ",".join(names)


@dataclass(frozen=True, kw_only=True, config=STRICT)
class HybridParameters:
    """The parameters of `hybrid`.

    Attributes:
        warm_start: Its search: "ma", "pso" or a heuristic of your own.
        reduce: If false, HiGHS gets the whole model, with the search's plan as its start.
        branch: If false, the reduced model goes straight to HiGHS.
        without: The parts to switch off, such as "search,highs".
    """

    warm_start: Annotated[Any, AfterValidator(_to_warm_start)] = "ma"
    reduce: bool = True
    branch: bool = True
    without: Annotated[str, BeforeValidator(_to_part_names)] = ""
