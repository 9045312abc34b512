"""The instances that the benchmarks share."""

import runpy
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import ishop_mip
from benchmarks.release import BUILD
from ishop_mip import generate

BASKETS = BUILD / "baskets"  # purchases on real prices, which `make baskets` puts there
LARGE_CLASSES = ("50n240m", "50n400m", "100n240m", "100n400m")


@dataclass(frozen=True)
class Case:
    family: str
    source: str  # a file under the data folder, a generator with its sizes and seed, or a recipe
    discount: str | None = None

    def load(self, data: Path) -> ishop_mip.Instance:
        kind, *numbers = self.source.split(" ")
        if kind == "identical":
            return identical_stores(*map(int, numbers))
        if kind == "recipe":
            make = runpy.run_path(str(data.resolve().parent / "baskets.py"))["make"]
            return ishop_mip.Instance.from_dict(make("-".join(numbers)))
        if kind in ("marketplace", *generate.SHAPES):
            *sizes, seed = map(int, numbers)
            if kind == "marketplace":
                return generate.marketplace(*sizes, seed=seed)
            return generate.shaped(kind, *sizes, seed=seed)
        with warnings.catch_warnings(action="ignore", category=ishop_mip.InputWarning):
            return ishop_mip.read(data / self.source).with_rules(discount=self.discount)


def identical_stores(products: int, copies: int, seed: int) -> ishop_mip.Instance:
    """Three price lists, each of which so many stores share."""
    lists = np.random.default_rng(seed).integers(5, 40, (3, products))
    return ishop_mip.Instance.from_arrays(np.tile(lists, (copies, 1)), 3, discount="paper-store")


def large_paper_cases(scope: str, numbers: range) -> list[Case]:
    return [
        Case(f"paper, {scope}", f"paper/{size}_{number}.txt", f"paper-{scope}")
        for size in LARGE_CLASSES
        for number in numbers
    ]


def cases_in(folder: Path) -> list[Case]:
    """Any instance files. A family is a name up to its first dash."""
    paths = sorted(folder.resolve().glob("*.json"))
    return [Case(path.stem.partition("-")[0], str(path)) for path in paths]


_SIZES = {
    "bookshops": "100 40",
    "supermarkets": "60 8",
    "collectors": "100 1500",
    "tender": "40 10",
    "wholesale": "60 12",
    "components": "150 6",
    "few-stores": "100 400",
}
_REAL_MARKETS = ("tcgplayer-70", "bricklink-48", "cardmarket-es", "pharmacy-pt")
COMPARED = [
    *large_paper_cases("basket", range(1, 2)),
    *large_paper_cases("store", range(1, 2)),
    *(Case("multi-unit", f"ishop-u/{kind}L1.csv") for kind in ("Uniform", "Gaussian")),
    *(Case("marketplace", f"marketplace {size} 1") for size in ("30 100 1000", "60 400 5000")),
    *(Case("real markets", f"markets/{name}.json") for name in _REAL_MARKETS),
    *(Case(shape, f"{shape} {size} {seed}") for shape, size in _SIZES.items() for seed in (1, 2)),
    Case("location, easy", "orlib/capa.txt"),
    *(Case("location, easy", f"ufllib/{name}") for name in ("200.1", "500-100", "E10.1")),
    *(Case("location, hard", f"ufllib/{name}") for name in ("MQ1", "ga250c-1", "332GapAS.txt")),
]
