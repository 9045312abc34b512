"""The process that builds models and runs HiGHS. It ends as soon as its parent's pipe closes."""

import gc
import os
import pickle
import queue
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo

from ishop_mip.exact.highs.agreement import Agreement
from ishop_mip.exact.highs.jobs import (
    Bound,
    Failure,
    Finish,
    MarketJob,
    MatrixJob,
    NearMiss,
    Settings,
    Solution,
)
from ishop_mip.exact.highs.market_matrix import MarketMatrix, market_matrix
from ishop_mip.exact.highs.matrix import to_matrix

Send = Callable[[object], None]


def solve(job: MarketJob | MatrixJob, settings: Settings, send: Send) -> Finish:
    """Do one job, and send word of its progress."""
    deadline = time.monotonic() + settings.seconds
    built = market_matrix(job) if isinstance(job, MarketJob) else job
    if built is None:
        send(Bound(np.inf))
        return Finish()

    def pass_on(news: object) -> None:
        if isinstance(built, MarketMatrix):
            # A near miss may only be billed in the wrong piece, and the parent prices each plan.
            if isinstance(news, NearMiss):
                news = Solution.of(np.inf, news.values)
            if isinstance(news, Solution):
                news = built.by_offer(news)
        if not isinstance(news, NearMiss):
            send(news)

    agreement = Agreement(built.matrix, settings, pass_on)
    return agreement.solve(built.start, deadline)


def _import_everything() -> None:
    """Compile a small model, so that Pyomo's late imports stay off the first solve's clock."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.limit = pyo.Constraint(expr=model.x >= 0)
    model.cost = pyo.Objective(expr=model.x)
    to_matrix(model)


def main() -> None:
    gc.set_threshold(200_000)  # a model is many objects, and little garbage
    gc.enable()
    # Libraries print to descriptor 1, so messages travel on a private copy of it.
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # Likewise for jobs. On Windows, a library that looks at descriptor 0 as it loads would wait
    # for ever behind a thread that reads from it.
    inbox = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    lock = threading.Lock()

    def send(message: object) -> None:
        with lock:
            pickle.dump(message, pipe)
            pipe.flush()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(inbox))
        finally:
            os._exit(0)

    _import_everything()
    threading.Thread(target=listen, daemon=True).start()
    send("ready")
    while True:
        try:
            job, settings = jobs.get()
            send(solve(job, settings, send))
        except Exception as error:
            send(Failure(f"{type(error).__name__}: {error}"))


if __name__ == "__main__":
    main()
