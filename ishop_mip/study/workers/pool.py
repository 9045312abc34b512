"""What local processes and a Dask cluster both offer to a study."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from ishop_mip.solving.clock import has_stuck_run

Call = Callable[[], Any]

_PATIENCE = 2.0  # seconds for a heuristic to yield once more, after its time limit


class Answer(NamedTuple):
    """What comes back from a worker."""

    result: Any
    is_stuck: bool  # a heuristic still keeps its core busy, which would slow the later runs


def answer_to(call: Call) -> Answer:
    """Make a call on a worker."""
    return Answer(call(), has_stuck_run(_PATIENCE))


class Crash(NamedTuple):
    """What stands in for the result of a call that killed its worker more than once."""

    message: str = "the worker process died"


class Pool(Protocol):
    """Runs calls side by side, and hands back their results as they end."""

    running: dict[Any, Any]  # the calls whose results have not been taken yet
    backlog: int  # how many calls for each slot keep the workers from waiting

    def slots(self) -> int:
        """How many calls can run at once. A cluster can grow and shrink."""

    def submit(self, key: object, call: Call) -> None: ...

    def take(self) -> tuple[Any, Any]:
        """Wait for the next key and result."""

    def close(self) -> None: ...
