"""Decoders of error-related potentials. Importing this package loads no heavy library."""

import pkgutil
from pathlib import Path

DEFAULT = "toeplitz"
"""The recommended decoder."""


def decoder_names() -> list[str]:
    """The decoders: each is a module of `decoders`, under its own name."""
    modules = pkgutil.iter_modules([str(Path(__file__).with_name("decoders"))])
    return sorted(module.name for module in modules)
