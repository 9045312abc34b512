from pathlib import Path
from typing import Annotated

from ishop_mip.cli import console
from ishop_mip.cli import options as o
from ishop_mip.cli.instance_options import Input, takes_input


@takes_input
def export(
    source: Input, out: Annotated[Path, o.option("FILE", "An .lp or .mps file.")], at: o.At = None
) -> None:
    """Write the MIP for another solver."""
    from ishop_mip.report import require_output
    from ishop_mip.user_model.building import export_model

    require_output(out, [".lp", ".mps"])
    export_model(source.load().available_at(at), out)
    console.say(f"Wrote {out}")
