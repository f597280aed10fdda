"""The sessions in a folder. One that cannot be read hides no other."""

from collections.abc import Sequence
from pathlib import Path

from app.core.analysis.exclusions import Exclusions
from app.core.analysis.summary import summarise
from app.core.errors import InputError, StorageError
from app.core.storage.session import Session, find_sessions, open_session
from app.core.types import Json, Progress, no_progress


def open_all(
    paths: Sequence[Path], progress: Progress = no_progress
) -> tuple[list[Session], list[str]]:
    """The sessions at or under the paths, and why each of the others cannot be read."""
    sessions, problems = [], []
    folders = find_sessions(paths)
    for index, folder in enumerate(folders):
        progress(index / len(folders))
        try:
            Exclusions.load(folder)
            sessions.append(open_session(folder))
        except StorageError as error:
            problems.append(str(error))
    return sessions, problems


def list_folder(folder: Path, progress: Progress = no_progress) -> tuple[list[Json], list[str]]:
    """As `open_all`, but with summaries. A folder that is not there yet is empty."""
    sessions, problems = open_all([folder], progress) if folder.is_dir() else ([], [])
    return [summarise(session) for session in sessions], problems


def open_some(paths: Sequence[Path]) -> tuple[list[Session], list[str]]:
    """As `open_all`, but finding no session is an error."""
    sessions, problems = open_all(paths)
    if problems and not sessions:
        raise StorageError(" ".join(problems))
    if not sessions:
        raise InputError(
            f"There is no session in {', '.join(map(str, paths))}. Give a folder of sessions, or "
            "turn other recordings into sessions with `errp import`."
        )
    return sessions, problems
