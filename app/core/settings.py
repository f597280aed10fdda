"""Validated settings, and the TOML files that hold them."""

from pathlib import Path
from typing import TypeVar

import tomli_w
from pydantic import BaseModel, ConfigDict, ValidationError

from app.core.conform import Conformer
from app.core.errors import InputError
from app.core.saving import replace_file
from app.core.text import fold, parse_number
from app.core.toml import Document, parse_toml
from app.core.types import Json

FORMAT = 1
"""The version of protocol and rig files."""

_MOST_PROBLEMS = 8


class Settings(BaseModel):
    """Immutable settings. The window builds its form from each field's description and limits."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


S = TypeVar("S", bound=Settings)


def read_toml(path: Path) -> Json:
    """The settings in a file, however it was saved, without its `format` key."""
    document = parse_toml(path)
    for key in [key for key in document.values if fold(key) == "format"]:
        version = parse_number(str(document.values.pop(key)))
        place = f"{path}, line {document.lines.get(('format',), 1)}"
        if version is None or version < 1 or not version.is_integer():
            raise InputError(f"{place}: format is the file's version. Write format = {FORMAT}.")
        if version > FORMAT:
            raise InputError(
                f"{place}: the file has format version {version:g}, and this release reads up to "
                f"{FORMAT}. Upgrade ErrP Workstation to open it."
            )
    return document.values


def validate(model: type[S], values: Json, source: Path | str) -> S:
    """Check `values`. `source` is the file or form that they came from, for the message.

    Names and choices count in any letter case. If `source` is a Path, the message gives the line.
    """
    in_file = isinstance(source, Path) and source.is_file()
    document = parse_toml(Path(source)) if in_file else Document()
    conformer = Conformer(document)
    conformed = conformer.conform(model, values)
    try:
        settings = model.model_validate(conformed)
    except ValidationError as error:
        conformer.explain(error)
    if not conformer.problems:
        return settings
    lines = [
        f"{source}, line {line}: {cause}" if line else f"{source}: {cause}"
        for line, cause in sorted(conformer.problems.values())
    ]
    if len(lines) > _MOST_PROBLEMS:
        lines[_MOST_PROBLEMS:] = [f"There are {len(lines) - _MOST_PROBLEMS} more problems."]
    raise InputError("\n".join(lines))


def write_toml(path: Path, settings: Settings) -> None:
    """Replace the file whole or not at all, whenever the process dies."""
    values = {"format": FORMAT, **settings.model_dump(mode="json", exclude_none=True)}
    replace_file(path, tomli_w.dumps(values, multiline_strings=True).encode())
