"""How nearly a front is known after a fixed time, and how fast `by_units` is."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from timeit import repeat

import numpy as np

from benchmarks.cases import Case, large_paper_cases
from benchmarks.table import print_table
from ishop_mip import Evaluator, generate, tradeoff

_SMALL = [
    f"ishop-u/{kind}S{number}.csv" for kind in ("Uniform", "Gaussian") for number in range(1, 6)
]
CASES = [(case, "delivery-time") for case in large_paper_cases("basket", range(1, 2))]
CASES += [(Case("multi-unit", name), "cash-back") for name in _SMALL]


def row(data: Path, seconds: float, entry: tuple[Case, str]) -> list[object]:
    case, twist = entry
    front = tradeoff(generate.twisted(case.load(data), twist), seconds, by="criterion", threads=1)
    found, most = front.hypervolume
    proven = sum(result.status == "optimal" for result in front.values())
    distance = f"{100 * (1 - found / most):.2f}%"
    return [
        Path(case.source).stem,
        front.name,
        len(front),
        proven,
        distance,
        f"{front.seconds:.1f}",
    ]


def pricing_ratio() -> float:
    """The time of `by_units` over that of the plain call, for as many numbers."""
    instance = generate.paper_like(20, 25, discount="paper-store")
    cost = Evaluator(instance)
    stores = np.random.default_rng(0).integers(25, size=(50_000, 20))
    units = np.zeros((2_000, len(instance.offers)), np.int64)
    position = np.empty((20, 25), np.int64)
    position[instance.offers.product, instance.offers.store] = np.arange(len(instance.offers))
    np.put_along_axis(units, position[np.arange(20), stores[: len(units)]], 1, axis=1)
    calls = partial(cost.by_units, units), partial(cost, stores)
    by_units, by_store = (min(repeat(call, number=1, repeat=7)) for call in calls)
    return by_units / by_store


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=30.0)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print(f"by_units takes {pricing_ratio():.2f} of the time of the plain call.")
    header = ["instance", "criterion", "points", "proven", "between the hypervolumes", "s"]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        print_table(header, pool.map(partial(row, arguments.data, arguments.seconds), CASES))


if __name__ == "__main__":
    main()
