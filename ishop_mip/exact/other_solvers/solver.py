"""Run a solver of the user's choice on a matrix, with ishop's options."""

import math
import time
import warnings
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from heuristics.core.records import Floats
from ishop_mip.errors import InputError, InputWarning, SolverError, quoted
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.exact.highs.verification import verified
from ishop_mip.exact.other_solvers.flat_model import flat_model, values_in
from ishop_mip.exact.other_solvers.interfaces import Call, Ending, interface_of
from ishop_mip.exact.other_solvers.option_names import ALIASES, maker_of, option_names
from ishop_mip.model.expressions import PYOMO_LOCK

_TIME_SHARE = 0.8  # a solver that overruns its limit must still hand over its plan
_LONGEST = 1e6  # seconds, which every solver takes as a limit
_SEEDS = 2 * 10**9  # likewise
_GUROBI_SIZE_LIMIT = 10010  # an error that has no words while the log is off
_CONFIRMING_FACTOR = 3.0
_LEAST_CONFIRMING = 10.0  # seconds


class Report(NamedTuple):
    """What a solver found."""

    values: Floats | None  # verified
    claim: float | None  # the bound of a run that ended; infinite for "infeasible"


class OtherSolver:
    """A name or an object that Pyomo knows. Options that the user has set on an object stand."""

    def __init__(self, solver: Any, gap: float, threads: int | None, seed: int) -> None:
        found = solver
        if isinstance(solver, str):
            found = pyo.SolverFactory(solver) if solver in pyo.SolverFactory else None
        if not callable(getattr(found, "solve", None)):
            raise InputError(f"Pyomo knows no solver called {quoted(solver)}", "solver")
        self._maker = maker_of(found)
        self._interface = interface_of(found, self._maker)
        self.name = solver if isinstance(solver, str) else self._maker or type(found).__name__
        if not self._interface.is_available():
            raise InputError(f"{quoted(self.name)} is not installed", "solver")
        self._names = option_names(self._maker)
        self._gap = gap
        self._options = self._translated(gap=gap, threads=threads, seed=seed % _SEEDS)
        self._has_warned_of_start = False

    @property
    def unconfirmed(self) -> str:
        """The reason for a result whose proof HiGHS has not confirmed."""
        return (
            f"{self.name} reports a proof, which only counts once a run of HiGHS agrees, "
            "and none did."
        )

    def takes_start(self) -> bool:
        """Whether a start can be passed on. If not, the user is warned, once."""
        if not (self._interface.takes_start or self._has_warned_of_start):
            self._has_warned_of_start = True
            self._warn("a starting plan")
        return self._interface.takes_start

    def solve(self, matrix: Matrix, start: Floats | None, seconds: float, log: bool) -> Report:
        deadline = time.monotonic() + seconds
        is_empty = np.diff(matrix.coefficients.tocsr().indptr) == 0
        # Most solvers fail on rows without variables, and on a model without rows.
        if ((matrix.row_lower > 0) | (matrix.row_upper < 0))[is_empty].any():
            return Report(None, math.inf)
        if is_empty.all():
            return Report(None, -math.inf)

        model = flat_model(matrix, start)
        with PYOMO_LOCK:
            ending = self._run(model, start is not None, deadline - time.monotonic(), log)
        if ending.condition == "error":
            raise SolverError(f"{self.name} failed: {ending.message or 'it gave no reason'}")
        if ending.condition in ("infeasible", "provenInfeasible", "infeasibleOrUnbounded"):
            return Report(None, math.inf)
        if ending.condition == "unbounded":
            return Report(None, -math.inf)
        values = verified(matrix, values_in(model, matrix)) if ending.has_plan else None
        if ending.condition not in ("optimal", "convergenceCriteriaSatisfied"):
            return Report(values, None)
        if values is None:
            return Report(None, -math.inf)
        objective = matrix.objective(values)
        return Report(values, objective - self._gap * abs(objective))

    def _run(self, model: Any, has_start: bool, seconds: float, log: bool) -> Ending:
        seconds = min(_TIME_SHARE * max(0.0, seconds), _LONGEST)
        options = self._options | self._time_limit(seconds)
        if self._maker == "mosek":  # Pyomo sets these by a call that only takes text
            options = {name: str(value) for name, value in options.items()}
        if self._maker == "highs" and "threads" in options:
            import highspy

            highspy.Highs.resetGlobalScheduler(True)  # or it keeps its first number of threads
        try:
            return self._interface.solve(Call(model, seconds, options, has_start, log))
        except Exception as error:
            raise SolverError(f"{self.name} failed: {_description(error)}") from error

    def _translated(self, **asked: float | None) -> dict[str, Any]:
        """The options by the solver's own names. Warns of those that have none."""
        options: dict[str, Any] = {}
        lost = [] if self._names.time_limit else ["the time limit"]
        for option, value in asked.items():
            name = getattr(self._names, option)
            if name and value is not None and self._users_value(name) is None:
                options[name] = value
        if not self._names.gap:
            lost.append("the gap")
        if not self._names.seed and asked["seed"]:
            lost.append("the seed")
        is_single = self._maker is not None and asked["threads"] == 1
        if not self._names.threads and asked["threads"] and not is_single:
            lost.append("the number of threads")
        if self._maker == "cbc" and "randomCbcSeed" in options:
            options["randomCbcSeed"] += 1  # for CBC, 0 means the time of day
        if self._maker == "cbc" and self._users_value("timeMode") is None:
            options["timeMode"] = "elapsed"  # by default, its limit counts the CPU's time
        if lost:
            self._warn(" or ".join(lost))
        return options

    def _time_limit(self, seconds: float) -> dict[str, Any]:
        name = self._names.time_limit
        if not name:
            return {}
        users = self._users_value(name)
        if users is not None and float(users) <= seconds:
            return {}
        # To some solvers a limit of 0 means none, and GLPK's is in whole seconds.
        return {name: max(1, int(seconds)) if self._maker == "glpk" else max(0.01, seconds)}

    def _users_value(self, name: str) -> Any:
        spellings = (name.lower(), *ALIASES.get(name, ()))
        for key, value in self._interface.own_options().items():
            if key.lower() in spellings:
                return value
        return None

    def _warn(self, what: str) -> None:
        warnings.warn(f"ishop cannot pass {what} on to {self.name}", InputWarning, stacklevel=2)


def confirming_seconds(solver_seconds: float) -> float:
    """How long HiGHS may take to confirm a claim. Whoever chose another solver will not want to
    wait for HiGHS to do all the work again."""
    return max(_LEAST_CONFIRMING, _CONFIRMING_FACTOR * solver_seconds)


def _description(error: BaseException) -> str:
    """Pyomo may wrap a solver's error in one without words, so this looks for the first words."""
    cause: BaseException | None = error
    while cause is not None:
        if getattr(cause, "errno", None) == _GUROBI_SIZE_LIMIT:
            return "the model is too large for a size-limited licence"
        if words := str(getattr(cause, "message", "") or cause).strip():
            return f"{type(cause).__name__}: {words}"
        cause = cause.__cause__ or cause.__context__
    return repr(error)
