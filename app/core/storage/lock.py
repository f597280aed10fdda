"""Keeps two programs from recording into one session. The system frees it when a process dies."""

import sys
from pathlib import Path

from app.core.errors import StorageError
from app.core.storage.hdf5 import cannot_write


class SessionLock:
    def __init__(self, folder: Path) -> None:
        try:
            self._file = (folder / ".lock").open("ab")
        except OSError as error:
            raise cannot_write(folder, error) from error
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError) as error:
            self._file.close()
            raise StorageError(
                f"Another ErrP Workstation is recording into {folder}. Close that one first."
            ) from error
        except OSError:
            pass  # A network share may have no locks, which is no reason to refuse a session.

    def release(self) -> None:
        self._file.close()


def is_locked(folder: Path) -> bool:
    try:
        SessionLock(folder).release()
    except StorageError:
        return True
    return False
