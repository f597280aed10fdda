"""Aliases shared by the whole program."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Json = dict[str, Any]

Progress = Callable[[float], None]
"""Called with the share done, 0 to 1. It raises `Cancelled` to end the job."""


def no_progress(share: float) -> None:
    """The `Progress` of a job that nobody watches."""
