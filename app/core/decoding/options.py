"""The types of decoder options, with their limits."""

from typing import Annotated

from pydantic import AfterValidator, Field


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError("the first number must be below the second")
    return pair


Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1)]
Several = Annotated[int, Field(ge=2)]
Order = Annotated[int, Field(ge=1, le=8)]
Duration = Annotated[float, Field(ge=0.1, le=5)]
Band = Annotated[tuple[Positive, Positive], AfterValidator(_rising)]
"""Hertz."""
Window = Annotated[tuple[NonNegative, Positive], AfterValidator(_rising)]
"""Seconds from the onset."""
Windows = Annotated[tuple[Window, ...], Field(min_length=1)]
