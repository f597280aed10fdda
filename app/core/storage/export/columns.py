"""A trial as one flat row, and what each column means."""

import json
from collections.abc import Iterable
from typing import Any

from app.core.types import Json

_OBJECT = "0 left, 1 middle, 2 right."
_CLOCK = "in seconds on the session's clock."

MEANINGS = {
    "trial": "The trial's number, from 1 in each run.",
    "excluded": "Why the trial was excluded in review.",
    "void": "Why the trial was broken off.",
    "error": "Whether the feedback was an error: 1 yes, 0 no.",
    "success": "Whether the trial ended well: 1 yes, 0 no.",
    "score": "The live decoder's score, higher for an error.",
    "p_error": "The live decoder's probability of an error, at equal priors.",
    "decoded_error": "The live decoder's decision: 1 error, 0 correct.",
    "undecoded": "Why a running decoder gave no decision.",
    "start": f"The start of the trial, {_CLOCK}",
    "end": f"The end of the trial, {_CLOCK}",
    "marker": f"When the feedback was commanded, {_CLOCK}",
    "feedback_onset": f"When the feedback appeared, {_CLOCK}",
    "onset_source": "What timed it: photodiode, trigger, switch, screen, marker or external.",
    "late": "Whether a scheduled event missed its time: 1 yes, 0 no.",
    "reaction_time": "Seconds from the first gaze step, or from the target, to the key.",
    "chosen": f"The object that the robot chose: {_OBJECT}",
    "revealed": f"The object that the robot revealed: {_OBJECT}",
    "guess": f"The object that the participant guessed: {_OBJECT}",
    "false_feedback": "Whether the robot lied: 1 yes, 0 no.",
    "steps": "The number of gaze steps shown.",
    "states": "The gaze states shown: 0 the chosen object, 1 and 2 the others, 3 the participant.",
    "confidence": "How sure the learning rule was after the trial.",
    **{
        f"policy_{i}{j}": f"The probability of gaze state {j} after {i}, after this trial's update."
        for i in range(4)
        for j in range(4)
    },
    "target": "The direction that was cued.",
    "response": "The direction of the participant's key.",
    "moved": "The direction in which the cursor or the head moved.",
    "outcome": "correct, machine_error or human_error.",
    "error_rate": "The block's share of machine errors.",
    "first": "The direction of the arm's first move.",
    "second": "Where the arm headed after the primary decision.",
    "final": "Where the arm ended.",
    "action": "The text of the other program's marker.",
}
_RENAMED = {"number": "trial", "onset": "feedback_onset"}
_LEFT_OUT = ("timing", "angles", "rule_state")


def flatten(trial: Json) -> Json:
    """Numbers and text only. A field that does not apply is absent."""
    row: Json = {}
    for key, value in trial.items():
        if value is None or key in _LEFT_OUT or (key == "void" and "excluded" in trial):
            continue
        if key == "policy":
            row |= {f"policy_{i}{j}": p for i, ps in enumerate(value) for j, p in enumerate(ps)}
        elif key == "secondary":
            row |= {f"secondary_{name}": item for name, item in flatten(value).items()}
        else:
            row[_RENAMED.get(key, key)] = _plain(value)
    return row


def _plain(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(item, int) for item in value):
        return " ".join(map(str, value))
    if isinstance(value, list | dict):
        return json.dumps(value)
    return int(value) if isinstance(value, bool) else value


def columns_of(rows: Iterable[Json], first: Iterable[str] = ()) -> list[str]:
    """`first`, and then every other column that some row has, in the order of `MEANINGS`."""
    found = {name: None for row in rows for name in row}
    return list(dict.fromkeys([*first, *(name for name in MEANINGS if name in found), *found]))


def meaning(column: str) -> str:
    if (primary := column.removeprefix("secondary_")) != column:
        return f"For the arm's second move. {meaning(primary)}"
    return MEANINGS.get(column, f"The trial's field {column}, as its paradigm stored it.")
