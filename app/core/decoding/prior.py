"""Making a prior from a lab's earlier participants."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from app.core.decoding import DEFAULT
from app.core.decoding.files import read_labelled
from app.core.decoding.population import Participant, Prior
from app.core.decoding.registry import make
from app.core.decoding.sessions import labelled
from app.core.decoding.trials import Labelled, gather
from app.core.decoding.validation import can_hold_out
from app.core.errors import InputError
from app.core.storage.session import find_sessions, open_session
from app.core.types import Progress, no_progress

__all__ = ["Prior", "load_prior"]

DURATION = 0.8
"""Seconds that are kept of each epoch."""
RATE = 200.0
"""Faster signals are averaged down to between this rate and twice it."""


def load_prior(
    folders: Sequence[Path],
    progress: Progress = no_progress,
    *,
    error: Sequence[str] = ("error",),
    correct: Sequence[str] = ("correct",),
) -> Prior:
    """Each folder is one other participant: our sessions, or recordings with these events.

    Sessions of several people under one folder count as several participants. Someone with too
    few trials is left out, with a warning.
    """
    participants, warnings, simulated = [], [], False
    for number, folder in enumerate(dict.fromkeys(map(Path, folders))):
        people: dict[str, list[Labelled]] = {}
        for session in map(open_session, find_sessions([folder])):
            people.setdefault(session.participant, []).extend(labelled(session.runs))
            warnings += session.warnings
            if session.simulated:
                simulated = True
                warnings.append(
                    f"The prior includes {session.path.name}, which is simulated. "
                    "Leave it out for a real participant."
                )
        people = people or {folder.resolve().name: read_labelled([folder], error, correct)}
        for name, data in people.items():
            progress(number / len(folders))
            try:
                participants.append(participant(name, data))
            except InputError as fault:
                warnings.append(f"{name} is left out of the prior. {fault}")
    if not participants:
        raise InputError(" ".join(["The prior has no usable participant.", *warnings]))
    progress(1.0)
    return Prior(tuple(participants), simulated, warnings)


def participant(name: str, data: Sequence[Labelled]) -> Participant:
    """One person's epochs, filtered as the default decoder filters them."""
    if not (data := [part for part in data if part.onsets]):
        raise InputError("No recording has labelled trials. Check the folder and the event names.")
    decoder = make(DEFAULT, data[0].recording.info, duration=DURATION)
    trials = gather(decoder, data)
    if not can_hold_out(trials.y):
        raise InputError("It has fewer than 2 error or 2 correct trials. Check the event names.")
    decoder.prepare(trials.X)
    eeg = decoder.spatial_ @ trials.X[:, decoder.rows_]
    step = max(1, int(decoder.sfreq // RATE))
    eeg = eeg[:, :, : eeg.shape[2] // step * step].reshape(*eeg.shape[:2], -1, step).mean(axis=3)
    return Participant(
        name, tuple(decoder.eeg_), decoder.sfreq / step, eeg.astype(np.float32), trials.y
    )
