"""Classical problems that are special cases: p-median, fixed charges and set covering."""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path

from benchmarks.table import print_table
from ishop_mip import read, solve


def rows(data: Path) -> Iterator[list[str]]:
    for known in csv.DictReader((data / "relatives-optima.csv").read_text().splitlines()):
        cap = int(known["max_stores"] or 0) or None
        best = float(known["total"])
        result = solve(read(data / "relatives" / known["file"]), threads=1, max_stores=cap)
        assert result.lower_bound <= best + float(known["allow"]) + 1e-4
        proof = (
            f"{result.seconds:.1f}" if result.status == "optimal" else f"{100 * result.gap:.2f}%"
        )
        name = Path(known["file"]).stem + (f", {cap} stores" if cap else "")
        yield [name, known["problem"], proof, f"{100 * max(0, result.total / best - 1):.2f}%"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    header = ["instance", "problem", "s to proof, or gap", "above best known"]
    print_table(header, rows(parser.parse_args().data))


if __name__ == "__main__":
    main()
