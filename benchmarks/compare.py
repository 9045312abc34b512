"""Time to proof: our exact methods beside three general solvers, each run in a fresh process."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from benchmarks.cases import COMPARED, Case
from benchmarks.peers import PEERS, Outcome
from benchmarks.textbook import textbook_model

OURS = {
    "mip": {"method": "mip"},
    "warm start": {"method": "hybrid", "parameters": {"reduce": False}},
    "hybrid": {"method": "hybrid"},
}
SOLVERS = [*PEERS, *OURS]
LOG = Path("build/bench/compare.jsonl")


def run_one(solver: str, case: Case, data: Path, limit: float) -> Outcome:
    instance = case.load(data)
    if solver in PEERS:
        return PEERS[solver](textbook_model(instance), limit)
    from ishop_mip import solve

    result = solve(instance, time_limit=limit, threads=1, **OURS[solver])
    return result.status == "optimal", result.total, result.seconds


def run_all(data: Path, limit: float, log: Path) -> None:
    """Appends to `log`, and skips the runs that it already holds."""
    log.parent.mkdir(parents=True, exist_ok=True)
    log.touch()
    for solver in SOLVERS:
        done = [json.loads(line) for line in log.read_text().splitlines()]
        for number, case in enumerate(COMPARED):
            key = {"solver": solver, "family": case.family, "case": case.source, "limit": limit}
            if any(key.items() <= row.items() for row in done):
                continue
            command = [sys.executable, "-m", "benchmarks.compare", str(data), "--limit", str(limit)]
            command += ["--one", solver, str(number)]
            try:
                output = subprocess.check_output(command, timeout=limit + 20)
                proven, total, seconds = json.loads(output.splitlines()[-1])
            except subprocess.TimeoutExpired:
                proven, total, seconds = False, None, limit
            row = json.dumps(key | {"proven": proven, "total": total, "seconds": seconds})
            print(row, file=sys.stderr)
            with log.open("a") as file:
                print(row, file=file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public instances")
    parser.add_argument("--limit", type=float, default=60.0)
    parser.add_argument("--log", type=Path, default=LOG)
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one:
        solver, number = args.one
        print(json.dumps(run_one(solver, COMPARED[int(number)], args.data, args.limit)))
    else:
        run_all(args.data, args.limit, args.log)


if __name__ == "__main__":
    main()
