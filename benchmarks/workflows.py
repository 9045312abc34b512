"""What a user waits for: starting, loading, trade-offs, more cores, limits and Ctrl-C."""

import argparse
import csv
import json
import shutil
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

from benchmarks.release import VERSIONS, environment, evaluated
from benchmarks.table import print_table
from ishop_mip import Evaluator, check, generate, read, solve, tradeoff
from ishop_mip.methods.registry import METHODS
from ishop_mip.study import run_study

ISHOP = [sys.executable, "-P", "-m", "ishop_mip"]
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


def against_release(measure: Callable[[str], float], repeats: int) -> str:
    """The versions alternate, so that a busy spell hits both."""
    pairs = [[measure(version) for version in VERSIONS] for _ in range(repeats)]
    now = np.median([times[-1] for times in pairs])
    ratio = np.median([times[-1] / times[0] for times in pairs])
    return f"{now:.2f} s" + "".join(f", {ratio:.2f} of {commit}'s" for commit in VERSIONS[:-1])


def starting(folder: Path) -> Rows:
    def run(command: list[str], version: str) -> float:
        variables = environment(version) | {"NUMBA_CACHE_DIR": str(folder / version)}
        return timed(
            partial(subprocess.run, command, check=True, capture_output=True, env=variables)
        )

    def run_first(version: str) -> float:
        shutil.rmtree(folder / version, ignore_errors=True)
        return run(DEMO, version)

    yield "the demo's first run, compiling", against_release(run_first, 5)
    yield "the demo after that", against_release(partial(run, DEMO), 15)
    yield "`ishop --help`", against_release(partial(run, [*ISHOP, "--help"]), 5)


def loading(folder: Path) -> Rows:
    def rows(count: int) -> Iterator[list[object]]:
        yield ["product", "store", "price", "stock", "shipping"]
        draws = np.random.default_rng(0).integers(
            1, [count // 300, count // 20, 20_000, 9], (count, 4)
        )
        for product, store, cents, stock in draws.tolist():
            yield [f"item {product}", f"seller {store}", cents / 100, stock, store % 7]

    def load(name: str, version: str) -> float:
        reading = f"read({str(folder / name)!r})"
        code = f"read = ishop_mip.read; {reading}; start = time.perf_counter(); {reading}"
        return evaluated(version, f"{code}; print(time.perf_counter() - start)")

    generate.paper_like(250, 1000).write(path := folder / "offers.json")
    ours = timed(partial(read, path), 3)
    parsing = timed(lambda: json.loads(path.read_text()), 3)
    yield "loading 250,000 offers of JSON", f"{ours:.2f} s, {ours / parsing:.1f} times `json.load`"
    with (folder / "offers.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows(100_000))
    yield "loading 100,000 rows of CSV", against_release(partial(load, "offers.csv"), 5)
    sheet = (workbook := Workbook(write_only=True)).create_sheet()
    for row in rows(100_000):
        sheet.append(row)
    workbook.save(folder / "offers.xlsx")
    yield "loading 100,000 rows of xlsx", against_release(partial(load, "offers.xlsx"), 5)


def evaluating(_: Path) -> Rows:
    instance = generate.paper_like(100, 400)
    plans = np.random.default_rng(0).integers(400, size=(10_000, 100))
    evaluator = Evaluator(instance)
    evaluator(plans)
    ours = timed(lambda: evaluator(plans), 5) / len(plans)
    exact = timed(lambda: [check(instance, plan) for plan in plans[:50]], 3) / 50
    yield (
        "`Evaluator`, a plan of 100 products in a batch",
        f"{1e6 * ours:.1f} µs, {exact / ours:,.0f} times as fast as `check`",
    )


def tradeoffs(_: Path) -> Rows:
    solve(generate.paper_like(5, 5))
    for make in (generate.paper_like, generate.marketplace):
        steps = tradeoff(make(100, 400), threads=1).values()
        proven = f"{sum(step.status == 'optimal' for step in steps)} of {len(steps)} steps proven"
        yield (
            f"trade-off, {make.__name__} 100 × 400",
            f"{sum(step.seconds for step in steps):.1f} s, {proven}",
        )


def more_cores(folder: Path) -> Rows:
    instances = [generate.paper_like(100, 400, seed=seed) for seed in range(4)]
    solve(instances[0], "ma-paper")
    one, two = (
        timed(partial(run_study, instances, ["ma-paper"], 25, folder / str(count), workers=count))
        for count in (1, 2)
    )
    yield "a study of 100 runs, two workers against one", f"{one / two:.2f} times as fast"
    depots = generate.shaped("depots", 160, 160)
    parameters = {"iterations": 30}
    one, two = (solve(depots, "ma", threads=t, parameters=parameters).seconds for t in (1, 2))
    yield "`ma`, two threads against one", f"{one / two:.2f} times as fast as {one:.1f} s"


def building(_: Path) -> Rows:
    code = """
from ishop_mip import build_model, generate
gc.set_threshold(700)  # Python's own, as in a user's script
build_model(generate.paper_like(2, 2))
instance = generate.paper_like(100, 400)
start = time.perf_counter()
model = build_model(instance)
print(time.perf_counter() - start)
"""
    yield "`build_model` on 100 × 400", against_release(partial(evaluated, code=code), 5)


def published(_: Path) -> Rows:
    instance = generate.paper_like(100, 400)
    for method in ("ma-paper", "pso-paper"):
        yield f"`{method}` on 100 × 400", f"{solve(instance, method).seconds:.2f} s"


def limits(folder: Path) -> Rows:
    instance = generate.paper_like(1000, 4000)
    overruns = []
    for method in METHODS:
        solve(generate.paper_like(2, 2), method)
        overruns += [timed(partial(solve, instance, method, limit)) - limit for limit in (0.2, 1.5)]
    yield "worst overrun of a time limit, any method, 4 million offers", f"{max(overruns):.2f} s"

    generate.paper_like(200, 400, discount="paper-store").write(path := folder / "hard.json")
    delays = []
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore it
    for options in (["--method", "mip"], ["--max-stores", "12"]):
        process = subprocess.Popen([*ISHOP, "solve", path, *options], stdout=subprocess.DEVNULL)
        time.sleep(7)
        process.send_signal(signal.SIGINT)
        delays.append(timed(process.wait))
    yield "from Ctrl-C to the end of the process", f"{max(delays):.2f} s"


def repeating(_: Path) -> Rows:
    def resident_mib() -> float:
        family = [psutil.Process(), *psutil.Process().children()]
        return sum(process.memory_info().rss for process in family) / 2**20

    instance = generate.paper_like(12, 20, discount="paper-store")
    sizes = []
    for _round in range(2):
        for k in range(150):
            solve(instance, "hybrid" if k % 5 else "mip", threads=1 + k % 2)
        sizes.append(resident_mib())
    yield "memory growth over the second 150 of 300 solves", f"{sizes[1] - sizes[0]:.1f} MiB"


PARTS = [starting, repeating, loading, building, evaluating, tradeoffs]
PARTS += [more_cores, published, limits]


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
