from pathlib import Path
from typing import Annotated

from ishop_mip.cli import console
from ishop_mip.cli import options as o


def reference(
    files: o.Files,
    out: Annotated[Path, o.option("DIR", "The folder of references.")] = Path("references"),
    time_limit: Annotated[float, o.option("SECONDS", "For each instance.")] = 60,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    discount: o.Discount = None,
    max_stores: o.MaxStores = None,
    at: o.At = None,
) -> None:
    """Compute and store each instance's optimum. An unfinished proof is carried on."""
    from rich.table import Column, Table

    from ishop_mip.report.terminal import text
    from ishop_mip.study import compute_references

    advice = f"what is done is saved in {out}, and the same command carries on from there"
    with console.on_interrupt(advice), console.progress_bar("references") as progress:
        found = compute_references(
            files,
            out,
            discount=discount,
            max_stores=max_stores,
            at=at,
            time_limit=time_limit,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    amounts = [Column(name, justify="right") for name in ("Total", "Bound")]
    table = Table(Column("Instance", overflow="fold"), "Status", *amounts, box=None, pad_edge=False)
    for name, value in found.items():
        shown = ("-" if x is None else f"{x:.15g}" for x in (value.total, value.lower_bound))
        table.add_row(*map(text, (name, value.status, *shown)))
    console.output.print(table)
    console.say(f"The plans are in {out}")
