"""The process that builds models and runs HiGHS. It ends as soon as its parent's pipe closes."""

import os
import pickle
import queue
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from heuristics.core.market import Floats, Integers
from ishop_mip.exact.mip.jobs import (
    Bound,
    Failure,
    Finish,
    MarketJob,
    MatrixJob,
    Settings,
    Solution,
)
from ishop_mip.exact.mip.matrix import Matrix, columns_of, to_matrix
from ishop_mip.exact.mip.model import Formulation, Labels

Send = Callable[[object], None]
_Status = highspy.HighsModelStatus
_LARGEST_PRESOLVED = 4000  # columns; on larger models presolve costs more time than it saves
_SMALLEST_GAP = 1e-5  # the objective is scaled up until the gap to close is at least this


def solve(job: MarketJob | MatrixJob, settings: Settings, send: Send) -> Finish:
    deadline = time.monotonic() + settings.seconds
    if isinstance(job, MatrixJob):
        return _run(job.matrix, np.arange(len(job.matrix.cost)), None, settings, deadline, send)
    labels = Labels.numbered(job.market)
    with PauseGC():
        formulation = Formulation(job.market, job.money_per_unit, labels)
        matrix, columns = to_matrix(formulation.model)
    start = None
    if job.start:
        formulation.set_start(job.start)
        start = np.array([variable.value for variable in columns], float)
    reported = columns_of(formulation.model.buy.values(), columns)
    return _run(matrix, reported, start, settings, deadline, send)


def _run(
    matrix: Matrix,
    reported: Integers,
    start: Floats | None,
    settings: Settings,
    deadline: float,
    send: Send,
) -> Finish:
    scale = max(1.0, _SMALLEST_GAP / settings.absolute_gap)
    highs = _configured(settings, scale)
    if len(matrix.cost) > _LARGEST_PRESOLVED:
        highs.setOptionValue("presolve", "off")
    if not _pass_model(highs, matrix, scale):
        return Finish("stopped")
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    best_bound, solutions, is_start_accepted = -np.inf, 0, False

    def send_solution(objective: float, values: Any) -> None:
        nonlocal solutions, is_start_accepted
        # HiGHS drops a bad start without an error. One that it takes is its first solution.
        if start is not None and not solutions:
            is_start_accepted = np.allclose(np.asarray(values)[reported], start[reported])
        solutions += 1
        values = np.asarray(values)[reported]
        send(Solution(objective / scale, np.flatnonzero(values), values[values != 0]))

    def send_bound(value: float) -> None:
        nonlocal best_bound
        if best_bound < value < np.inf:
            best_bound = value
            send(Bound(value / scale))

    highs.cbMipInterrupt += lambda event: send_bound(event.data_out.mip_dual_bound)
    highs.cbMipImprovingSolution += lambda event: send_solution(
        event.data_out.objective_function_value, event.data_out.mip_solution
    )
    highs.setOptionValue("time_limit", max(0.0, deadline - time.monotonic()))
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        send_solution(info.objective_function_value, highs.getSolution().col_value)
    if status == _Status.kInfeasible:
        return Finish("infeasible")
    if status == _Status.kOptimal:
        send_bound(
            info.mip_dual_bound if matrix.is_integer.any() else info.objective_function_value
        )
    return Finish("finished" if status == _Status.kOptimal else "stopped", is_start_accepted)


def _configured(settings: Settings, scale: float) -> Any:
    # The thread pool is global, and keeps the size that it was first given unless it is reset.
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "threads": settings.threads,
        "parallel": "on" if settings.threads > 1 else "off",
        "random_seed": settings.seed % 2**31,
        "mip_rel_gap": settings.relative_gap,
        "mip_abs_gap": settings.absolute_gap * scale,
        "mip_feasibility_tolerance": settings.tolerance,
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    return highs


def _pass_model(highs: Any, matrix: Matrix, scale: float) -> bool:
    """False if HiGHS refuses it, as it does coefficients of 1e15 and more."""
    status = highs.passModel(
        len(matrix.cost),
        len(matrix.row_lower),
        len(matrix.values),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        matrix.offset * scale,
        matrix.cost * scale,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        matrix.starts,
        matrix.rows,
        matrix.values,
        matrix.is_integer,
    )
    return status != highspy.HighsStatus.kError


def _import_everything() -> None:
    """Pyomo imports much on first use. A small model now keeps that off the first solve's clock."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.limit, model.cost = pyo.Constraint(expr=model.x >= 0), pyo.Objective(expr=model.x)
    to_matrix(model)


def main() -> None:
    # Libraries print to descriptor 1, so messages travel on a private copy of it.
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    lock = threading.Lock()

    def send(message: object) -> None:
        with lock:
            pickle.dump(message, pipe)
            pipe.flush()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    _import_everything()
    send("ready")
    while True:
        try:
            send(solve(*jobs.get(), send=send))  # type: ignore[misc]
        except Exception as error:
            send(Failure(f"{type(error).__name__}: {error}"))


if __name__ == "__main__":
    main()
