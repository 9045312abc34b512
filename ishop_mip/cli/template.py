from pathlib import Path
from typing import Annotated

import typer

from ishop_mip.cli import console


def template(
    file: Annotated[Path, typer.Argument(help="The workbook to create.")] = Path("offers.xlsx"),
) -> None:
    """Write a filled workbook to start from."""
    from ishop_mip.report.template import write_template

    write_template(file)
    console.say(f"Wrote {file}. Put in your own offers, then: ishop solve {file} --out plan.html")
