"""The gaps of `ma` and `pso` after a fixed time, and what their operators are worth."""

import argparse
import csv
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import groupby
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

from benchmarks.cases import Case, large_paper_cases
from benchmarks.table import print_table
from ishop_mip import solve
from ishop_mip.study.analysis.significance import wilcoxon

CONFIGURATIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "`ma`": ("ma", {}),
    "`ma`, no crossover": ("ma", {"crossover": 0}),
    "`ma`, not adapting": ("ma", {"adapt": False}),
    "`pso`": ("pso", {}),
    "`pso`, no pulls": ("pso", {"c1": 0, "c2": 0}),
    "hybrid": ("hybrid", {}),
}
SEEDS = (1, 2, 3, 4, 8)  # 5 to 7 served for tuning
_SCOPES = ("basket", "store")


def hard_cases() -> list[Case]:
    cases = [
        Case(f"collectors {size} × 1,500", f"collectors {size} 1500 {seed}")
        for size in (100, 200)
        for seed in SEEDS
    ]
    for name in ("listings-70", "bricklink-115", "rebates-3", "fewparts-3"):
        cases += [Case(name, f"recipe {name} {seed}") for seed in SEEDS]
    return cases


def _hard_gaps(data: Path, known: dict[str, float], case: Case) -> dict[str, float]:
    instance = case.load(data)
    totals = {
        name: solve(instance, method, 10, threads=1, parameters=parameters).total or float("inf")
        for name, (method, parameters) in CONFIGURATIONS.items()
    }
    best = min(*totals.values(), known.get(instance.fingerprint(), float("inf")))
    return {name: 100 * (total / best - 1) for name, total in totals.items()}


def hard(arguments: argparse.Namespace, pool: ProcessPoolExecutor) -> None:
    """On the hard markets, after 10 s."""
    lines = arguments.best_known.read_text().splitlines() if arguments.best_known else []
    known = {fingerprint: float(total) for fingerprint, total in csv.reader(lines)}
    cases = hard_cases()
    gaps = list(pool.map(partial(_hard_gaps, arguments.data, known), cases))

    def rows() -> Iterator[list[str]]:
        pairs = groupby(zip(cases, gaps, strict=True), lambda pair: pair[0].family)
        families = [(family, [each for _, each in own]) for family, own in pairs]
        for family, own in [*families, ("all", gaps)]:
            yield [family, *(f"{fmean(each[name] for each in own):.3f}" for name in CONFIGURATIONS)]
        tests = (
            wilcoxon([each[f"`{method}`"] for each in gaps], [each[name] for each in gaps]).p
            if name.startswith(f"`{method}`, ")
            else None
            for name, (method, _) in CONFIGURATIONS.items()
        )
        yield ["p, against the default", *("" if p is None else f"{p:.3f}" for p in tests)]

    print_table(["market", *CONFIGURATIONS], rows())


def _paper_gaps(data: Path, case: Case) -> list[float]:
    instance = case.load(data)
    best = solve(instance, threads=1).total
    results = (solve(instance, m, 1, threads=1, target=best + 1e-6) for m in ("ma", "pso"))
    return [100 * (result.total / best - 1) for result in results]


def paper(arguments: argparse.Namespace, pool: ProcessPoolExecutor) -> None:
    """On the paper's large instances, after 1 s."""

    def rows() -> Iterator[list[str]]:
        for scope in _SCOPES:
            cases = large_paper_cases(scope, range(1, 11))
            gaps = zip(*pool.map(partial(_paper_gaps, arguments.data), cases), strict=True)
            for method, own in zip(("`ma`", "`pso`"), gaps, strict=True):
                yield [scope, method, f"{own.count(0)} of {len(own)}", f"{fmean(own):.4f}%"]

    print_table(["scope", "method", "optimal", "mean gap"], rows())


def _proof_times(data: Path, case: Case) -> list[float]:
    instance = case.load(data)
    return [solve(instance, method, threads=1).seconds for method in ("mip", "ma+mip")]


def starts(arguments: argparse.Namespace, pool: ProcessPoolExecutor) -> None:
    """What a warm start saves HiGHS, with the search's time included."""

    def rows() -> Iterator[list[str]]:
        for scope in _SCOPES:
            cases = large_paper_cases(scope, range(1, 3))
            times = zip(*pool.map(partial(_proof_times, arguments.data), cases), strict=True)
            cold, warm = map(geometric_mean, times)
            yield [scope, f"{cold:.2f}", f"{warm:.2f}", f"{cold / warm:.2f}×"]

    print_table(["scope", "`mip`", "`ma+mip`", "speed-up"], rows())


def main() -> None:
    parts = {part.__name__: part for part in (hard, paper, starts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--best-known", type=Path, help="rows of a fingerprint and a total")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for name in arguments.parts:
            parts[name](arguments, pool)


if __name__ == "__main__":
    main()
