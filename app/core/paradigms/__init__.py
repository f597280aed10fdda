"""One trial loop a paradigm, and the protocols that set them up."""

import difflib
from functools import cache
from pathlib import Path

from app.core.errors import InputError
from app.core.paradigms.base import Paradigm, Protocol
from app.core.plugins import discover
from app.core.resources import preset_or_file
from app.core.settings import read_toml, validate
from app.core.types import Json


@cache
def paradigms() -> dict[str, type[Paradigm]]:
    return discover(__name__, Paradigm)


def make_protocol(values: Json, source: Path | str) -> Protocol:
    key = next((key for key in values if key.casefold() == "paradigm"), "paradigm")
    name = str(values.get(key, "")).strip().casefold()
    if name not in paradigms():
        near = difflib.get_close_matches(name, paradigms(), 1) or list(paradigms())
        found = f"names the unknown paradigm {name!r}" if name else "names no paradigm"
        choices = " or ".join(f'paradigm = "{each}"' for each in near)
        raise InputError(f"{source} {found}. A protocol file needs the line {choices}.")
    return validate(paradigms()[name].settings_model, {**values, key: name}, source)


def load_protocol(name: str | Path) -> Protocol:
    """A shipped protocol by its name, or a protocol file."""
    path = preset_or_file("protocols", name)
    protocol = make_protocol(read_toml(path), path)
    return protocol if protocol.name else protocol.model_copy(update={"name": path.stem})


def make_paradigm(protocol: Protocol, seed: int) -> Paradigm:
    return paradigms()[protocol.paradigm](protocol, seed)
