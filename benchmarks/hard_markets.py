"""The hybrid's time to a proof on the hardest kinds of market, on one thread and on two."""

import argparse
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import geometric_mean

from benchmarks.cases import Case
from benchmarks.release import BUILD, VERSIONS, evaluated
from benchmarks.table import print_table

RECIPES = ("listings-70", "fewparts-3", "spend-1", "spend-2", "rebates-3")
SHAPES = ("collectors 100 1500", "tender 40 10")
SEEDS = range(21, 26)  # 1 to 20 served for tuning
_LIMIT = 60.0
_IN_TIME = 30.0
_LONG = 5.0
_SOLVE = """
result = ishop_mip.solve(ishop_mip.read({path!r}), time_limit={limit}, threads={threads})
print(json.dumps([result.status == "optimal", result.seconds, result.total, result.gap]))
"""


def markets(data: Path) -> dict[str, list[Path]]:
    """Write the instances, and return their files by family."""
    BUILD.mkdir(parents=True, exist_ok=True)
    paths = {name: [BUILD / f"{name} {seed}.json" for seed in SEEDS] for name in RECIPES + SHAPES}
    for name, own in paths.items():
        for path in own:
            source = f"recipe {path.stem}" if name in RECIPES else path.stem
            Case(name, source).load(data).write(path)
    return paths


@cache
def seconds(version: str, path: Path, threads: int = 1) -> float:
    """To a proof, or the whole limit. Each run also goes to the log."""
    code = _SOLVE.format(path=str(path), limit=_LIMIT, threads=threads)
    is_proven, taken, *rest = evaluated(version, code)
    print(path.stem, version, threads, is_proven, f"{taken:.2f}", *rest, file=sys.stderr)
    return taken if is_proven else _LIMIT


def row(name: str, runs: list[list[float]]) -> list[str]:
    cells = [name]
    for times in zip(*runs, strict=True):
        cells.append(f"{sum(taken <= _IN_TIME for taken in times)} of {len(times)}")
        cells.append(f"{geometric_mean(times):.2f}")
    return cells


def one_thread(paths: dict[str, list[Path]]) -> None:
    def rows() -> Iterator[list[str]]:
        every = []
        for name, own in paths.items():
            runs = [[seconds(version, path) for version in VERSIONS] for path in own]
            every += runs
            yield row(name, runs)
        yield row("all", every)

    columns = [f"{v}: {what}" for v in VERSIONS for what in ("proven in 30 s", "mean s")]
    print_table(["market", *columns], rows())


def two_threads(paths: dict[str, list[Path]]) -> None:
    def rows() -> Iterator[list[object]]:
        for name, own in paths.items():
            alone = {path: seconds("now", path) for path in own}
            long = [path for path, taken in alone.items() if _LONG < taken < _LIMIT]
            if long:
                gain = geometric_mean(alone[path] / seconds("now", path, 2) for path in long)
                yield [name, len(long), f"{gain:.2f}×"]

    print_table(["market", "proofs of over 5 s", "speed-up on two threads"], rows())


def main() -> None:
    parts = {part.__name__: part for part in (one_thread, two_threads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="baskets.py must lie beside this folder")
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    paths = markets(arguments.data)
    for name in arguments.parts:
        parts[name](paths)


if __name__ == "__main__":
    main()
