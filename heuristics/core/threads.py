"""The one thing that search and proof need of threads."""

from collections.abc import Callable, Iterator
from typing import Any

Mapper = Callable[..., Iterator[Any]]  # as `map`, though perhaps on several threads
