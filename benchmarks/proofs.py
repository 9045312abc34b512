"""The hybrid's time to proof on public instances and plain shapes, beside that of release 3."""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from benchmarks.cases import LARGE_CLASSES, Case
from benchmarks.release import BUILD, VERSIONS, evaluated
from benchmarks.table import print_table

_SOLVE_ALL = """
instances = (ishop_mip.read(path).with_rules(discount=rule) for path, rule in {cases!r})
results = (ishop_mip.solve(instance, {method!r}, threads=1) for instance in instances)
print(json.dumps([(result.status, result.seconds) for result in results]))
"""
_TURNS = 6  # the versions alternate, so that a busy spell hits both
_SHAPES = (
    "bookshops 100 40",
    "supermarkets 60 8",
    "wholesale 60 12",
    "components 150 6",
    "few-stores 100 400",
    "marketplace 60 400 5000",
)
Cases = list[tuple[str, str | None]]


def families(data: Path) -> dict[str, Cases]:
    BUILD.mkdir(parents=True, exist_ok=True)
    cases: dict[str, Cases] = defaultdict(list)
    for path in sorted((data / "paper").iterdir()):
        size = "large" if path.name.startswith(LARGE_CLASSES) else "small"
        for scope in ("basket", "store"):
            cases[f"paper, {size} classes, {scope}"].append((str(path), f"paper-{scope}"))
    patterns = {"OR-Library": "orlib/cap*", "Kratica MO, MP": "orlib/K*", "multi-unit": "ishop-u/*"}
    for name, pattern in patterns.items():
        cases[name] = [(str(path), None) for path in sorted(data.glob(pattern))]
    for shape in _SHAPES:
        for seed in range(1, _TURNS + 1):
            path = BUILD / f"{shape} {seed}.json"
            Case("", f"{shape} {seed}").load(data).write(path)
            cases[shape.split()[0]].append((str(path), None))
    return cases


def row(name: str, cases: Cases, method: str) -> list[str]:
    runs = defaultdict(list)
    for turn in range(_TURNS):
        for version in VERSIONS:
            runs[version] += evaluated(
                version, _SOLVE_ALL.format(cases=cases[turn::_TURNS], method=method)
            )
    before, now = (geometric_mean(seconds for _, seconds in runs[v]) for v in VERSIONS)
    proven = f"{sum(status == 'optimal' for status, _ in runs['now'])} of {len(cases)}"
    return [
        name,
        proven,
        f"{now:.3f}",
        f"{max(s for _, s in runs['now']):.2f}",
        f"{now / before:.2f}",
    ]


def rows(data: Path) -> Iterator[list[str]]:
    known = families(data)
    for name, cases in known.items():
        yield row(name, cases, "hybrid")
    sample = (
        known["paper, large classes, basket"][::15] + known["paper, small classes, store"][::10]
    )
    yield row("`mip` on a sample of the paper's", sample, "mip")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    header = ["instances", "proven", "geometric mean s", "slowest s", "of release 3's time"]
    print_table(header, rows(parser.parse_args().data))


if __name__ == "__main__":
    main()
