"""All that reading a file came to, also where it stopped short of an instance."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ishop_mip.errors import InputError
from ishop_mip.formats.doubts import Doubt, DoubtError
from ishop_mip.problem.instance import Instance

if TYPE_CHECKING:
    from ishop_mip.formats.table.layout import Layout


@dataclass
class Reading:
    """The instance if there is one, how the file was laid out, and what is open or wrong."""

    instance: Instance | None = None  # while doubts are open, by their likeliest answers
    layouts: list["Layout"] = field(default_factory=list)  # of a table
    doubts: list[Doubt] = field(default_factory=list)
    fault: InputError | None = None
    is_tried: bool = True  # the first answers to the doubts, taken together, are known to work

    def settled(self) -> Instance:
        if self.doubts:
            raise DoubtError(self.doubts, self.fault)
        if self.fault:
            raise self.fault
        assert self.instance
        return self.instance
