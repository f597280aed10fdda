"""One stored trial as it happened: its EEG, its gaze, and what came of it in words."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from app.core.analysis.epochs import LOWEST_RATE, ORDER
from app.core.analysis.erp import BAND
from app.core.analysis.results import text_of
from app.core.signal.filters import CausalFilter, butterworth
from app.core.signal.recording import Recording
from app.core.storage.session import Run
from app.core.types import Array, Json

LONGEST = 30.0
"""The most seconds that are shown before the feedback."""
_SETTLING = 2.0
"""Seconds of signal that the filter sees first."""
_OBJECTS = ("left", "middle", "right")
_PLAIN = {
    "action": "Action",
    "target": "Target",
    "response": "Key",
    "moved": "Moved",
    "first": "First move",
    "second": "Second move",
    "final": "Ended",
}


class Traces(NamedTuple):
    names: list[str]
    bads: list[str]
    times: Array
    """(n,), seconds from the feedback."""
    samples: Array
    """(n, n_channels), µV, filtered as ERPs are, and otherwise as recorded."""


def trial_span(trial: Json) -> tuple[float, float]:
    """Seconds from the feedback that hold the trial and the response to its last move."""
    onset = trial["onset"]
    start = -1.0 if trial.get("start") is None else min(trial["start"] - onset, -0.5)
    last = (trial.get("secondary") or {}).get("onset") or onset
    return max(start, -LONGEST), min(last - onset, LONGEST) + 1.2


def traces(run: Run, trial: Json) -> Traces | None:
    """The EEG and EOG around one of the run's trials, or None if there is none."""
    recording = next(part.recording for part in run.parts if any(t is trial for t in part.trials))
    if recording is None or trial.get("onset") is None:
        return None
    info, onset = recording.info, trial["onset"]
    start, end = trial_span(trial)
    index, first, last = (_index(recording, onset + t) for t in (0, start - _SETTLING, end))
    # The stretch between two gaps that holds the feedback.
    edges = [0, *recording.breaks, len(recording)]
    stretch = min(bisect_right(edges, index), len(edges) - 1)
    rows = slice(max(first, edges[stretch - 1]), min(last, edges[stretch]))
    picks = info.picks("eeg", "eog")
    if rows.stop - rows.start < 2 or not picks:
        return None
    samples, times = recording.samples[rows][:, picks], recording.times[rows] - onset
    if not recording.epoch_span:
        samples = CausalFilter(butterworth(info.sfreq, *BAND, ORDER))(samples)
    kept = np.flatnonzero(times >= start)[:: max(1, int(info.sfreq // LOWEST_RATE))]
    names = [info.names[pick] for pick in picks]
    return Traces(names, recording.bads, times[kept], samples[kept]) if len(kept) > 1 else None


def _index(recording: Recording, time: float) -> int:
    """The first sample from `time` on, found without reading every timestamp."""
    return bisect_left(range(len(recording)), time, key=lambda i: recording.times[i : i + 1][0])


def gaze_times(trial: Json) -> Array | None:
    """When each step began and the last one ended, in seconds from the feedback, if it is known."""
    began = [actual for name, _, actual in trial.get("timing") or () if name.startswith("gaze")]
    if not began or len(began) != len(trial.get("states") or ()) or trial.get("onset") is None:
        return None
    usual = float(np.median(np.diff(began))) if len(began) > 1 else 0.0
    pressed = trial.get("reaction_time")
    ended = began[-1] + usual if pressed is None else max(began[0] + pressed, began[-1])
    return np.array([*began, ended]) - trial["onset"]


def describe(trial: Json) -> list[str]:
    facts = [f"{title}: {trial[key]}" for key, title in _PLAIN.items() if trial.get(key)]
    for key in ("chosen", "guess", "revealed"):
        if trial.get(key) is not None:
            facts.append(f"{key.capitalize()}: {_OBJECTS[trial[key]]}")
    facts += ["False feedback"] * bool(trial.get("false_feedback"))
    facts += ["Wrong key"] * (trial.get("outcome") == "human_error")
    facts += [f"Steps: {trial['steps']}"] if trial.get("steps") else []
    facts += [f"Key after {trial['reaction_time']:.2f} s"] if trial.get("reaction_time") else []
    facts += ["An event was late"] * bool(trial.get("late"))
    lines = [" · ".join(facts), _decision(trial)]
    if trial.get("secondary"):
        lines.append(f"After the second move. {_decision(trial['secondary'])}")
    return [line for line in lines if line]


def _decision(response: Json) -> str:
    words = {True: "error", False: "correct", None: "unknown"}
    text = f"Truth: {words[response.get('error')]}."
    if response.get("decoded_error") is not None:
        text += f" Decoded: {words[response['decoded_error']]}."
    if response.get("score") is not None:
        p_error = text_of(response.get("p_error"), ".2f")
        text += f" Score {response['score']:+.2f}, P(error) {p_error}."
    return text + (f" Not decoded: {response['undecoded']}." if response.get("undecoded") else "")
