"""What the experimenter watches grow during a run: the ERP and the learning curve."""

from collections import deque
from collections.abc import Collection
from copy import deepcopy
from typing import TYPE_CHECKING

import numpy as np

from app.core.analysis.erp import BAND, SPAN, Erp, reference_epoch
from app.core.signal.channels import SignalInfo
from app.core.signal.epochs import EpochBuffer, NoEpoch, sample_span
from app.core.signal.filters import butterworth
from app.core.signal.recording import Chunk

if TYPE_CHECKING:
    from app.core.decoding.curve import LearningCurve


class Watch:
    """One thread feeds it. `erp` is replaced, never changed, so any other may read that."""

    def __init__(self, info: SignalInfo, curve: "LearningCurve | None" = None) -> None:
        picks = info.picks("eeg")
        times = np.arange(*sample_span(info.sfreq, *SPAN)) / info.sfreq
        self.erp = Erp([info.names[i] for i in picks], times)
        self.curve = curve
        self._buffer = EpochBuffer(info.sfreq, picks, butterworth(info.sfreq, *BAND, order=1))
        self._waiting: deque[tuple[float, bool, Collection[str]]] = deque()

    def push(self, chunk: Chunk) -> None:
        self._buffer.push(chunk)
        if self.curve is not None:
            self.curve.push(chunk)
        self._collect()

    def add(self, onset: float, error: bool, bads: Collection[str]) -> None:
        self._waiting.append((onset, error, bads))
        if self.curve is not None:
            self.curve.add(onset, error)
        self._collect()

    def _collect(self) -> None:
        while self._waiting and (epoch := self._buffer.cut(self._waiting[0][0], *SPAN)) is not None:
            _, error, bads = self._waiting.popleft()
            if not isinstance(epoch, NoEpoch):
                good = (epoch.std(axis=1) > 0.01) & ~np.isin(self.erp.names, list(bads))
                erp = deepcopy(self.erp)
                erp.add(reference_epoch(epoch, erp.times, good), error)
                self.erp = erp
