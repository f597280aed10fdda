"""The learning curve during calibration, and advice on when to stop."""

from collections import deque
from collections.abc import Collection
from copy import copy
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.core.decoding.cutting import Cutter, Epoch
from app.core.decoding.metrics import chance_threshold, figures
from app.core.decoding.outlook import Outlook, auc_for
from app.core.decoding.population import Prior
from app.core.decoding.registry import make
from app.core.decoding.trials import stack, wanted_channels
from app.core.decoding.validation import can_hold_out, held_out
from app.core.errors import InputError
from app.core.signal.channels import SignalInfo
from app.core.signal.eog import eog_weights
from app.core.signal.recording import Chunk
from app.core.types import Json

Advice = Literal["collecting", "enough", "failing"]

FOLDS = 5
FEWEST_TO_WARN, FEWEST_TO_STOP = 12, 20
"""Trials of the smaller class."""
GOOD = 0.7
"""The AUC that the interval must clear for "enough". Luck does not get there, so that stopping
on the advice does not pick out lucky calibrations."""
WORTHWHILE = 0.02
"""The least gain in AUC that is worth the rest of the calibration."""


@dataclass(frozen=True)
class CurveState:
    trials: list[int]
    auc: list[float]
    """Cross-validated on that many trials."""
    low: list[float]
    high: list[float]
    """An approximate 95% interval."""
    advice: Advice
    text: str


class LearningCurve:
    """`push` and `add` are cheap, and belong to one thread. `update` may run in another."""

    def __init__(
        self,
        name: str,
        info: SignalInfo,
        planned_trials: int,
        options: Json | None = None,
        prior: Prior | None = None,
    ) -> None:
        self._decoder = make(name, info, prior, **(options or {}))
        self._decoder.channels = wanted_channels(self._decoder)
        self._info, self._planned = info, planned_trials
        self._cutter, self._latest = self._new_cutter(), -np.inf
        self._waiting: deque[tuple[float, bool]] = deque()
        self._trials: list[tuple[Epoch, bool]] = []  # Only appended to, so threads can share it.
        self._points: dict[int, Outlook] = {}

    def push(self, chunk: Chunk) -> None:
        if chunk.fresh and chunk.times[0] <= self._latest:  # Another clock.
            self._cutter = self._new_cutter()
            self._waiting.clear()
        self._latest = chunk.times[-1]
        self._cutter.push(chunk)
        self._cut()

    def add(self, onset: float, error: bool) -> None:
        """A trial, in order of onset. It counts as soon as its samples are in."""
        self._waiting.append((onset, bool(error)))
        self._cut()

    def update(self, bads: Collection[str] = ()) -> CurveState | None:
        """Add a point for the trials so far. None until each class has two usable ones."""
        trials, decoder = self._trials[:], copy(self._decoder)
        marked = np.array([channel.name in bads for channel in decoder.channels])
        try:
            X, usable, _ = stack(decoder, [Epoch(e.samples, e.broken | marked) for e, _ in trials])
            y = np.array([error for _, error in trials], bool)[usable]
            if not can_hold_out(y):
                return None
            if (n_eeg := sum(channel.kind == "eeg" for channel in decoder.channels)) < X.shape[1]:
                step = max(1, int(decoder.sfreq // 100))
                signal = np.concatenate(X[:, :, ::step].mT)
                eeg, eog = signal[:, :n_eeg], signal[:, n_eeg:]
                decoder.eog_weights = eog_weights(eeg, eog, decoder.sfreq / step)
            features = decoder.prepare(X)
        except InputError as error:
            return self._state("failing", str(error))
        decoder.set_params(**decoder.rough_options())
        unseen = held_out(decoder, features, y, np.random.default_rng(len(y)), FOLDS)
        measured = figures(y, *unseen)
        outlook = Outlook(
            measured["auc"], int(y.sum()), int((~y).sum()), decoder.effective_features
        )
        self._points[len(trials)] = outlook
        return self._state(*advise(outlook, min(measured["tpr"], measured["tnr"]), self._planned))

    def _state(self, advice: Advice, text: str) -> CurveState:
        points = list(self._points.values())
        aucs = [point.auc for point in points]
        low = [min(point.auc, point.bound(-1.96)) for point in points]
        high = [max(point.auc, point.bound(1.96)) for point in points]
        return CurveState(list(self._points), aucs, low, high, advice, text)

    def _new_cutter(self) -> Cutter:
        return Cutter(self._decoder, self._info, [c.name for c in self._decoder.channels])

    def _cut(self) -> None:
        while self._waiting and (epoch := self._cutter.cut(self._waiting[0][0])) is not None:
            _, error = self._waiting.popleft()
            if isinstance(epoch, Epoch):
                samples = epoch.finished(self._decoder).samples.astype(np.float32)
                self._trials.append((Epoch(samples, epoch.broken), error))


def advise(outlook: Outlook, weaker_rate: float, planned: int) -> tuple[Advice, str]:
    """`weaker_rate` is the lower of the cross-validated TPR and TNR."""
    fewest, trials = min(outlook.n_errors, outlook.n_correct), outlook.n_errors + outlook.n_correct
    now = f"AUC {outlook.auc:.2f} after {trials} trials."
    # The gain is judged on the cautious side, where the curve is steeper.
    gain = outlook.projected(-1, planned) - outlook.bound(-1)
    sure = outlook.bound(-1.96) > GOOD and weaker_rate > chance_threshold(fewest)
    if fewest >= FEWEST_TO_STOP and sure and gain < WORTHWHILE:
        return "enough", f"{now} More trials would add less than {WORTHWHILE}: you can stop."
    needed = auc_for(chance_threshold(round(fewest * max(1, planned / trials))))
    if fewest >= FEWEST_TO_WARN and outlook.projected(1, planned) < needed:
        return "failing", (
            f"{now} Calibration is likely to fail. Check the electrodes, and that the "
            "participant watches the feedback."
        )
    if fewest < FEWEST_TO_WARN or trials >= planned:
        return "collecting", f"{now} More trials are needed to be sure."
    return "collecting", f"{now} Expect about {outlook.projected(0, planned):.2f} after {planned}."
