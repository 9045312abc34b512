"""`mip` and `solve_model` on close calls, against enumeration."""

import argparse
from collections import defaultdict

from benchmarks.table import print_table
from tests.close_calls import verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20_000)
    seeds = defaultdict(list)
    for seed in range(parser.parse_args().count):
        seeds[verdict(seed)].append(seed)
    rows = [(name, len(found), found[:8]) for name, found in seeds.items()]
    print_table(["verdict", "cases", "first seeds"], rows)


if __name__ == "__main__":
    main()
