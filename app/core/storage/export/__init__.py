"""Sessions for other programs: BIDS, a table of trials, and MNE's objects."""

from app.core.storage.export.mne_objects import to_mne

__all__ = ["to_mne"]
