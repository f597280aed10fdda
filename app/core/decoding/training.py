"""From labelled recordings to a decoder and an honest estimate of how well it does."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from app.core.decoding.base import Decoder
from app.core.decoding.metrics import calibration_factor
from app.core.decoding.registry import make
from app.core.decoding.trials import Labelled, Trials, gather
from app.core.decoding.validation import held_out
from app.core.decoding.verdict import verdict
from app.core.errors import InputError
from app.core.signal.channels import SignalInfo
from app.core.types import Json, Progress, no_progress

__all__ = ["Labelled", "train"]

FEWEST = 2
"""Trials of each class without which nothing can be held out."""


def train(
    name: str,
    data: Sequence[Labelled],
    *,
    options: Json | None = None,
    bads: Collection[str] = (),
    prior: Any = None,
    info: SignalInfo | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> tuple[Decoder, Json]:
    """A decoder and its verdict."""
    if not data:
        raise InputError("There are no trials to train on. Record a calibration block first.")
    decoder = make(name, data[0].recording.info, **(options or {})).set_params(seed=seed)
    trials = gather(decoder, data, bads, progress=lambda share: progress(0.3 * share))
    _need_both_classes(trials)
    # The matrices are small: more threads only wait for each other, and for the live workers.
    with threadpool_limits(1):
        features = decoder.prepare(trials.X)
        rng = np.random.default_rng(seed)
        unseen = held_out(
            decoder, features, trials.y, rng, progress=lambda share: progress(0.3 + 0.5 * share)
        )
        decoder.fit_features(features, trials.y)
    decoder.slope_ *= calibration_factor(trials.y, unseen[0])
    progress(1.0)
    return decoder, verdict(decoder, trials, unseen)


def _need_both_classes(trials: Trials) -> None:
    errors, correct = int(trials.y.sum()), int((~trials.y).sum())
    if min(errors, correct) < FEWEST:
        lost = "".join(f" {n} more were lost: {why}." for why, n in trials.losses.items())
        raise InputError(
            f"Training needs at least {FEWEST} error and {FEWEST} correct trials, and has {errors} "
            f"and {correct}.{lost} Record more trials, or use earlier participants as a prior."
        )
