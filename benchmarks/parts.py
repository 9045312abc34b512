"""What each part of the hybrid is good for."""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import fmean, geometric_mean

from benchmarks.cases import COMPARED, Case
from benchmarks.table import print_table
from ishop_mip import Result, generate, solve
from ishop_mip.methods.parameters import PART_NAMES

_SCOPES = ("basket", "store")
_LIMIT = 10.0
_SEEDS = range(21, 26)
# For each part, a market of the kind that it is meant for. The seed fills the braces.
_COLLECTORS = Case("collectors 300 × 2,000", "collectors 300 2000 {}")
MARKETS = {
    "search": _COLLECTORS,
    "rounding": Case("collectors 100 × 1,500", "collectors 100 1500 {}"),
    "lp-rounding": Case("rebates-1", "recipe rebates-1 {}"),
    "trimming": Case("fewparts-3", "recipe fewparts-3 {}"),
    "highs": Case("sppnw36", "relatives/sppnw36.json"),
    "deepening": _COLLECTORS,
    "node-lp": Case("wholesale 40 × 10", "wholesale 40 10 {}"),
    "leaf-mip": Case("tender 40 × 10", "tender 40 10 {}"),
    "lot-sizes": Case("listings-70", "recipe listings-70 {}"),
    "by-product": Case("groceries-120", "recipe groceries-120 {}"),
    "flat-engine": Case("MQ1", "ufllib/MQ1"),
    "reduced-costs": Case("paper 100 × 400, store", "paper/100n400m_{}.txt", "paper-store"),
    "dominance": Case("multi-unit", "ishop-u/UniformL1.csv"),
    "twins": Case("identical stores", "identical 40 10 {}"),
}


def _parts(result: Result) -> dict[str, bool]:
    return {
        "proven": result.status == "optimal",
        "by the first bound": result.status == "optimal" and "tree" not in result.stages,
        "the tree ran": "tree" in result.stages,
        "`ma` had a turn": "search_turns" in result.statistics,
        "HiGHS had a turn": "mip_seconds" in result.statistics,
    }


def turns(data: Path) -> Iterator[list[object]]:
    names = sorted(path.name for path in (data / "paper").iterdir())
    families = {
        f"paper, {scope}": [Case("", f"paper/{name}", f"paper-{scope}") for name in names]
        for scope in _SCOPES
    }
    families["generated markets"] = [case for case in COMPARED if " " in case.source]
    for name, cases in families.items():
        counts: Counter[str] = Counter()
        for case in cases:
            counts.update(_parts(solve(case.load(data), time_limit=_LIMIT, threads=1)))
        yield [name, len(cases), *map(int, counts.values())]


@cache
def _outcome(data: Path, case: Case, without: str) -> str:
    """The mean time over the seeds, and the mean gap if some run has no proof."""
    results = []
    for seed in _SEEDS:
        instance = replace(case, source=case.source.format(seed)).load(data)
        parameters = {"without": without}
        results.append(
            solve(instance, "hybrid", _LIMIT, seed=seed, threads=1, parameters=parameters)
        )
    seconds = f"{geometric_mean(result.seconds for result in results):.2f} s"
    if unproven := sum(result.status != "optimal" for result in results):
        gap = fmean(1.0 if result.gap is None else result.gap for result in results)
        return f"{seconds} ({unproven}), gap {100 * gap:.2g}%"
    return seconds


def switches(data: Path) -> Iterator[list[object]]:
    for part in PART_NAMES:
        case = MARKETS[part]
        yield [f"`{part}`", case.family, _outcome(data, case, ""), _outcome(data, case, part)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    parts = _parts(solve(generate.paper_like(2, 2)))
    print_table(["instances", "count", *parts], turns(data))
    print_table(["part", "market", "with it", "without it"], switches(data))


if __name__ == "__main__":
    main()
