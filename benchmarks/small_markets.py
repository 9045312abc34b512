"""Small markets that mix every rule: how many the hybrid proves at once, and whether `mip` wins."""

import argparse
from statistics import median

from benchmarks.mixed_markets import small_mixed
from benchmarks.table import print_table
from ishop_mip import Instance, Result, solve

_QUICK = 2.0
_LOST = 5.0  # seconds


def _is_proven(result: Result, seconds: float) -> bool:
    return result.status in ("optimal", "infeasible") and result.seconds <= seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=10_000, help="seed")
    parser.add_argument("--count", type=int, default=1000)
    args = parser.parse_args()
    instances = (Instance.from_dict(small_mixed(args.first + k)) for k in range(args.count))
    results = [solve(instance, time_limit=_LOST + 1, threads=1) for instance in instances]
    slow = [result for result in results if not _is_proven(result, _LOST)]
    lost = sum(_is_proven(solve(r.instance, "mip", _QUICK, threads=1), _QUICK) for r in slow)
    row = [len(results), f"{median(result.seconds for result in results):.3f}"]
    row += [sum(_is_proven(result, _QUICK) for result in results), len(slow), lost]
    header = ["instances", "median s", "proven in 2 s", "not in 5 s", "of those, by `mip` in 2 s"]
    print_table(header, [row])


if __name__ == "__main__":
    main()
