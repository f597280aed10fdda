"""Measures how long after its marker the feedback really appears."""

from dataclasses import dataclass

import numpy as np

from app.core.errors import InputError
from app.core.live.control import Interrupted
from app.core.live.lab import Lab
from app.core.live.scenes import GazeScene, Scene
from app.core.live.stage import Waiter
from app.core.signal.onsets import Marker, OnsetFinder
from app.core.types import Progress, no_progress

FLASHES = 50
CODE = 10
_ON, _OFF = 0.15, (0.3, 0.4)
"""Seconds. The dark time varies, so that flashes do not lock to frames or samples."""


@dataclass(frozen=True)
class TimingResult:
    lags_ms: list[float]
    """Of each flash that the photodiode saw."""
    flashes: int

    @property
    def delay_ms(self) -> float:
        return float(np.mean(self.lags_ms))

    @property
    def jitter_ms(self) -> float:
        return float(np.std(self.lags_ms, ddof=1))


def check_timing(
    lab: Lab, flashes: int = FLASHES, progress: Progress = no_progress
) -> TimingResult:
    """Flash the middle LED and the patch, and find each flash in the photodiode channel."""
    if not lab.timing.photodiode_channel:
        raise InputError("The rig has no photodiode channel. Name one under Timing in the rig.")
    finder = OnsetFinder(lab.hub.info, lab.timing)
    lab.hub.connect(lambda chunk: lab.decoder.call(finder.push, chunk))
    waiter, rng, lags = Waiter(lab), np.random.default_rng(0), []
    lab.equipment.release()
    try:
        for number in range(flashes):
            progress(number / flashes)
            waiter.wait(waiter.show(GazeScene("Timing check")) + rng.uniform(*_OFF))
            lab.lights.light((1,))
            time = waiter.show(GazeScene("Timing check", lit=1, flash=True))
            lab.trigger.send(CODE, True)
            marker = waiter.as_drawn(Marker(time, CODE), "lights")
            waiter.wait(time + _ON)
            lab.lights.light(())
            waiter.show(GazeScene("Timing check"))
            onset = waiter.poll(
                lambda at=marker: lab.decoder.call(finder.locate, at).result(),  # type: ignore[misc]
                time + 5,
                0.02,
            )
            if onset is not None and onset.lag is not None:
                lags.append(1000 * onset.lag)
    except Interrupted as cause:
        raise InputError(f"The timing check was broken off. {cause}") from cause
    finally:
        lab.hub.connect(None)
        lab.equipment.halt()
        waiter.show(Scene())
    if len(lags) < max(2, 0.8 * flashes):
        raise InputError(
            f"The photodiode saw {len(lags)} of {flashes} flashes. Place it over the middle LED "
            "or the screen's patch, shade it, and check the rig's photodiode channel."
        )
    return TimingResult(lags, flashes)
