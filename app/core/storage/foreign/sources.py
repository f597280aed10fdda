"""Finds what can be imported under some paths, and whose it is."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from app.core.errors import InputError
from app.core.storage.foreign.companions import beside
from app.core.storage.foreign.formats import header_of, suffix_of
from app.core.storage.foreign.ours import session_folder
from app.core.storage.foreign.study_log import RUN_NAMES

_LOG = re.compile(r"(.*)_log(\.(txt|tsv|csv|tab))?", re.I)
_STUDY_RUN = re.compile(rf"(?:(.*?)[_ -])?({'|'.join(RUN_NAMES)})(?![a-z0-9])", re.I)
_PARTICIPANT = re.compile(
    r"(?<![a-z0-9])(?:sub-([a-z0-9]+)|((?:s|vp|sub|subj|subject|participant)[_ -]?\d+|p(?!300)\d+))"
    r"(?![a-z0-9])",
    re.I,
)
_SUBFOLDER = re.compile(r"eeg|raw|logs?|(ses|sess|session|day|run)[_ -]?\d+", re.I)
"""Folders that lie within a participant's."""
_BIDS_SIDECAR = re.compile(r"(sub-.*|participants|dataset_description)\.(tsv|json)|README|CHANGES")


@dataclass
class Source:
    """One run: a recording, a log of the co-adaptation study, or the two together."""

    participant: str
    name: str
    recording: Path | None = None
    log: Path | None = None
    gaze: Path | None = None

    @property
    def path(self) -> Path:
        return self.log or self.recording or Path()

    @property
    def study_run(self) -> str | None:
        """The study's name for the run, if the file's name gives it."""
        found = _STUDY_RUN.match(self.name)
        return RUN_NAMES[found[2].lower()] if found else None


@dataclass
class Found:
    sources: list[Source] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def find_sources(paths: Iterable[Path]) -> Found:
    """Every recording and log, each once. A `.set` and its `_log` find each other."""
    found = Found()
    files = {file.resolve(): file for path in paths for file in _walk(path, found.warnings)}
    recordings = [file for file in files.values() if suffix_of(file)]
    logs = [file for file in files.values() if _LOG.fullmatch(file.name)]
    tables = [file for file in files.values() if file.name.lower() == "gaze.csv"]
    known = {*recordings, *logs, *tables}
    others = [f.name for f in files.values() if not (f in known or _BIDS_SIDECAR.fullmatch(f.name))]
    if others:
        rest = f" and {len(others) - 5} more" if len(others) > 5 else ""
        found.warnings.append(f"Skipped, as of no known format: {', '.join(others[:5])}{rest}.")

    for log in logs:
        stem = _stem(log)
        namesakes = [file for file in recordings if _stem(file).casefold() == stem.casefold()]
        near = [file for file in namesakes if file.parent == log.parent] or namesakes
        recording = near[0] if len(near) == 1 else beside(log, f"{stem}.set")
        recordings = [file for file in recordings if file != recording]
        found.sources.append(Source(*_whose(log), recording, log))
    for file in recordings:
        own_log = beside(file, f"{file.stem}_log") if suffix_of(file) == ".set" else None
        found.sources.append(Source(*_whose(file), file, own_log))
    for source in found.sources:
        if source.log:
            above = source.log.resolve().parent
            nearby = beside(source.log, "gaze.csv") or above.parent / "gaze.csv"
            source.gaze = nearby if nearby.is_file() else next(iter(tables), None)
    found.sources.sort(key=lambda source: (_natural(source.participant), _natural(source.name)))
    return found


def _walk(path: Path, warnings: list[str]) -> Iterator[Path]:
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    seen, waiting = set(), [path]
    while waiting:
        entry = waiting.pop()
        if session_folder(entry) or (entry.suffix == ".h5" and session_folder(entry.parent)):
            warnings.append(f"{entry} is a session already, and opens without an import.")
        elif not entry.is_dir():
            yield header_of(entry)
        elif entry.resolve() not in seen:
            seen.add(entry.resolve())
            try:
                inside = [child for child in entry.iterdir() if not child.name.startswith(".")]
            except OSError as error:
                warnings.append(f"Cannot read {entry}: {error.strerror}.")
            else:
                waiting += sorted(inside, reverse=True)


def _stem(path: Path) -> str:
    if log := _LOG.fullmatch(path.name):
        return log[1]
    stem = path.name[: -len(suffix_of(path) or ".")]
    return re.sub(r"[-_](epo|raw|eeg)$", "", stem)


def _whose(path: Path) -> tuple[str, str]:
    """The participant, from the file's name or its folder's, and a name for the run."""
    stem = _stem(path)
    above = (each.name for each in path.absolute().parents)
    folder = next((name for name in above if not _SUBFOLDER.fullmatch(name)), "")
    if found := _PARTICIPANT.search(stem):
        rest = f"{stem[: found.start()].strip('_- ')}_{stem[found.end() :].strip('_- ')}"
        return found[1] or found[2], rest.strip("_") or stem
    if (study := _STUDY_RUN.match(stem)) and study[1]:
        return study[1], stem[study.start(2) :]
    if found := _PARTICIPANT.fullmatch(folder):
        return found[1] or found[2], stem
    return (folder if study else stem), stem


def _natural(text: str) -> list[str]:
    """Sorts `run2` before `run10`."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", text.lower())]
