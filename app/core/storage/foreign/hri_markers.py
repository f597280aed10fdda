"""The markers of the cursor and robot data set (Ehrlich & Cheng 2016 and 2019)."""

import re
from collections.abc import Sequence
from pathlib import Path

from app.core.signal.recording import Event
from app.core.storage.foreign.events import bare
from app.core.types import Json

_DIRECTIONS = {"1": "left", "2": "up", "3": "right"}
_OUTCOMES = {"s4": "correct", "s5": "human_error", "s6": "machine_error"}
_IS_ERROR = {"correct": False, "machine_error": True}


def is_hri(events: Sequence[Event]) -> bool:
    names = {bare(event.name) for event in events}
    groups = [[prefix + digit for digit in _DIRECTIONS] for prefix in ("s", "r", "fb")]
    return not any(names.isdisjoint(group) for group in (*groups, _OUTCOMES))


def scenario_of(path: Path) -> str | None:
    """From the file's name, or else the nearest of the three folders above it."""
    for name in path.resolve().parts[:-5:-1]:
        if len(found := set(re.findall("cursor|robot", name.lower()))) == 1:
            return found.pop()
    return None


def hri_trials(events: Sequence[Event]) -> list[Json]:
    """A trial for each target that got its feedback."""
    trials: list[Json] = []
    trial: Json = {}
    for event in events:
        name = bare(event.name)
        prefix, direction = name[:-1], _DIRECTIONS.get(name[-1:])
        # A second response or feedback means that the next target's marker was lost.
        field = {"s": "target", "r": "response", "fb": "moved"}.get(prefix) if direction else None
        if field == "target" or (field and "moved" in trial and field in trial) or "end" in trial:
            trials.append(trial)
            trial = {}
        if field == "target":
            trial.update(start=event.time, target=direction)
        elif field == "response" and "response" not in trial:
            trial["response"] = direction
            if "start" in trial:
                trial["reaction_time"] = event.time - trial["start"]
        elif field == "moved":
            trial.update(moved=direction, onset=event.time)
        elif name in _OUTCOMES:
            trial["outcome"] = _OUTCOMES[name]
            trial.setdefault("onset", event.time)
        elif name == "s9":
            trial["end"] = event.time
    shown = [trial for trial in (*trials, trial) if "onset" in trial]
    return [_finish(number, trial) for number, trial in enumerate(shown, 1)]


def _finish(number: int, trial: Json) -> Json:
    known = "target" in trial and "moved" in trial
    return {
        "number": number,
        **trial,
        "onset_source": "trigger",
        "error": _IS_ERROR.get(trial.get("outcome", "")),
        "success": trial["moved"] == trial["target"] if known else None,
    }
