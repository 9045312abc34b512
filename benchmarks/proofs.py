"""The hybrid's time to proof on public instances and plain shapes."""

import argparse
import json
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import geometric_mean
from subprocess import PIPE

from benchmarks.cases import LARGE_CLASSES, Case
from benchmarks.release import BUILD, VERSIONS, environment
from benchmarks.table import print_table

# Answers each line of its input, so that the versions can alternate case by case.
_SERVER = """
import json, sys, ishop_mip
for line in sys.stdin:
    path, rule, method = json.loads(line)
    result = ishop_mip.solve(ishop_mip.read(path).with_rules(discount=rule), method, threads=1)
    print(json.dumps([result.status, result.seconds]), flush=True)
"""
_SEEDS = range(1, 7)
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
        for seed in _SEEDS:
            path = BUILD / f"{shape} {seed}.json"
            Case("", f"{shape} {seed}").load(data).write(path)
            cases[shape.split()[0]].append((str(path), None))
    return cases


@cache
def _server(version: str) -> subprocess.Popen[str]:
    command = [sys.executable, "-P", "-W", "ignore", "-c", _SERVER]
    return subprocess.Popen(command, env=environment(version), stdin=PIPE, stdout=PIPE, text=True)


def _solved(version: str, case: tuple[str, str | None], method: str) -> tuple[str, float]:
    server = _server(version)
    assert server.stdin and server.stdout
    print(json.dumps([*case, method]), file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def row(name: str, cases: Cases, method: str) -> list[str]:
    """The versions take turns at going first, so that a busy spell hits both alike."""
    runs = defaultdict(list)
    for number, case in enumerate(cases):
        for version in reversed(VERSIONS) if number % 2 else VERSIONS:
            runs[version].append(_solved(version, case, method))
    *earlier, now = (geometric_mean(seconds for _, seconds in runs[v]) for v in VERSIONS)
    proven = f"{sum(status == 'optimal' for status, _ in runs['now'])} of {len(cases)}"
    slowest = max(seconds for _, seconds in runs["now"])
    return [name, proven, f"{now:.3f}", f"{slowest:.2f}", *(f"{now / old:.2f}" for old in earlier)]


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
    header = ["instances", "proven", "geometric mean s", "slowest s"]
    header += [f"of {commit}'s time" for commit in VERSIONS[:-1]]
    print_table(header, rows(parser.parse_args().data))


if __name__ == "__main__":
    main()
