"""A session's decoders: trained from its stored runs, stored beside them, and kept ready."""

import logging
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from app.core.analysis.progress import portion
from app.core.errors import InputError, StorageError
from app.core.live.plan import Plan
from app.core.paradigms.base import Paradigm
from app.core.signal.channels import SignalInfo
from app.core.storage.folder import SessionFolder
from app.core.storage.session import StoredDecoder, open_decoder_file, open_session
from app.core.types import Json, Progress, no_progress

if TYPE_CHECKING:
    from app.core.decoding.base import Decoder

log = logging.getLogger(__name__)


def find_decoder(path: Path) -> StoredDecoder:
    """A decoder file, or the newest decoder of a session."""
    found = open_session(path).decoder() if path.is_dir() else open_decoder_file(path)
    if found is None:
        raise InputError(f"The session {path} has no decoder. Choose one that was calibrated.")
    return found


class Trainer:
    def __init__(self, folder: SessionFolder, plan: Plan, paradigm: Paradigm, prior: Any) -> None:
        self._folder, self._plan, self._paradigm, self.prior = folder, plan, paradigm, prior
        self.decoders: dict[str, Decoder] = {}

    def prepare(self, info: SignalInfo, bads: Collection[str]) -> None:
        """Load the session's decoders. Without any, copy the given one, or start from the prior."""
        stored, self._plan.decoders = self._plan.decoders, {}
        for each in stored.values():
            try:
                self._load(each)
            except StorageError as error:
                log.warning("%s It is trained again.", error)
        if self.decoders:
            return
        if path := self._paradigm.given_decoder():
            given = find_decoder(path)
            self._keep("primary", given.state(), given.verdict, [])
        elif self.prior is not None:
            self.train(["primary"], [], info, bads)

    def train(
        self,
        targets: Sequence[str],
        labels: list[str],
        info: SignalInfo,
        bads: Collection[str],
        progress: Progress = no_progress,
    ) -> None:
        """Train on the runs with these labels, leaving out `bads` and what the stream now lacks."""
        from app.core.decoding.sessions import labelled
        from app.core.decoding.training import train

        protocol = self._paradigm.protocol
        runs = [run for run in open_session(self._folder.path).runs if run.label in labels]
        for index, target in enumerate(targets):
            data = labelled(runs, target)
            gone = {name for each in data for name in each.recording.info.names} - set(info.names)
            decoder, verdict = train(
                protocol.decoder,
                data,
                options=protocol.decoder_options,
                bads={*bads, *gone},
                prior=self.prior if target == "primary" else None,
                info=info,
                seed=self._paradigm.seed,
                progress=portion(progress, index, len(targets)),
            )
            self._keep(target, decoder.to_state(), verdict, labels)
            outcome = "passed" if verdict["passed"] else "did not pass"
            log.info("The %s decoder %s, with an AUC of %s.", target, outcome, verdict["auc"])

    def _keep(self, target: str, state: Json, verdict: Json, labels: list[str]) -> None:
        self._load(open_decoder_file(self._folder.save_decoder(target, state, verdict, labels)))

    def _load(self, stored: StoredDecoder) -> None:
        """Runs use the decoder as it was read back, so that re-scoring cannot differ."""
        from app.core.decoding.registry import restore

        self.decoders = {**self.decoders, stored.target: restore(stored.state())}
        self._plan.decoders = {**self._plan.decoders, stored.target: stored}
