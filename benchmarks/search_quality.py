"""The mean gap of `ma` and `pso` after a fixed time, with and without the guide and FRRMAB."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from benchmarks.cases import large_paper_cases
from benchmarks.table import print_table
from ishop_mip import solve
from ishop_mip.study.analysis.significance import wilcoxon

VARIANTS = {
    "mean gap": {},
    "unguided": {"guided": False},
    "unguided, no FRRMAB": {"guided": False, "adapt": False},
}


def rows(data: Path, numbers: range, seconds: float) -> Iterator[list[str]]:
    for scope in ("basket", "store"):
        instances = [case.load(data) for case in large_paper_cases(scope, numbers)]
        optima = [solve(instance, threads=1) for instance in instances]
        assert all(result.status == "optimal" for result in optima)
        for method in ("ma", "pso"):
            gaps = [
                [
                    100
                    * (solve(i, method, seconds, threads=1, parameters=variant).total / o.total - 1)
                    for i, o in zip(instances, optima, strict=True)
                ]
                for variant in VARIANTS.values()
            ]
            hits = f"{gaps[0].count(0)} of {len(instances)}"
            means = (f"{fmean(found):.4f}%" for found in gaps)
            yield [scope, f"`{method}`", hits, *means, f"{wilcoxon(*gaps[1:]).p:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--instances", type=int, default=5, help="of each large class")
    parser.add_argument("--seconds", type=float, default=1.0)
    args = parser.parse_args()
    header = ["scope", "method", "optimal", *VARIANTS, "p, last two"]
    print_table(header, rows(args.data, range(1, args.instances + 1), args.seconds))


if __name__ == "__main__":
    main()
