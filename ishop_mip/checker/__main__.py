"""python -S -m checker INSTANCE PROOF"""

import argparse
import sys
from datetime import UTC, datetime
from pathlib import Path

from .document import to_time
from .errors import RefusedError, UnreadableError
from .instance import read_instance
from .proof import subject_of, verify
from .published import DISCOUNTS

LARGEST_INSTANCE = 2**28  # bytes


def _show_progress(done: int, size: int) -> None:
    print(f"{100 * done // size:3}%", end="\r", file=sys.stderr, flush=True)


def _warn(oddity: str) -> None:
    print(f"warning: {oddity}", file=sys.stderr)


def main() -> int:
    """Check a certificate. Returns 0 if it holds, 1 if not, and 2 if nothing was decided."""
    parser = argparse.ArgumentParser("checker", description="Check a certificate of ishop.")
    parser.add_argument(
        "instance", type=Path, help="in JSON, or in one of the two published layouts"
    )
    parser.add_argument("proof", type=Path, help="its certificate")
    parser.add_argument("--at", type=to_time, help="the time at which offers count (default: now)")
    parser.add_argument("--discount", choices=DISCOUNTS, help="replaces the file's discount")
    arguments = parser.parse_args()
    path = arguments.instance
    try:
        with path.open("rb") as file:
            text = file.read(LARGEST_INSTANCE + 1)
        if len(text) > LARGEST_INSTANCE:
            raise UnreadableError("the file is over the limit of 256 MiB")
        instance = read_instance(text, arguments.at or datetime.now(UTC), arguments.discount, _warn)
        subject = subject_of(instance, path.name)
        path = arguments.proof
        print(
            verify(instance, path, _show_progress if sys.stderr.isatty() else None),
            subject,
            sep="\n",
        )
    except RefusedError as error:
        print(f"The certificate does not hold. It fails at {error}.", subject, sep="\n")
        return 1
    except (UnreadableError, OSError) as error:
        cause = str(getattr(error, "strerror", error))
    except MemoryError:
        cause = "it needs more memory than there is"
    except Exception as error:  # left alone, Python would end with the status of a refusal
        cause = f"the checker failed ({type(error).__name__}: {error})"
    else:
        return 0
    print(f"Cannot read {path}: {cause}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main())
