"""How the hybrid's time, gap and memory grow with the instance: one thread, a process each."""

import argparse
import resource
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context

import psutil

from benchmarks.table import print_table
from ishop_mip import generate, solve
from ishop_mip.solving.supervision import Progress

SIZES = [
    *(("paper_like", (products, 4 * products)) for products in (125, 250, 500, 1000)),
    *(
        ("marketplace", size)
        for size in ((75, 1250, 6250), (150, 2500, 25_000), (300, 5000, 100_000))
    ),
]


def measure(kind: str, size: tuple[int, ...]) -> list[str]:
    instance = getattr(generate, kind)(*size, seed=1)
    together = [0]
    near: list[float] = []  # the times at which the gap was 1% or less

    def sample(progress: Progress) -> None:
        if progress.total and (progress.lower_bound or 0) >= 0.99 * progress.total:
            near.append(progress.seconds)
        with suppress(psutil.Error):
            family = [psutil.Process(), *psutil.Process().children()]
            together.append(sum(process.memory_info().rss for process in family))

    result = solve(instance, threads=1, progress=sample)
    if result.gap <= 0.01:
        near.append(result.seconds)
    # The samples add HiGHS' process; the kernel's count catches peaks between them.
    peak = max(*together, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    return [
        f"{kind} {size[0]:,} × {size[1]:,}",
        f"{len(instance.offers):,}",
        f"{min(near):.2f}" if near else "never",
        f"{result.seconds:.2f}",
        "proven" if result.status == "optimal" else f"{100 * result.gap:.2f}%",
        f"{peak / 2**20:.0f}",
    ]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        header = ["instance", "offers", "s to a 1% gap", "s in all", "final gap", "peak MiB"]
        print_table(header, pool.map(measure, *zip(*SIZES, strict=True)))


if __name__ == "__main__":
    main()
