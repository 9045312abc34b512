"""All that reading a file came to, also where it stopped short of an instance."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ishop_mip.errors import InputError
from ishop_mip.formats.doubts import Doubt, DoubtError
from ishop_mip.problem.instance import Instance

if TYPE_CHECKING:
    from ishop_mip.formats.table.layout import Layout
    from ishop_mip.formats.table.mapping import TableMapping


class Rules(NamedTuple):
    """What the caller sets for any input, and a table needs to know while it is read."""

    spares: int | None
    currency: str | None
    rates: Mapping[str, Any]
    times: int = 1


@dataclass
class Reading:
    """The instance if there is one, how the file was laid out, and what is open or wrong."""

    instance: Instance | None = None  # there is none while a doubt is open
    layouts: list["Layout"] = field(default_factory=list)  # of a table
    mapping: "TableMapping | None" = None  # what the user has said about a table
    doubts: list[Doubt] = field(default_factory=list)
    fault: InputError | None = None
    cautions: list[str] = field(default_factory=list)  # warnings, where no caveat will be shown

    def settled(self) -> Instance:
        """The instance. Raises what stands in its way."""
        if self.doubts:
            raise DoubtError(self.doubts)
        if self.fault:
            raise self.fault
        assert self.instance
        return self.instance
