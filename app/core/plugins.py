"""Discovery that lets a decoder, rule, paradigm or driver be added as one new file."""

import importlib
import inspect
import pkgutil
from typing import Any


def discover(package: str, base: type) -> dict[str, Any]:
    """The subclasses of `base` in a package's modules that set their own `name`, by that name."""
    found = {}
    for entry in pkgutil.iter_modules(importlib.import_module(package).__path__):
        if entry.ispkg:
            continue
        module = importlib.import_module(f"{package}.{entry.name}")
        for _, cls in inspect.getmembers(module, inspect.isclass):
            if issubclass(cls, base) and isinstance(name := vars(cls).get("name"), str):
                found[name] = cls
    return dict(sorted(found.items()))
