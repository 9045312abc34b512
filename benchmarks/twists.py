"""What one more rule costs: the hybrid's time on a twisted market, against the plain one's."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean

from benchmarks.table import print_table
from ishop_mip import Instance, Result, generate, solve

MARKETS: dict[str, Callable[..., Instance]] = {
    "paper, store, 100 × 400": partial(generate.paper_like, 100, 400, discount="paper-store"),
    "marketplace 100 × 400": partial(generate.marketplace, 100, 400),
    "bookshops 100 × 40": partial(generate.shaped, "bookshops", 100, 40),
    "supermarkets 60 × 8": partial(generate.shaped, "supermarkets", 60, 8),
}


def _cell(results: list[Result], plain: float) -> str:
    unproven = sum(result.status != "optimal" for result in results)
    ratio = geometric_mean(result.seconds for result in results) / plain
    return f"{ratio:.2f}" + (f" ({unproven})" if unproven else "")


def rows(seeds: range, limit: float) -> Iterator[list[str]]:
    timed = partial(solve, time_limit=limit, threads=1)
    for name, make in MARKETS.items():
        markets = [make(seed=seed) for seed in seeds]
        plain = geometric_mean(timed(market).seconds for market in markets)
        twisted = (
            [timed(generate.twisted(m, twist)) for m in markets] for twist in generate.TWISTS
        )
        yield [name, f"{plain:.2f}", *(_cell(results, plain) for results in twisted)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--limit", type=float, default=10.0)
    args = parser.parse_args()
    header = ["market", "plain, s", *generate.TWISTS]
    print_table(header, rows(range(1, args.seeds + 1), args.limit))


if __name__ == "__main__":
    main()
