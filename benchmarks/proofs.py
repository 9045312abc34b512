"""The hybrid's time to proof on every public instance, on one thread."""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from benchmarks.cases import LARGE_CLASSES, Case
from benchmarks.table import print_table
from ishop_mip import solve


def families(data: Path) -> dict[str, list[Case]]:
    cases = defaultdict(list)
    for path in sorted((data / "paper").iterdir()):
        size = "large" if path.name.startswith(LARGE_CLASSES) else "small"
        for scope in ("basket", "store"):
            name = f"paper, {size} classes, {scope}"
            cases[name].append(Case(name, f"paper/{path.name}", f"paper-{scope}"))
    patterns = {"OR-Library": "orlib/cap*", "Kratica MO": "orlib/*mo*", "Kratica MP": "orlib/*mp*"}
    for name, pattern in (patterns | {"multi-unit": "ishop-u/*"}).items():
        cases[name] = [
            Case(name, str(path.relative_to(data))) for path in sorted(data.glob(pattern))
        ]
    return cases


def rows(data: Path) -> Iterator[list[str]]:
    for name, cases in families(data).items():
        results = (solve(case.load(data), threads=1) for case in cases)
        statuses, times = zip(*((r.status, r.seconds) for r in results), strict=True)
        proven = f"{statuses.count('optimal')} of {len(cases)}"
        yield [name, proven, f"{geometric_mean(times):.3f}", f"{max(times):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    print_table(
        ["instances", "proven", "geometric mean s", "slowest s"], rows(parser.parse_args().data)
    )


if __name__ == "__main__":
    main()
