"""What commands print: results to standard output, everything else to standard error."""

import json
import math
import sys
from collections.abc import Sequence
from typing import Any


def print_json(document: Any) -> None:
    """Print strict JSON, with null for a figure that is not a number."""
    print(json.dumps(_plain(document), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def warn(message: str) -> None:
    print(f"errp: warning: {message}", file=sys.stderr)
