"""How well the live decoder did, from the trials that have both a label and a decision."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from app.core.analysis.statistics import mean
from app.core.types import Json


class Performance(NamedTuple):
    """Shares from 0 to 1, or NaN without the trials for one. An error is the positive class."""

    n: int
    accuracy: float
    tpr: float
    tnr: float
    auc: float


def judged(responses: Iterable[Json]) -> list[Json]:
    return [r for r in responses if None not in (r.get("error"), r.get("decoded_error"))]


def secondary(trials: Iterable[Json]) -> list[Json]:
    """The responses to a second move, which have the decoding fields of a trial."""
    return [trial["secondary"] for trial in trials if trial.get("secondary")]


def performance(responses: Iterable[Json]) -> Performance:
    kept = judged(responses)
    return Performance(
        len(kept),
        mean(r["error"] == r["decoded_error"] for r in kept),
        mean(r["decoded_error"] for r in kept if r["error"]),
        mean(not r["decoded_error"] for r in kept if not r["error"]),
        _auc([r for r in kept if r.get("score") is not None]),
    )


def _auc(responses: list[Json]) -> float:
    """The chance that an error outscores a correct trial. Ties count half."""
    correct = np.sort([r["score"] for r in responses if not r["error"]])
    errors = [r["score"] for r in responses if r["error"]]
    if not len(correct):
        return np.nan
    beaten = np.searchsorted(correct, errors, "left") + np.searchsorted(correct, errors, "right")
    return mean(beaten / (2 * len(correct)))
