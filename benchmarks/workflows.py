"""What a user waits for: starting, loading, trade-offs, more cores, limits and Ctrl-C."""

import argparse
import csv
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from openpyxl import Workbook

from benchmarks.table import print_table
from ishop_mip import generate, read, solve, tradeoff
from ishop_mip.methods.table import METHODS
from ishop_mip.study import run_study

ISHOP = [sys.executable, "-m", "ishop_mip"]
DEMO = [*ISHOP, "solve", str(Path(__file__).parents[1] / "instances" / "bookshelf.json")]
Rows = Iterator[tuple[str, str]]


def timed(work: Callable[[], object], repeats: int = 1) -> float:
    """The median of the repeats."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return float(np.median(times))


def starting(folder: Path) -> Rows:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    run = partial(subprocess.run, check=True, capture_output=True, env=environment)
    yield "the demo's first run, compiling", f"{timed(lambda: run(DEMO)):.1f} s"
    yield "the demo after that", f"{timed(lambda: run(DEMO), 5):.2f} s"
    yield "`ishop --help`", f"{timed(lambda: run([*ISHOP, '--help']), 5):.2f} s"


def loading(folder: Path) -> Rows:
    def rows(count: int) -> Iterator[list[object]]:
        yield ["product", "store", "price", "stock", "shipping"]
        draws = np.random.default_rng(0).integers(
            1, [count // 300, count // 20, 20_000, 9], (count, 4)
        )
        for product, store, cents, stock in draws.tolist():
            yield [f"item {product}", f"seller {store}", cents / 100, stock, store % 7]

    seconds = []
    for count in (100_000, 1_000_000):
        with (folder / "offers.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows(count))
        seconds.append(timed(lambda: read(folder / "offers.csv")))
    yield "loading 100,000 rows of CSV", f"{seconds[0]:.2f} s"
    yield "ten times as many", f"{seconds[1] / seconds[0]:.1f} times as long"
    sheet = (workbook := Workbook(write_only=True)).create_sheet()
    for row in rows(100_000):
        sheet.append(row)
    workbook.save(folder / "offers.xlsx")
    yield "loading 100,000 rows of xlsx", f"{timed(lambda: read(folder / 'offers.xlsx')):.2f} s"


def tradeoffs(_: Path) -> Rows:
    solve(generate.paper_like(5, 5))
    for make in (generate.paper_like, generate.marketplace):
        warm = cold = ideal = 0.0
        for seed in range(3):
            instance = make(100, 40, seed=seed)
            steps = tradeoff(instance, threads=1)
            assert all(result.status == "optimal" for result in steps.values())
            warm += sum(result.seconds for result in steps.values())
            cold += sum(solve(instance, max_stores=cap, threads=1).seconds for cap in steps)
            # No start can be better than each step's own optimum.
            ideal += sum(
                solve(instance, max_stores=cap, threads=1, start=best).seconds
                for cap, best in steps.items()
            )
        figure = f"{warm / 3:.2f} s, {warm / cold:.2f} of cold solves ({ideal / cold:.2f} at best)"
        yield f"trade-off, {make.__name__} 100 × 40", figure


def more_cores(folder: Path) -> Rows:
    instances = [generate.paper_like(100, 400, seed=seed) for seed in range(4)]
    solve(instances[0], "ma-paper")
    one, two = (
        timed(partial(run_study, instances, ["ma-paper"], 25, folder / str(count), workers=count))
        for count in (1, 2)
    )
    yield "a study of 100 runs, two workers against one", f"{one / two:.2f} times as fast"
    hard = generate.paper_like(120, 60).with_rules(max_stores=7)
    for method, parameters in (("hybrid", None), ("ma", {"iterations": 30})):
        one, two = (solve(hard, method, threads=t, parameters=parameters).seconds for t in (1, 2))
        yield f"`{method}`, two threads against one", f"{one / two:.2f} times as fast"


def published(_: Path) -> Rows:
    instance = generate.paper_like(100, 400)
    for method in ("ma-paper", "pso-paper"):
        yield f"`{method}` on 100 × 400", f"{solve(instance, method).seconds:.2f} s"


def limits(folder: Path) -> Rows:
    instance, overruns = generate.paper_like(1000, 4000), []
    for method in METHODS:
        solve(generate.paper_like(2, 2), method)
        overruns += [timed(partial(solve, instance, method, limit)) - limit for limit in (0.2, 1.5)]
    yield "worst overrun of a time limit, any method, 4 million offers", f"{max(overruns):.2f} s"

    generate.paper_like(200, 400, discount="paper-store").write(path := folder / "hard.json")
    delays = []
    for options in (["--method", "mip"], ["--max-stores", "8"]):
        process = subprocess.Popen([*ISHOP, "solve", path, *options], stdout=subprocess.DEVNULL)
        time.sleep(7)
        process.send_signal(signal.SIGINT)
        delays.append(timed(process.wait))
    yield "from Ctrl-C to the end of the process", f"{max(delays):.2f} s"


def repeating(_: Path) -> Rows:
    def resident_mib() -> float:
        family = [psutil.Process(), *psutil.Process().children()]
        return sum(process.memory_info().rss for process in family) / 2**20

    instance, sizes = generate.paper_like(12, 20, discount="paper-store"), []
    for _round in range(2):
        for k in range(150):
            solve(instance, "hybrid" if k % 5 else "mip", threads=1 + k % 2)
        sizes.append(resident_mib())
    yield "memory growth over the second 150 of 300 solves", f"{sizes[1] - sizes[0]:.1f} MiB"


PARTS = [starting, repeating, loading, tradeoffs, more_cores, published, limits]


def rows(names: list[str]) -> Rows:
    for part in PARTS:
        if not names or part.__name__ in names:
            with TemporaryDirectory() as folder:
                yield from part(Path(folder))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"default: {' '.join(p.__name__ for p in PARTS)}")
    print_table(["what", "measured"], rows(parser.parse_args().parts))


if __name__ == "__main__":
    main()
