"""A model on three general solvers: one thread, zero gap.

Each returns (proven, total, seconds). The clock covers the solver's own run alone, so the peers
are not charged for building their model.
"""

import time
from math import inf

import numpy as np

from benchmarks.textbook import Textbook

Outcome = tuple[bool, float | None, float]


def _scip_type(is_integer: bool, upper: float) -> str:
    if not is_integer:
        return "C"
    return "B" if upper == 1 else "I"


def on_highs(model: Textbook, limit: float) -> Outcome:
    import highspy

    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": limit}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    count = len(model.upper)
    columns = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.array(model.upper, float))
    highs.changeColsCost(count, columns, np.array(model.cost))
    highs.changeColsIntegrality(count, columns, np.array(model.is_integer, np.uint8))
    lower, terms, upper = zip(*model.rows, strict=True)
    starts = np.cumsum([0, *map(len, terms)])
    index, value = np.array([term for row in terms for term in row]).T
    highs.addRows(len(terms), lower, upper, len(index), starts[:-1], index, value.astype(float))
    started = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - started
    total = highs.getInfo().objective_function_value
    proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return proven, total if total < inf else None, seconds


def on_scip(model: Textbook, limit: float) -> Outcome:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"limits/time": limit, "limits/gap": 0.0, "lp/threads": 1})
    columns = [
        scip.addVar(vtype=_scip_type(is_integer, upper), ub=upper, obj=cost)
        for upper, cost, is_integer in zip(model.upper, model.cost, model.is_integer, strict=True)
    ]
    for lower, terms, upper in model.rows:
        body = pyscipopt.quicksum(value * columns[column] for column, value in terms)
        sides = {"lhs": None if lower == -inf else lower, "rhs": None if upper == inf else upper}
        scip.addCons(pyscipopt.scip.ExprCons(body, **sides))
    started = time.perf_counter()
    scip.optimize()
    seconds = time.perf_counter() - started
    return scip.getStatus() == "optimal", scip.getObjVal() if scip.getNSols() else None, seconds


def on_cp_sat(model: Textbook, limit: float) -> Outcome:
    from ortools.sat.python import cp_model

    sat = cp_model.CpModel()
    columns = [sat.new_int_var(0, upper, "") for upper in model.upper]
    for lower, terms, upper in model.rows:
        body = cp_model.LinearExpr.weighted_sum(
            [columns[column] for column, _ in terms], [value for _, value in terms]
        )
        sat.add_linear_constraint(body, max(lower, cp_model.INT_MIN), min(upper, cp_model.INT_MAX))
    sat.minimize(cp_model.LinearExpr.weighted_sum(columns, model.cost))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = limit
    # A lone worker leaves the x <= y links out of its LP unless told otherwise.
    solver.parameters.linearization_level = 2
    started = time.perf_counter()
    status = solver.solve(sat)
    seconds = time.perf_counter() - started
    has_plan = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return status == cp_model.OPTIMAL, solver.objective_value if has_plan else None, seconds


PEERS = {"HiGHS": on_highs, "SCIP": on_scip, "CP-SAT": on_cp_sat}
