"""How the hybrid's time, gap and memory grow with the instance: one thread, a process each."""

import argparse
import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.table import print_table
from ishop_mip import generate, solve
from ishop_mip.exact.highs import retire_idle_workers

SIZES = [
    *(("paper_like", (products, 4 * products)) for products in (125, 250, 500, 1000)),
    *(
        ("marketplace", size)
        for size in ((75, 1250, 6250), (150, 2500, 25_000), (300, 5000, 100_000))
    ),
]


def measure(kind: str, size: tuple[int, ...]) -> list[str]:
    instance = getattr(generate, kind)(*size, seed=1)
    early = solve(instance, threads=1, gap=0.01)
    result = solve(instance, threads=1)
    retire_idle_workers()
    # The peaks of this process and of HiGHS' need not coincide, so their sum errs on the high side.
    kib = sum(
        resource.getrusage(w).ru_maxrss for w in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return [
        f"{kind} {size[0]:,} × {size[1]:,}",
        f"{len(instance.offers):,}",
        f"{early.seconds:.2f}",
        f"{result.seconds:.2f}",
        "proven" if result.status == "optimal" else f"{100 * result.gap:.2f}%",
        f"{kib / 1024:.0f}",
    ]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        header = ["instance", "offers", "s to a 1% gap", "s in all", "final gap", "peak MiB"]
        print_table(header, pool.map(measure, *zip(*SIZES, strict=True)))


if __name__ == "__main__":
    main()
