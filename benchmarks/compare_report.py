"""The table and the performance profile of a `benchmarks.compare` log."""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator
from math import inf
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from benchmarks.compare import LOG, OURS, SOLVERS
from benchmarks.table import print_table
from ishop_mip.report.figures import save
from ishop_mip.study.plots import profile_of

Row = dict[str, Any]


def require_agreement(runs: list[Row]) -> None:
    proven = defaultdict(list)
    for run in runs:
        if run["proven"]:
            proven[run["family"], run["case"]].append(run["total"])
    for case, totals in proven.items():
        assert max(totals) - min(totals) < 1e-3, f"the solvers disagree on {case}: {totals}"


def rows(runs: list[Row]) -> Iterator[list[str]]:
    for family in dict.fromkeys(run["family"] for run in runs):
        means, cells = {}, []
        for solver in SOLVERS:
            own = [run for run in runs if (run["family"], run["solver"]) == (family, solver)]
            times = [run["seconds"] if run["proven"] else run["limit"] for run in own]
            unproven = sum(not run["proven"] for run in own)
            means[solver] = geometric_mean(times)
            cells.append(f"{means[solver]:.3g}" + (f" ({unproven})" if unproven else ""))
        rival = min(mean for solver, mean in means.items() if solver == "mip" or solver not in OURS)
        yield [family, str(len(own)), *cells, f"{rival / means['hybrid']:.0f}×"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--log", type=Path, default=LOG)
    parser.add_argument("--profile", type=Path, default=LOG.with_name("profile.png"))
    args = parser.parse_args()
    runs = [json.loads(line) for line in args.log.read_text().splitlines()]
    require_agreement(runs)
    print_table(["family", "instances", *SOLVERS, "speed-up"], rows(runs))
    runs.sort(key=lambda run: (run["family"], run["case"]))
    times = {
        solver: [
            run["seconds"] if run["proven"] else inf for run in runs if run["solver"] == solver
        ]
        for solver in reversed(SOLVERS)
    }
    save(profile_of(times, "time to proof"), args.profile)


if __name__ == "__main__":
    main()
