"""The table and the performance profile of a `benchmarks.compare` log."""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator
from math import inf
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from benchmarks.compare import LOG, PEERS, SOLVERS
from benchmarks.table import print_table
from ishop_mip.report.figures import save
from ishop_mip.study.plots import profile_of

Row = dict[str, Any]
_TOLERANCE = 1e-3


def case_of(run: Row) -> tuple[str, str]:
    return run["family"], run["case"]


def refuted(runs: list[Row]) -> list[Row]:
    """The general solvers' proofs that a plan of ours undercuts. Our plans are priced exactly."""
    our_plans = [run for run in runs if run["solver"] not in PEERS and run["total"] is not None]

    def is_undercut(proof: Row) -> bool:
        totals = [plan["total"] for plan in our_plans if case_of(plan) == case_of(proof)]
        return proof["total"] > min(totals, default=inf) + _TOLERANCE

    proofs = [run for run in runs if run["solver"] in PEERS and run["proven"]]
    return [proof for proof in proofs if is_undercut(proof)]


def require_agreement(runs: list[Row]) -> None:
    proven = defaultdict(list)
    for run in runs:
        if run["proven"]:
            proven[case_of(run)].append(run["total"])
    for case, totals in proven.items():
        assert max(totals) - min(totals) < _TOLERANCE, f"the solvers disagree on {case}: {totals}"


def seconds(run: Row) -> float:
    return run["seconds"] if run["proven"] else run["limit"]


def rows(runs: list[Row], solvers: list[str]) -> Iterator[list[str]]:
    for family in dict.fromkeys(run["family"] for run in runs):
        means = {}
        cells = []
        for solver in solvers:
            own = [run for run in runs if (run["family"], run["solver"]) == (family, solver)]
            unproven = sum(not run["proven"] for run in own)
            means[solver] = geometric_mean(map(seconds, own))
            cells.append(f"{means[solver]:.3g}" + (f" ({unproven})" if unproven else ""))
        rivals = [means[solver] for solver in (*PEERS, "mip") if solver in means]
        speed_up = f"{min(rivals) / means['hybrid']:.1f}×" if rivals else ""
        yield [family, str(len(own)), *cells, speed_up]


def losses(runs: list[Row]) -> Iterator[list[str]]:
    """Where a rival proved its plan, and the hybrid took over 1.5 times as long plus 50 ms."""
    for ours in (run for run in runs if run["solver"] == "hybrid"):
        for run in runs:
            is_same = case_of(run) == case_of(ours)
            is_rival = is_same and run["solver"] in (*PEERS, "mip") and run["proven"]
            if is_rival and seconds(ours) > 1.5 * seconds(run) + 0.05:
                yield [run["case"], run["solver"], f"{seconds(run):.3g}", f"{seconds(ours):.3g}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--log", type=Path, default=LOG)
    parser.add_argument("--profile", type=Path, default=LOG.with_name("profile.png"))
    args = parser.parse_args()
    runs = [json.loads(line) for line in args.log.read_text().splitlines()]
    wrong = refuted(runs)
    for run in wrong:
        run["proven"] = False
    require_agreement(runs)
    solvers = [solver for solver in SOLVERS if any(run["solver"] == solver for run in runs)]
    header = ["family", "instances", *solvers, "on the best rival"]
    print_table(header, rows(runs, solvers))
    print_table(["the hybrid loses on", "to", "its seconds", "ours"], losses(runs))
    print_table(["a wrong proof of", "by"], ([run["case"], run["solver"]] for run in wrong))
    runs.sort(key=case_of)
    times = {
        solver: [
            run["seconds"] if run["proven"] else inf for run in runs if run["solver"] == solver
        ]
        for solver in reversed(solvers)
    }
    save(profile_of(times, "time to proof"), args.profile)


if __name__ == "__main__":
    main()
