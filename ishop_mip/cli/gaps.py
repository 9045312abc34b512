from pathlib import Path
from typing import Annotated

import typer

from ishop_mip.cli import options as o
from ishop_mip.cli.study import show_summary


def gaps(
    totals: Annotated[Path, typer.Argument(help="A row per run, or columns for each method.")],
    instances: Annotated[list[Path], o.option("DIR", "The instance files. Repeatable.")],
    out: Annotated[Path, o.option("DIR", "For runs.csv and report.html.")],
    references: o.References = None,
    best_known: o.BestKnown = None,
    column: Annotated[o.Texts, o.option("KIND=NAME", "Name a column: total=Z.")] = None,
    encoding: Annotated[o.Text, o.option("NAME", "Of the totals: cp1252.")] = None,
    decimal: Annotated[o.Text, o.option("MARK", "Their decimal mark: . or ,")] = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    discount: o.Discount = None,
    max_stores: o.MaxStores = None,
    at: o.At = None,
) -> None:
    """Report the gaps of totals that another program reached."""
    from ishop_mip.study import measure_gaps

    study = measure_gaps(
        totals,
        instances,
        out,
        discount=discount,
        max_stores=max_stores,
        at=at,
        references=references,
        best_known=best_known,
        columns=o.pairs(column, "--column"),
        encoding=encoding,
        decimal=decimal,
        workers=workers,
        scheduler=scheduler,
    )
    show_summary(study, out)
