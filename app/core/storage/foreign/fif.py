"""MNE's FIF files, continuous or epoched."""

from pathlib import Path

from app.core import limits
from app.core.errors import InputError
from app.core.signal.recording import Event, Recording
from app.core.storage.foreign.from_mne import from_epochs, from_raw


def read_fif(path: Path) -> Recording:
    import mne

    try:
        raw = mne.io.read_raw_fif(path)
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
    else:
        return from_raw(path, raw)
    limits.check_size(path, limits.LOADED_BYTES)
    try:
        epochs = mne.read_epochs(path, proj=False)
    except ValueError as error:
        raise InputError(
            f"{path} holds neither a continuous recording nor whole epochs ({error}). "
            "Choose a _raw.fif or an -epo.fif file."
        ) from error
    names = {code: name for name, code in epochs.event_id.items()}
    events = [Event(0.0, names[code], code) for code in epochs.events[:, 2].tolist()]
    return from_epochs(path, epochs, events)
