"""Reads one source into a run that is ready to be stored."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from app.core.errors import ErrpError, InputError
from app.core.signal.recording import Recording
from app.core.storage.foreign.bids_sidecars import simulated_parts
from app.core.storage.foreign.events import label_trials
from app.core.storage.foreign.formats import read_recording, suffix_of
from app.core.storage.foreign.hri_markers import hri_trials, is_hri, scenario_of
from app.core.storage.foreign.sources import Source
from app.core.storage.foreign.study_log import Gaze, add_states, read_gaze, read_log
from app.core.storage.foreign.study_markers import add_onsets, is_study, marked_trials
from app.core.storage.run_reader import read_run_file
from app.core.types import Json

_COADAPTATION = {"name": "coadaptation", "paradigm": "coadaptation"}
_RECORDING = {"name": "recording", "paradigm": "recording"}


@dataclass
class Draft:
    name: str
    protocol: Json
    files: list[Path]
    trials: list[Json]
    recording: Recording | None = None
    simulated: list[str] = field(default_factory=list)

    @property
    def recognised(self) -> bool:
        """Whether it is of a known data set, whose trials need no labels from the user."""
        return self.protocol != _RECORDING


class Drafter:
    """Reads sources one by one, and gathers their warnings."""

    def __init__(self, error: Sequence[str] = (), correct: Sequence[str] = ()) -> None:
        self.warnings: list[str] = []
        self._labels = error, correct
        self._gaze: dict[Path, Gaze] = {}

    def read(self, source: Source) -> Draft | None:
        """None, with a warning, if nothing of it can be read."""
        recording = self._recording(source)
        if source.log:
            try:
                return self._logged(source, source.log, recording)
            except InputError as error:
                self.warnings.append(f"Skipped: {error}")
        if source.recording is None or recording is None:
            return None
        return self._marked(source, source.recording, recording)

    def _recording(self, source: Source) -> Recording | None:
        if source.recording is None:
            return None
        try:
            recording = read_recording(source.recording)
        except ErrpError as error:
            alone = f"{error} Its log is imported without EEG."
            self.warnings.append(alone if source.log else f"Skipped: {error}")
            return None
        self.warnings += recording.warnings
        return recording

    def _logged(self, source: Source, log: Path, recording: Recording | None) -> Draft:
        draft = Draft(source.study_run or source.name, _COADAPTATION, [log], read_log(log))
        if source.gaze:
            gaze = self._gaze_table(source.gaze)
            self.warnings += add_states(draft.trials, gaze, source.participant, draft.name)
            draft.files += [source.gaze] * any("states" in trial for trial in draft.trials)
        if source.recording and recording is not None:
            draft.recording = recording
            draft.files.append(source.recording)
            placed = add_onsets(draft.trials, marked_trials(recording.events))
            if placed < len(draft.trials):
                self.warnings.append(
                    f"The markers of {source.recording.name} fit {placed} of the "
                    f"{len(draft.trials)} trials in {log.name}. The others have no epoch."
                )
        return draft

    def _gaze_table(self, path: Path) -> Gaze:
        if path not in self._gaze:
            self._gaze[path] = {}
            try:
                self._gaze[path] = read_gaze(path)
            except InputError as error:
                self.warnings.append(f"Skipped: {error}")
        return self._gaze[path]

    def _marked(self, source: Source, path: Path, recording: Recording) -> Draft:
        events = recording.events
        draft = Draft(
            source.name, _RECORDING, [path], label_trials(events, *self._labels), recording
        )
        if suffix_of(path) == ".h5":
            draft.simulated = read_run_file(path).header.get("simulated", [])
        elif path.name.endswith("_eeg.vhdr"):
            draft.simulated = simulated_parts(path)
        if is_study(events) and _agrees(draft.trials, known := marked_trials(events)):
            draft.name = source.study_run or source.name
            draft.protocol, draft.trials = _COADAPTATION, known
            self.warnings.append(
                f"{path.name} has no usable {path.stem}_log beside it, so its trials lack the "
                "gaze policy and the decoder's decisions."
            )
        elif is_hri(events) and _agrees(draft.trials, known := hri_trials(events)):
            scenario = scenario_of(path)
            name = f"validation-{scenario}" if scenario else "validation"
            draft.protocol = {"name": name, "paradigm": "validation", "scenario": scenario}
            draft.trials = known
            if scenario is None:
                self.warnings.append(
                    f"The scenario of {path.name} is unknown. To set it, import the file from a "
                    "folder named cursor or robot."
                )
        return draft


def _agrees(labelled: list[Json], known: list[Json]) -> bool:
    """Whether the user's labels, if there are any, say the same as a known data set's markers."""
    errors = [trial["error"] for trial in known if trial.get("error") is not None]
    return not labelled or [trial["error"] for trial in labelled] == errors
