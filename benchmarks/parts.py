"""What each part of the hybrid does: which one ends a proof, and what a warm start gives HiGHS."""

import argparse
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from benchmarks.cases import COMPARED, Case
from benchmarks.table import print_table
from ishop_mip import Result, generate, solve

_SCOPES = ("basket", "store")
_LIMIT = 10.0
ROUTES = {
    "cold": {"method": "mip"},
    "from `ma`": {"method": "ma+mip", "parameters": {"iterations": 5}},
    "from `pso`": {"method": "pso+mip", "parameters": {"iterations": 5}},
    "reduced": {"parameters": {"branch": False}},
    "hybrid": {},
}


def _parts(result: Result) -> dict[str, bool]:
    return {
        "proven": result.status == "optimal",
        "by the first bound": result.status == "optimal" and "tree" not in result.stages,
        "the tree ran": "tree" in result.stages,
        "`ma` had a turn": "search_turns" in result.statistics,
        "HiGHS had a turn": "mip" in result.stages,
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


def starts() -> Iterator[list[object]]:
    for scope in _SCOPES:
        instances = [
            generate.paper_like(30, 80, seed=k, discount=f"paper-{scope}") for k in range(10)
        ]
        means = (
            geometric_mean(solve(each, threads=1, **route).seconds for each in instances)
            for route in ROUTES.values()
        )
        yield [scope, *(f"{mean:.3f}" for mean in means)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parts = _parts(solve(generate.paper_like(2, 2)))
    print_table(["instances", "count", *parts], turns(parser.parse_args().data))
    print_table(["scope", *ROUTES], starts())


if __name__ == "__main__":
    main()
