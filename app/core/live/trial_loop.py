"""Runs a step's trials into one file, through pauses, lost devices and Stop."""

import logging
import threading
import zlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from app.core.live.control import Interrupted, Stopped
from app.core.live.lab import Lab
from app.core.live.plan import StepState
from app.core.live.scenes import Scene
from app.core.live.stage import Stage, Waiter
from app.core.live.take import Take
from app.core.paradigms.base import Paradigm
from app.core.types import Json

log = logging.getLogger(__name__)


STREAK = 3
_BULKY = ("timing", "angles", "rule_state")


def _slim(trial: Json) -> Json:
    """What stays in memory of a trial that is no longer the newest."""
    return {key: value for key, value in trial.items() if key not in _BULKY}


class TrialLoop:
    def __init__(
        self,
        lab: Lab,
        paradigm: Paradigm,
        state: StepState,
        take: Take,
        on_trial: Callable[[Json], None],
    ) -> None:
        self._lab, self._paradigm, self._state, self._take = lab, paradigm, state, take
        self._on_trial = on_trial
        self.held = ""
        """Why the run is paused, or nothing."""

    def run(self, until: Callable[[], bool]) -> None:
        """Until the step is done, or `until()` holds between two trials. Raises `Stopped`."""
        lead_in = True
        while not self._state.done and not until():
            try:
                if lead_in:
                    self._lead_in()
                    lead_in = False
                self._trial()
            except Stopped:
                raise
            except Interrupted as cause:
                self._hold(str(cause))
                lead_in = True

    def _lead_in(self) -> None:
        waiter = Waiter(self._lab)
        shown = waiter.show(self._paradigm.rest(self._state.step, self._state.trials))
        waiter.wait(shown + self._paradigm.protocol.lead_in_s)

    def _trial(self) -> None:
        state, paradigm = self._state, self._paradigm
        number = len(state.trials) + 1
        # A stream of its own for each trial: a voided one is not replayed, and resuming is exact.
        place = (zlib.crc32(state.step.name.encode()), state.attempt, number, len(state.voided))
        rng = np.random.default_rng([paradigm.seed, *place])
        stage = Stage(self._lab, self._take, paradigm.codes, rng)
        stage.wait(start := stage.now())
        row: Json = {"number": number, "start": start}
        try:
            row |= paradigm.trial(stage, state.step, state.trials)
        except Exception as cause:
            self._lab.equipment.halt()
            reason = str(cause) if isinstance(cause, Interrupted) else f"Unexpected: {cause!r}"
            row |= {"void": reason, "end": stage.now(), "timing": stage.timing}
            self._take.store("trials", row)
            state.voided = [*state.voided, row]
            log.warning("%s, trial %d is void: %s", state.label, number, reason)
            raise
        row |= {"end": stage.now(), "timing": stage.timing, "late": stage.late()}
        self._take.store("trials", row).result()
        state.trials = [*state.trials[:-1], *map(_slim, state.trials[-1:]), row]
        log.info("%s, trial %d is stored.", state.label, number)
        self._on_trial(row)
        self._speak_up(state.trials[-STREAK - 1 :])

    def _speak_up(self, recent: list[Json]) -> None:
        """Tell of a trouble once it has lasted, so that it does not spend the run in silence."""

        def has_just_lasted(troubled: Callable[[Json], object]) -> bool:
            flags = [False, *(bool(troubled(trial)) for trial in recent)]
            return flags[-STREAK - 1 :] == [False] + [True] * STREAK

        notice, unseen = self._lab.control.notice, ("marker", "screen", "trigger")
        if has_just_lasted(lambda trial: trial.get("undecoded")):
            notice(f"The last {STREAK} trials were not decoded: {recent[-1]['undecoded']}.")
        has_diode = self._lab.timing.photodiode_channel
        if has_diode and has_just_lasted(lambda trial: trial.get("onset_source") in unseen):
            notice(f"The photodiode missed the last {STREAK} trials. Check that it is in place.")

    def _hold(self, reason: str) -> None:
        lab, control = self._lab, self._lab.control
        lab.equipment.halt()
        self.held = reason
        log.info("The run pauses: %s", reason)
        self._take.store("log", {"kind": "pause", "time": lab.clock.now(), "reason": reason})
        rest = self._paradigm.rest(self._state.step, self._state.trials)
        lab.display.show(replace(rest, message="A short pause. Please wait."), lab.clock.now())
        hold(lab, lambda: not (control.paused or control.faults))
        lab.equipment.release()
        self._take.store("log", {"kind": "resume", "time": lab.clock.now()})
        log.info("The run goes on.")
        self.held = ""


def hold(lab: Lab, ready: Callable[[], object]) -> None:
    """Wait, through faults and pauses, until `ready()`. Raises `Stopped`."""
    wake: threading.Event = lab.control.wake
    while True:
        wake.clear()
        if lab.control.stopped:
            raise Stopped(lab.control.stopped)
        if ready():
            return
        lab.clock.wait(lab.clock.now() + 1, wake)


def take_break(lab: Lab, message: str) -> None:
    """Until the participant presses the space bar, or the experimenter does it for them."""
    waiter = Waiter(lab)
    waiter.show(Scene(f"{message} Press the space bar to go on.", asks=("space",)))

    def pressed() -> bool:
        while (key := lab.keys.peek()) and key.text != "space":
            lab.keys.pop()
        return key is not None and key.time <= lab.clock.now()

    hold(lab, pressed)
