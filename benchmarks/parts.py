"""What each part of the hybrid is good for."""

import argparse
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.cases import BASKETS, COMPARED, Case
from benchmarks.table import print_table
from ishop_mip import Result, generate, solve
from ishop_mip.methods.parameters import PART_NAMES

_SCOPES = ("basket", "store")
_LIMIT = 10.0
# For each part, a market of the kind that it is meant for.
_COLLECTORS = Case("collectors 300 × 2,000", "collectors 300 2000 1")
MARKETS = {
    "search": Case("listings-70", str(BASKETS / "listings-70-2.json")),
    "merging": _COLLECTORS,
    "rounding": Case("collectors 100 × 1,500", "collectors 100 1500 4"),
    "lp-rounding": Case("rebates-2", str(BASKETS / "rebates-2-1.json")),
    "trimming": Case("supermarkets 30 × 5", "supermarkets 30 5 42"),
    "highs": Case("sppnw36", "relatives/sppnw36.json"),
    "deepening": _COLLECTORS,
    "node-lp": Case("wholesale 40 × 10", "wholesale 40 10 1"),
    "leaf-mip": Case("tender 40 × 10", "tender 40 10 2"),
    "lot-sizes": Case("listings-70", str(BASKETS / "listings-70-2.json")),
    "by-product": Case("groceries-120", str(BASKETS / "groceries-120-1.json")),
    "flat-engine": Case("MQ1", "ufllib/MQ1"),
    "reduced-costs": Case("paper 100 × 400, store", "paper/100n400m_1.txt", "paper-store"),
    "dominance": Case("multi-unit", "ishop-u/UniformL1.csv"),
    "twins": Case("identical stores", "identical 40 10 1"),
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


def _outcome(result: Result) -> str:
    if result.status == "optimal":
        return f"proven in {result.seconds:.2f} s"
    return f"{result.total:.2f}, bound {result.lower_bound:.2f}" if result.total else "no plan"


def switches(data: Path) -> Iterator[list[object]]:
    for part in PART_NAMES:
        instance = MARKETS[part].load(data)
        with_it = solve(instance, time_limit=_LIMIT, threads=1)
        without = solve(instance, time_limit=_LIMIT, threads=1, parameters={"without": part})
        yield [f"`{part}`", MARKETS[part].family, _outcome(with_it), _outcome(without)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    parts = _parts(solve(generate.paper_like(2, 2)))
    print_table(["instances", "count", *parts], turns(data))
    print_table(["part", "market", "with it", "without it"], switches(data))


if __name__ == "__main__":
    main()
