import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ishop_mip.cli import console
from ishop_mip.cli import options as o

if TYPE_CHECKING:
    from ishop_mip.study import Reference


def reference(
    files: o.Files,
    out: Annotated[Path, o.option("DIR", "The folder of references.")] = Path("references"),
    time_limit: Annotated[float, o.option("SECONDS", "For each instance.")] = 60,
    certify: Annotated[
        bool, o.option("", "Also store a certificate for each proven value.", "--certify")
    ] = False,
    verify: Annotated[
        bool, o.option("", "Solve nothing, and check the folder's certificates.", "--verify")
    ] = False,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    discount: o.Discount = None,
    max_stores: o.MaxStores = None,
    at: o.At = None,
) -> None:
    """Compute and store each instance's optimum. An unfinished proof is carried on."""
    from ishop_mip.study import compute_references, verify_references

    advice = f"what is done is saved in {out}, and the same command carries on from there"
    with console.on_interrupt(advice), console.progress_bar("references") as progress:
        if verify and not certify:
            found = verify_references(
                files,
                out,
                discount=discount,
                max_stores=max_stores,
                at=at,
                workers=workers,
                progress=progress,
            )
        else:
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
                certify=certify,
                tree_progress=_tree_reporter(),
            )
    _show(found, certify or verify)
    count = sum(value.is_certified for value in found.values())
    certified = f" {count} of {len(found)} are certified." if certify or verify else ""
    console.say(f"The plans are in {out}.{certified}")
    if verify and count < len(found):
        raise typer.Exit(console.NO_PLAN)


def _tree_reporter() -> Callable[[str, float], None]:
    """Tells how far a long proof is: first after ten seconds, and then once a minute."""
    due: dict[str, float] = {}

    def report(name: str, share: float) -> None:
        now = time.monotonic()
        if now >= due.setdefault(name, now + 10):
            due[name] = now + 60
            console.say(f"{name}: {_about(share)}")

    return report


def _about(share: float) -> str:
    return f"about {100 * min(share, 0.99):.2g}% of its tree is done"


def _show(found: "dict[str, Reference]", is_checked: bool) -> None:
    from rich.table import Column, Table

    from ishop_mip.report.terminal import text

    amounts = [Column(name, justify="right", no_wrap=True) for name in ("Total", "Bound")]
    columns = [Column("Instance", overflow="fold"), Column("Status"), *amounts]
    table = Table(*columns, box=None, pad_edge=False)
    if is_checked:
        table.add_column("Certificate")
    for name, value in found.items():
        shown = ["-" if x is None else f"{x:.15g}" for x in (value.total, value.lower_bound)]
        verdict = []
        if is_checked:
            verdict.append("holds" if value.is_certified else value.objection or "none")
        table.add_row(*map(text, (name, value.status, *shown, *verdict)))
    console.output.print(table)
    for name, value in found.items():
        if value.share_done is not None:
            console.say(f"{name}: {_about(value.share_done)}")
