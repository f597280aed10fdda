"""Replacing a small file, so that neither a kill nor a full disk leaves half of one."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from app.core.storage.hdf5 import cannot_write


def replace_file(path: Path, content: bytes) -> None:
    """A link stays a link, and an existing file keeps its permissions."""
    target = path.resolve()
    draft = target.with_name(f".{target.name[:40]}.draft{os.getpid()}")
    try:
        with draft.open("wb") as stream:
            if target.is_file():
                shutil.copymode(target, draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise cannot_write(path, error) from error
