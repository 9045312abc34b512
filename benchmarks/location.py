"""The hard facility location instances: the proof, the early bound, and the heuristics' gaps."""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from benchmarks.table import print_table
from ishop_mip import read, solve

_SEARCH_SECONDS = ((300, 1), (500, 3), (float("inf"), 10))  # by the most products


def rows(data: Path, gaps: dict[str, list[float]]) -> Iterator[list[str]]:
    for known in csv.DictReader((data / "ufllib-optima.csv").read_text().splitlines()):
        name = known["file"]
        best = float(known["total"])
        instance = read(data / "ufllib" / name)
        result = solve(instance, threads=1)
        assert result.lower_bound <= best + 0.002
        cells = [
            f"{result.seconds:.2f}" if result.status == "optimal" else f"{100 * result.gap:.2f}%"
        ]
        cells.append(f"{100 * max(0, result.total / best - 1):.3f}%")
        if known["lp_bound"]:
            early = result if result.seconds < 3 else solve(instance, time_limit=3, threads=1)
            cells.append(f"{100 * (early.lower_bound / float(known['lp_bound']) - 1):+.2f}%")
        yield [name.removesuffix(".txt"), *cells, *[""] * (3 - len(cells))]
        seconds = next(time for most, time in _SEARCH_SECONDS if len(instance.products) <= most)
        if name.startswith(("g", "M")):
            for method in gaps:
                gaps[method].append(
                    100 * (solve(instance, method, seconds, threads=1).total / best - 1)
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    gaps: dict[str, list[float]] = {"ma": [], "pso": []}
    header = ["instance", "s to proof, or gap", "above best known", "bound at 3 s, over the LP's"]
    print_table(header, rows(parser.parse_args().data, gaps))
    means = [[f"`{name}`", f"{fmean(own):.4f}%", f"{max(own):.4f}%"] for name, own in gaps.items()]
    print_table(["method", "mean gap", "worst"], means)


if __name__ == "__main__":
    main()
