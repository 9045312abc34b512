"""Whether the hybrid keeps up with `mip`: in time where that is quick, else in plan and bound."""

import argparse
import math
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from benchmarks.cases import BASKETS, cases_in
from benchmarks.table import print_table
from ishop_mip import Instance, Result, generate, read, solve
from tests import samples

_LIMIT = 10.0
# By threads: the hybrid may take so many times as long as `mip`, plus so many seconds.
_PROMISE = {1: (4, 1.5), 2: (2, 1.0)}
_PROVEN = ("optimal", "infeasible")
Named = Iterable[tuple[str, Instance]]


def families(data: Path) -> dict[str, Named]:
    relatives = sorted((data / "relatives").glob("*.json"))
    shapes = {"bookshops": (60, 20), "supermarkets": (60, 8), "wholesale": (40, 10)}
    draws = (samples.mid_sized, samples.mid_sized_with_lots)
    return {
        "baskets": ((Path(case.source).stem, case.load(data)) for case in cases_in(BASKETS)),
        "relatives": ((path.stem, read(path)) for path in relatives),
        "twisted shapes": (
            (f"{shape}, {twist}", generate.twisted(generate.shaped(shape, *size, seed=7), twist))
            for shape, size in shapes.items()
            for twist in generate.TWISTS
        ),
        "mixes": (
            (f"mix {seed}", Instance.from_dict(draws[seed % 2](seed))) for seed in range(7000, 7300)
        ),
    }


def _is_no_worse(ours: Result, theirs: Result) -> bool:
    our_total = math.inf if ours.total is None else ours.total
    their_total = math.inf if theirs.total is None else theirs.total
    has_as_good_a_bound = (ours.lower_bound or 0) >= (theirs.lower_bound or 0) - 1e-4
    return our_total <= their_total + 1e-4 and has_as_good_a_bound


def row(family: str, instances: Named, threads: int) -> list[object]:
    factor, extra = _PROMISE[threads]
    used = []  # of the promised time, where `mip` proves
    kept_up = []  # where it does not
    for name, instance in instances:
        mip = solve(instance, "mip", _LIMIT, threads=threads)
        if mip.status in _PROVEN:
            allowed = factor * mip.seconds + extra
            ours = solve(instance, time_limit=2 * allowed, threads=threads)
            assert ours.status not in _PROVEN or ours.exact_total == mip.exact_total, name
            used.append(ours.seconds / allowed)
            is_kept = ours.status in _PROVEN and ours.seconds <= allowed
        else:
            mip = solve(instance, "mip", _LIMIT / 4, threads=threads)
            ours = solve(instance, time_limit=_LIMIT, threads=threads)
            is_kept = _is_no_worse(ours, mip)
            kept_up.append(is_kept)
        if not is_kept:
            outcomes = [(r.total, r.lower_bound, round(r.seconds, 2)) for r in (ours, mip)]
            print(f"behind on {name}: {outcomes}", file=sys.stderr)
    in_time = f"{sum(share <= 1 for share in used)} of {len(used)}"
    worst = f"{max(used, default=0):.2f}"
    return [family, threads, in_time, worst, f"{sum(kept_up)} of {len(kept_up)}"]


def rows(data: Path, thread_counts: list[int]) -> Iterator[list[object]]:
    for threads in thread_counts:
        for family, instances in families(data).items():
            yield row(family, instances, threads)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--threads", type=int, nargs="+", choices=_PROMISE, default=[1, 2])
    args = parser.parse_args()
    header = ["markets", "threads", "in time", "most of the promised time", "no worse, unproven"]
    print_table(header, rows(args.data, args.threads))


if __name__ == "__main__":
    main()
