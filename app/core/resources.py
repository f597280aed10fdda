"""Finds the shipped files, in an installed wheel and in a checkout."""

from pathlib import Path

from app.core.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]


def resource(*parts: str) -> Path:
    installed = _PACKAGE / "resources"
    return (installed if installed.is_dir() else _PACKAGE.parent / "resources").joinpath(*parts)


def presets(kind: str) -> list[str]:
    """The names of the shipped "protocols" or "rigs"."""
    return sorted(path.stem for path in resource(kind).glob("*.toml"))


def preset_or_file(kind: str, name: str | Path) -> Path:
    if str(name).casefold() in presets(kind):
        return resource(kind, f"{str(name).casefold()}.toml")
    if not Path(name).is_file():
        raise InputError(
            f"{str(name)!r} is neither a file nor one of the shipped {kind}: "
            f"{', '.join(presets(kind))}."
        )
    return Path(name)
