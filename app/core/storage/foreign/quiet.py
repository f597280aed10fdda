"""Keeps libraries off the terminal, which belongs to a command's result."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.RLock()
"""Python's warning filters are shared by all threads."""


@contextmanager
def quietly() -> Iterator[list[str]]:
    """Silence MNE and pyxdf. Once the block has ended, the list holds what they warned of."""
    import mne

    said: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            said.append(record.getMessage())
        return False

    loggers = [logging.getLogger(name) for name in ("mne", "pyxdf.pyxdf")]
    with _lock, warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        for logger in loggers:
            logger.filters.insert(0, keep)  # Ahead of an enclosing block's.
        try:
            yield said
        finally:
            for logger in loggers:
                logger.removeFilter(keep)
            said += [str(w.message) for w in caught if issubclass(w.category, RuntimeWarning)]
