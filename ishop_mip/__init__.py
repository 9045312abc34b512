"""Buy a list of products from many stores at the lowest total, and prove it.

The names in `__all__` are the public API. They load on first use, which keeps `ishop --help` quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ishop_mip.errors import InputError, InputWarning, IshopError, SolverError, UnsupportedRuleError
from ishop_mip.shadowing import require_own_heuristics
from ishop_mip.version import __version__

if TYPE_CHECKING:
    from ishop_mip.certificates.claim import verify
    from ishop_mip.formats import read
    from ishop_mip.methods.evaluator import Evaluator
    from ishop_mip.model_solver import solve_model
    from ishop_mip.problem.instance import Instance
    from ishop_mip.problem.plan import Purchase
    from ishop_mip.questions.check import check
    from ishop_mip.questions.tradeoff import tradeoff
    from ishop_mip.solver import solve
    from ishop_mip.solving.result import Result
    from ishop_mip.user_model.building import build_model
    from ishop_mip.user_model.conversion import instance_of
    from ishop_mip.user_model.values import result_of

__all__ = [
    "Evaluator",
    "InputError",
    "InputWarning",
    "Instance",
    "IshopError",
    "Purchase",
    "Result",
    "SolverError",
    "UnsupportedRuleError",
    "__version__",
    "build_model",
    "check",
    "instance_of",
    "read",
    "result_of",
    "solve",
    "solve_model",
    "tradeoff",
    "verify",
]

_HOMES = {
    "Evaluator": "methods.evaluator",
    "Instance": "problem.instance",
    "Purchase": "problem.plan",
    "Result": "solving.result",
    "build_model": "user_model.building",
    "check": "questions.check",
    "instance_of": "user_model.conversion",
    "read": "formats",
    "result_of": "user_model.values",
    "solve": "solver",
    "solve_model": "model_solver",
    "tradeoff": "questions.tradeoff",
    "verify": "certificates.claim",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require_own_heuristics()
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
