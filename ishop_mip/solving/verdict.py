"""The one place where a result gets its status."""

from dataclasses import replace

from ishop_mip.problem.outcome import Status
from ishop_mip.solving.result import Result

BEYOND_PRECISION = (
    "The amounts span too many digits for this method to prove the last 0.0001, "
    "so it does not claim to."
)
REFUTED = "A plan turned up under a bound that had been claimed, so no bound is given."


def verdict(
    result: Result, *, is_proven: bool, bound: float | None = None, doubt: str | None = None
) -> Result:
    """Give a result its status and its bound.

    Args:
        result: With its plan, if there is one.
        is_proven: Whether that plan is proven best, or it is proven that there is no plan.
        bound: On the result's value. It only counts without a proof.
        doubt: Why there is no proof, unless a limit ended the run.
    """
    value = result.value
    if is_proven:
        status: Status = "infeasible" if value is None else "optimal"
        return replace(result, status=status, lower_bound=value)
    reasons = (*result.reasons, doubt) if doubt else result.reasons
    if value is None:
        return replace(result, status="unknown", lower_bound=bound, reasons=reasons)
    return replace(result, status="feasible", lower_bound=bound, reasons=reasons)
