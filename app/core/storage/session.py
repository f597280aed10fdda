"""A stored session as it is read back. `docs/file-format.md` describes every field."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from app.core.errors import InputError, StorageError
from app.core.signal.recording import Recording
from app.core.storage.folder import HEADER_FILE, JOURNAL_FILE, numbered_files
from app.core.storage.hdf5 import NewerFormat, check_format, parse_lines, read_tree, reading
from app.core.storage.run_reader import RunFile, read_run_file
from app.core.types import Json


def run_label(name: str, attempt: int) -> str:
    return name if attempt == 1 else f"{name} (repeat {attempt - 1})"


@dataclass
class Run:
    """One calibration block or run: one file, or several parts if it was resumed."""

    name: str
    role: str
    """Either "calibration" or "run"."""
    attempt: int
    parts: list[RunFile]

    @property
    def label(self) -> str:
        """Unique in its session."""
        return run_label(self.name, self.attempt)

    @property
    def status(self) -> str:
        """One of "complete", "stopped" and "interrupted"."""
        return self.parts[-1].status

    @property
    def trials(self) -> list[Json]:
        """The finished trials."""
        return [trial for part in self.parts for trial in part.trials if not trial.get("void")]

    @property
    def voided(self) -> list[Json]:
        return [trial for part in self.parts for trial in part.trials if trial.get("void")]

    def segments(self) -> Iterator[tuple[Recording, list[Json]]]:
        """Each part that has EEG, with its finished trials."""
        for part in self.parts:
            if part.recording is not None:
                yield part.recording, [trial for trial in part.trials if not trial.get("void")]


@dataclass(frozen=True)
class StoredDecoder:
    path: Path
    target: str
    """Either "primary" or "secondary"."""
    runs: list[str]
    """The labels of the runs that trained it."""
    verdict: Json

    def state(self) -> Json:
        with reading(self.path, "decoder") as (file, _):
            return read_tree(file["decoder"])


@dataclass
class Session:
    path: Path
    header: Json
    runs: list[Run] = field(default_factory=list)
    decoders: list[StoredDecoder] = field(default_factory=list)
    journal: list[Json] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def participant(self) -> str:
        return self.header["participant"]["id"]

    @property
    def protocol(self) -> Json:
        """The settings that ran, with at least `name` and `paradigm`."""
        return self.header["protocol"]

    @property
    def simulated(self) -> list[str]:
        """The simulated parts, in words. Empty only if everything was real."""
        found = [
            word for run in self.runs for p in run.parts for word in p.header.get("simulated", ())
        ]
        return list(dict.fromkeys([*self.header.get("simulated", ()), *found]))

    @property
    def status(self) -> str:
        """One of "imported", "complete", "ended early" and "interrupted"."""
        if self.header.get("imported"):
            return "imported"
        ends = [row for row in self.journal if row["kind"] in ("end", "resumed")]
        if not ends or ends[-1]["kind"] == "resumed":
            return "interrupted"
        return "complete" if ends[-1]["complete"] else "ended early"

    def decoder(self, target: str = "primary") -> StoredDecoder | None:
        """The newest one."""
        return next((d for d in reversed(self.decoders) if d.target == target), None)


def open_session(path: Path | str) -> Session:
    """Read a session's folder. Samples stay on disk until they are asked for.

    A damaged run or decoder file is left out, and named in `warnings`.
    """
    path = Path(path)
    session = _open_header(path)
    files = numbered_files(path)
    numbers = {number for number, _ in files}
    for number in sorted(set(range(1, min(max(numbers, default=0), 10_000))) - numbers):
        session.warnings.append(f"The session's file number {number} is missing.")
    for _, file in files:
        try:
            if _holds_decoder(file):
                session.decoders.append(open_decoder_file(file))
            else:
                _add_part(session, read_run_file(file))
        except NewerFormat:
            raise
        except StorageError as error:
            session.warnings.append(str(error))
    if (journal := path / JOURNAL_FILE).exists():
        rows = parse_lines(journal.read_bytes())
        session.journal = [row for row in rows if {"format", "kind"} <= row.keys()]
        check_format(max((row["format"] for row in session.journal), default=0), journal)
    return session


def _open_header(path: Path) -> Session:
    try:
        with reading(path / HEADER_FILE, "session") as (_, header):
            return Session(path, header)
    except NewerFormat:
        raise
    except StorageError:
        for _, file in numbered_files(path):
            with contextlib.suppress(StorageError), reading(file, "run") as (_, header):
                note = f"{HEADER_FILE} cannot be read, so its copy in {file.name} is used."
                return Session(path, header["session"], warnings=[note])
        raise


def open_decoder_file(path: Path) -> StoredDecoder:
    with reading(path, "decoder") as (_, header):
        return StoredDecoder(path, header["target"], header["runs"], header["verdict"])


def _holds_decoder(path: Path) -> bool:
    with reading(path) as (file, _):
        return "decoder" in file


def _add_part(session: Session, part: RunFile) -> None:
    name, attempt = part.header["name"], part.header["attempt"]
    if any(each.header == part.header for run in session.runs for each in run.parts):
        raise StorageError(f"{part.path.name} is a copy of another file, and is left out.")
    if part.header["session"]["created"] != session.header["created"]:
        raise StorageError(f"{part.path.name} belongs to another session, and is left out.")
    session.warnings += part.warnings
    for run in session.runs:
        if (run.name, run.attempt) == (name, attempt):
            run.parts.append(part)
            return
    session.runs.append(Run(name, part.header["role"], attempt, [part]))


def find_sessions(paths: Iterable[Path]) -> list[Path]:
    """The folders of all sessions at or under the paths, each once. A file means its session."""
    found: dict[Path, Path] = {}
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        headers = path.parent.glob(HEADER_FILE) if path.is_file() else path.rglob(HEADER_FILE)
        for header in sorted(headers):
            found.setdefault(header.parent.resolve(), header.parent)
    return list(found.values())
