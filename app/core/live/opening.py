"""Opening a session for recording: a new one, or an interrupted one again."""

import logging
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from app import __version__
from app.core.errors import InputError, StorageError
from app.core.live.lab import Lab
from app.core.live.plan import Plan
from app.core.live.trainer import find_decoder
from app.core.paradigms import make_paradigm, make_protocol
from app.core.paradigms.base import Paradigm, Protocol
from app.core.settings import Settings, validate
from app.core.storage.folder import SessionFolder
from app.core.storage.lock import SessionLock, is_locked
from app.core.storage.session import Session, find_sessions, open_session
from app.core.types import Json, no_progress

log = logging.getLogger(__name__)

MAX_SEED = 2**32 - 1


class Participant(Settings):
    id: str = Field(max_length=100)
    """A pseudonym."""
    age: int | None = Field(None, ge=1, le=120)
    sex: Literal["female", "male", "other"] | None = None
    handedness: Literal["right", "left", "both"] | None = None
    consent: bool | None = None

    @field_validator("id")
    @classmethod
    def _named(cls, value: str) -> str:
        if not value.strip() or not value.isprintable():
            raise ValueError("give the participant a pseudonym, on one line")
        return value.strip()


def new_seed() -> int:
    return secrets.randbelow(1_000_000)


@dataclass
class OpenSession:
    """A session that this process alone may write to, with its log attached."""

    folder: SessionFolder
    paradigm: Paradigm
    bads: list[str] = field(default_factory=list)
    stored: Session | None = None
    """What it held when it was resumed."""

    def __post_init__(self) -> None:
        self.plan = Plan(self.paradigm)
        self._lock = SessionLock(self.folder.path)
        self._log = logging.FileHandler(self.folder.path / "session.log", encoding="utf-8")
        self._log.setFormatter(logging.Formatter("%(asctime)s %(levelname)-7s %(message)s"))
        self._log.handleError = lambda record: None  # type: ignore[method-assign]
        logging.getLogger("app").addHandler(self._log)
        logging.getLogger("app").setLevel(logging.INFO)

    def release(self) -> None:
        log.info("The session is closed.")
        logging.getLogger("app").removeHandler(self._log)
        self._lock.release()
        try:
            self._log.close()
        except OSError:
            log.warning("The end of the log did not fit on the disk.")


@dataclass(frozen=True)
class Start:
    """All that a session starts from, but the rig."""

    out: Path
    participant: Participant
    protocol: Protocol
    seed: int
    prior: tuple[Path, ...] = ()
    resumes: Path | None = None

    @classmethod
    def again(cls, stored: Session) -> "Start":
        """The start that goes on with a stored session, under the settings that it began with."""
        header = stored.header
        return cls(
            stored.path.parent,
            validate(Participant, header["participant"], stored.path),
            make_protocol(stored.protocol, stored.path),
            header["seed"],
            tuple(map(Path, header["prior"])),
            stored.path,
        )

    def paradigm(self) -> Paradigm:
        return make_paradigm(self.protocol, self.seed)

    def check(self) -> None:
        """Refuse now what would otherwise fail after the participant's calibration."""
        from app.core.decoding.registry import check_options

        check_options(self.protocol.decoder, self.protocol.decoder_options)
        if self.resumes is None and (given := self.paradigm().given_decoder()):
            find_decoder(given)

    def open(self, rig: Json, simulated: list[str]) -> OpenSession:
        if self.resumes is not None:
            return self._resume(self.resumes, rig)
        header = {
            "participant": self.participant.model_dump(),
            "protocol": self.protocol.model_dump(mode="json"),
            "rig": rig,
            "seed": self.seed,
            "simulated": simulated,
            "prior": [str(folder.resolve()) for folder in self.prior],
        }
        session = OpenSession(SessionFolder.create(self.out, header), self.paradigm())
        name = session.folder.path.name
        log.info("ErrP Workstation %s begins %s, with seed %d.", __version__, name, self.seed)
        if simulated:
            log.info("Simulated: %s.", "; ".join(simulated))
        return session

    def _resume(self, path: Path, rig: Json) -> OpenSession:
        header = open_session(path).header
        if header["rig"].get("eeg") == "lsl" != rig.get("eeg"):
            raise InputError(
                f"{path.name} was recorded from an amplifier, and this rig's EEG is simulated. "
                "Choose the rig that it began on."
            )
        session = OpenSession(SessionFolder(path, header), self.paradigm())
        try:
            # Only what is read under the lock is final.
            session.stored = stored = open_session(path)
            session.plan.restore(stored)
            marks = [row["channels"] for row in stored.journal if row["kind"] == "bads"]
            session.bads = marks[-1] if marks else []
            session.folder.journal("resumed", rig=rig)
        except BaseException:
            session.release()
            raise
        log.info("ErrP Workstation %s resumes the session.", __version__)
        return session


def load_prior(start: Start, lab: Lab) -> Any:
    """The earlier participants, tried on this cap and decoder before any session is made."""
    folders = [folder for folder in start.prior if start.resumes is None or folder.is_dir()]
    if gone := len(start.prior) - len(folders):
        lab.control.notice(f"{gone} of the prior's folders are gone. Training goes without them.")
    if not folders:
        return None
    from app.core.decoding import prior, training

    loaded, protocol = prior.load_prior(folders, no_progress), start.protocol
    options = protocol.decoder_options
    training.train(protocol.decoder, [], options=options, prior=loaded, info=lab.hub.info)
    for warning in loaded.warnings:
        lab.control.notice(warning)
    return loaded


def earlier_sessions(out: Path) -> list[Session]:
    """The readable sessions in a folder, oldest first."""
    sessions = []
    for path in find_sessions([out]) if out.is_dir() else ():
        try:
            sessions.append(open_session(path))
        except StorageError as error:
            log.warning("%s", error)
    return sorted(sessions, key=lambda session: session.header["created"])


def resumable(
    sessions: Sequence[Session], statuses: Sequence[str] = ("interrupted",)
) -> list[Session]:
    """Those that are unfinished, and that no other program is recording into."""
    return [each for each in sessions if each.status in statuses and not is_locked(each.path)]


def prior_from(sessions: Sequence[Session], participant: str, simulated: bool) -> tuple[Path, ...]:
    """Each other participant's newest labelled session. Real people get no simulated one."""
    newest = {
        session.participant: session.path
        for session in sessions
        if session.participant != participant
        and (simulated or not session.simulated)
        and any(t.get("error") for run in session.runs for _, ts in run.segments() for t in ts)
    }
    return tuple(newest.values())
