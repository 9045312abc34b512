"""The outcome of a solve, as users get it."""

from dataclasses import dataclass

from ishop_mip.files import PathLike
from ishop_mip.problem.outcome import Outcome


@dataclass(frozen=True, eq=False)
class Result(Outcome):
    """The outcome of a solve.

    Its `status` is "optimal", "feasible", "infeasible" or "unknown". It has the fields of the
    result file, such as `total`, `lower_bound`, `gap`, `seconds` and `purchases`. `exact_total`
    is a Decimal, and `plan` maps positions in `instance.offers` to units.
    """

    def write(self, path: PathLike) -> None:
        """Save the result.

        Args:
            path: Its suffix chooses the form: .json, .csv, .xlsx or .html.
        """
        from ishop_mip.report import write_result

        write_result(self, path)

    def _repr_html_(self) -> str:
        from ishop_mip.report import html

        return html.fragment(self)
