"""Validated settings, and the TOML files that hold them."""

import tomllib
from pathlib import Path
from typing import TypeVar

import tomli_w
from pydantic import BaseModel, ConfigDict, ValidationError

from app.core.errors import InputError
from app.core.types import Json

FORMAT = 1
"""The version of protocol and rig files."""


class Settings(BaseModel):
    """Immutable settings. The window builds its form from each field's description and limits."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


S = TypeVar("S", bound=Settings)


def read_toml(path: Path) -> Json:
    """The settings in a file, without its `format` key."""
    try:
        values = tomllib.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from error
    values.pop("format", None)
    return values


def validate(model: type[S], values: Json, source: Path | str) -> S:
    """Check `values`. `source` is the file or form that they came from, for the message."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(f"{source}: {error}") from error


def write_toml(path: Path, settings: Settings) -> None:
    values = {"format": FORMAT, **settings.model_dump(mode="json", exclude_none=True)}
    path.write_text(tomli_w.dumps(values), "utf-8")
