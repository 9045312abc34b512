"""The instances that the benchmarks share."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import ishop_mip
from ishop_mip import generate

LARGE_CLASSES = ("50n240m", "50n400m", "100n240m", "100n400m")


@dataclass(frozen=True)
class Case:
    family: str
    source: str  # a file under the data folder, or the sizes of a generated marketplace
    discount: str | None = None

    def load(self, data: Path) -> ishop_mip.Instance:
        if self.family == "marketplace":
            return generate.marketplace(*map(int, self.source.split("x")), seed=1)
        with warnings.catch_warnings(action="ignore", category=ishop_mip.InputWarning):
            return ishop_mip.read(data / self.source).with_rules(discount=self.discount)


def large_paper_cases(scope: str, numbers: range) -> list[Case]:
    return [
        Case(scope, f"paper/{size}_{number}.txt", f"paper-{scope}")
        for size in LARGE_CLASSES
        for number in numbers
    ]


COMPARED = [
    *large_paper_cases("basket", range(1, 4)),
    *large_paper_cases("store", range(1, 4)),
    *(Case("capa-capc", f"orlib/cap{letter}.txt") for letter in "abc"),
    Case("MO1", "orlib/Kcapmo1.txt"),
    *(
        Case("multi-unit", f"ishop-u/{kind}L{number}.csv")
        for kind in ("Uniform", "Gaussian")
        for number in range(1, 6)
    ),
    *(Case("marketplace", size) for size in ("30x100x1000", "60x400x5000", "100x1000x15000")),
]
