"""Time to proof beside three general solvers, each run in a fresh process."""

import argparse
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from benchmarks.cases import BASKETS, COMPARED, Case, cases_in
from benchmarks.release import BUILD, VERSIONS, environment, evaluated

PEERS = ("HiGHS", "SCIP", "CP-SAT")
SOLVERS = (*PEERS, "mip", *VERSIONS[:-1], "hybrid")
LOG = BUILD / "compare.jsonl"
_OURS = """
result = ishop_mip.solve(ishop_mip.read({path!r}), {method!r}, {limit}, threads=1)
print(json.dumps([result.status == "optimal", result.total, result.seconds]))
"""
_PEER = """
from benchmarks.peers import PEERS
from benchmarks.textbook import best_model
print(json.dumps(PEERS[{solver!r}](best_model(ishop_mip.read({path!r})), {limit})))
"""


def run_one(solver: str, path: Path, limit: float) -> dict[str, Any]:
    values = {"solver": solver, "method": "mip" if solver == "mip" else "hybrid"}
    code = (_PEER if solver in PEERS else _OURS).format(path=str(path), limit=limit, **values)
    outcome = [False, None, limit]
    with suppress(subprocess.TimeoutExpired):
        outcome = evaluated(solver if solver in VERSIONS else "now", code, limit + 90)
    return dict(zip(("proven", "total", "seconds"), outcome, strict=True))


def run_all(cases: list[Case], args: argparse.Namespace) -> None:
    """Appends to the log, and skips the runs that it already holds."""
    args.log.parent.mkdir(parents=True, exist_ok=True)
    args.log.touch()
    done = [json.loads(line) for line in args.log.read_text().splitlines()]
    environment(VERSIONS[0])

    def run_case(number: int, case: Case) -> None:
        case.load(args.data).write(path := args.log.with_suffix(f".{number}.json"))
        for solver in args.solvers:
            key = {"solver": solver, "family": case.family, "case": Path(case.source).name}
            key |= {"limit": args.limit}
            if not any(key.items() <= row.items() for row in done):
                row = json.dumps(key | run_one(solver, path, args.limit))
                print(row, file=sys.stderr)
                with args.log.open("a") as file:
                    print(row, file=file)
        path.unlink()

    with ThreadPoolExecutor(args.jobs) as pool:
        list(pool.map(run_case, range(len(cases)), cases))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public instances")
    parser.add_argument("--instead", type=Path, help="a folder of other instances to compare on")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--limit", type=float, default=10.0)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    parser.add_argument("--log", type=Path, default=LOG)
    args = parser.parse_args()
    run_all(cases_in(args.instead) if args.instead else COMPARED + cases_in(BASKETS), args)


if __name__ == "__main__":
    main()
