"""A matplotlib Figure whose PDF and PostScript files publishers accept."""

from typing import Any

import matplotlib
from matplotlib.figure import Figure


class PrintFigure(Figure):
    """A figure that embeds its fonts as TrueType, and not as Type 3."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **keywords)
