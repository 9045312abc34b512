"""python -S -m checker INSTANCE.json PROOF"""

import argparse
import sys
from datetime import UTC, datetime
from pathlib import Path

from .errors import RefusedError, UnreadableError
from .instance import read_instance, to_time
from .proof import verify

LARGEST_INSTANCE = 2**28  # bytes


def _show(done: int, size: int) -> None:
    print(f"{100 * done // size:3}%", end="\r", file=sys.stderr, flush=True)


def main() -> int:
    parser = argparse.ArgumentParser("checker", description="Check a certificate of ishop.")
    parser.add_argument("instance", type=Path, help="an instance file in JSON")
    parser.add_argument("proof", type=Path, help="its certificate")
    parser.add_argument("--at", type=to_time, help="the time at which offers count (default: now)")
    arguments = parser.parse_args()
    path = arguments.instance
    try:
        with path.open("rb") as file:
            text = file.read(LARGEST_INSTANCE + 1)
        if len(text) > LARGEST_INSTANCE:
            raise UnreadableError("the file is over the limit of 256 MiB")
        instance, path = read_instance(text, arguments.at or datetime.now(UTC)), arguments.proof
        print(verify(instance, path, _show if sys.stderr.isatty() else None))
    except RefusedError as error:
        print(f"The certificate does not hold. It fails at {error}.")
        return 1
    except (UnreadableError, OSError) as error:
        print(f"Cannot read {path}: {getattr(error, 'strerror', error)!s}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
