"""A session being recorded: what the window's buttons and `errp run` both drive."""

import logging
import time
from typing import Literal

from app.core.errors import Cancelled, InputError
from app.core.live.control import Stopped
from app.core.live.lab import Lab
from app.core.live.opening import Start, load_prior
from app.core.live.plan import StepState
from app.core.live.readiness import obstacles
from app.core.live.scenes import Scene
from app.core.live.stage import PATIENCE
from app.core.live.take import Take
from app.core.live.trainer import Trainer
from app.core.live.trial_loop import TrialLoop, hold, take_break
from app.core.live.watch import Watch
from app.core.signal.recording import Event
from app.core.types import Json

log = logging.getLogger(__name__)

Phase = Literal["idle", "running", "break", "training", "saving"]


class Experiment:
    """`perform`, `train` and `finish_calibration` block, and one thread at a time runs them.

    Any thread may read the attributes and call the other methods. `watched` keeps the running ERP
    and the learning curve.
    """

    def __init__(self, lab: Lab, start: Start, rig: Json, watched: bool = False) -> None:
        prior = load_prior(start, lab)
        self._session = session = start.open(rig, lab.equipment.simulated())
        self.lab, self.start = lab, start
        self.folder, self.paradigm, self.plan = session.folder, session.paradigm, session.plan
        if lab.equipment.repeats_epochs:
            self.plan.trains_on = ("calibration",)
        self.phase: Phase = "idle"
        self.current: StepState | None = None
        self.training_progress = 0.0
        self.bads = frozenset(session.bads)
        self.abandoned = False
        """Set it to stop waiting for room on the disk."""
        self._take: Take | None = None
        self._loop: TrialLoop | None = None
        self._enough = False
        try:
            self.trainer = Trainer(self.folder, self.plan, self.paradigm, prior)
            self.trainer.prepare(lab.hub.info, self.bads)
            self.watch = Watch(lab, self.plan, start.protocol, prior) if watched else None
            if self.watch is not None and session.stored is not None:
                self.watch.recall(session.stored, self.plan, self.bads)
        except BaseException:
            session.release()
            raise

    @property
    def held(self) -> str:
        """Why the run is paused, or nothing."""
        return self._loop.held if self._loop else ""

    @property
    def recording(self) -> bool:
        return self._take is not None

    def obstacles(self, state: StepState) -> list[str]:
        needs = {name: each.required_channels for name, each in self.trainer.decoders.items()}
        seconds = self.plan.seconds_left(self.paradigm.trial_s, [state])
        return obstacles(self.lab, self.plan, state, needs, self.folder.path, seconds)

    def perform(self, state: StepState, repeat: bool = False) -> None:
        """Run a step, the steps that follow it without the experimenter, and any training due."""
        try:
            if state.step.decodes and self.plan.training_due():
                self._train()  # It was cancelled, or the program was killed in it.
            while True:
                if found := self.obstacles(state):
                    raise InputError(" ".join(found))
                if repeat:
                    self.plan.repeat(state)
                    repeat = False
                self._record(state)
                if self.plan.training_due():
                    self._train()
                following = self.plan.after(state)
                if following is None or not following.step.follows:
                    break
                self.phase, self.current = "break", following
                take_break(self.lab, "Time for a break.")
                state = following
                hold(self.lab, lambda: not self.lab.control.faults)
        except (Stopped, Cancelled) as cause:
            log.info("%s", cause)
        finally:
            self._rest()

    def train(self) -> None:
        """Train anew, as after marking a channel bad."""
        try:
            self._train()
        except Cancelled as cause:
            log.info("%s", cause)
        finally:
            self._rest()

    def finish_calibration(self) -> None:
        """Leave out the calibration trials still to come, and train."""
        self._end_calibration("The experimenter ended it.")
        self.train()

    def finish_calibration_soon(self) -> None:
        """The same while a block runs: after its present trial."""
        self._enough = True

    def add_block(self) -> StepState:
        self.folder.journal("extra block")
        return self.plan.add_block()

    def override(self) -> None:
        name = self.plan.decoders["primary"].path.name
        self.folder.journal("override", decoder=name)
        self.plan.overridden.add(name)
        log.warning("Going on with %s, although it did not pass.", name)

    def note(self, text: str) -> None:
        take, now = self._take, self.lab.clock.now()
        run = self.current.label if take and self.current else None
        self.folder.journal("note", text=text, time=now, run=run)
        if take is not None:
            take.event(Event(now, "note"), stands_out=True)
        log.info("Note: %r", text)

    def mark_bad(self, name: str, bad: bool) -> None:
        self.bads = self.bads | {name} if bad else self.bads - {name}
        self.folder.journal("bads", channels=sorted(self.bads))
        if take := self._take:
            take.store("log", {"kind": "bads", "channels": sorted(self.bads)})

    def close(self, keep_open: bool = False) -> None:
        """With `keep_open` an unfinished session counts as interrupted, and is offered again."""
        complete = self.plan.next() is None
        begun = any(state.trials or state.voided for state in self.plan.states)
        try:
            if complete or not keep_open or not begun:
                self.folder.journal("end", complete=complete)
        finally:
            self._session.release()

    def _record(self, state: StepState) -> None:
        lab, step = self.lab, state.step
        self.phase, self.current, self._enough = "running", state, False
        earlier = self.plan.of_role("calibration")
        lab.equipment.begin(
            step.role, [t for each in earlier for t in (*each.trials, *each.voided)]
        )
        # With a prior there is a decoder from the first trial. In calibration it only watches.
        targets = step.decodes or ("primary",) * (self.trainer.prior is not None)
        decoders = {target: self.trainer.decoders[target] for target in targets}
        header = {
            "name": step.name,
            "role": step.role,
            "attempt": state.attempt,
            "decoders": {target: self.plan.decoders[target].path.name for target in decoders},
            "simulated": lab.equipment.simulated(),
            "repeats_epochs": lab.equipment.repeats_epochs and step.role == "run",
        }
        if self.watch is not None:
            self.watch.begin(state)
        take = Take(lab, self.folder, header, decoders, self.watch)
        log.info("%s starts at trial %d.", state.label, len(state.trials) + 1)
        try:
            self._take = take
            take.store("log", {"kind": "bads", "channels": sorted(self.bads)})
            lab.equipment.release()
            self._loop = TrialLoop(lab, self.paradigm, state, take, self._on_trial)
            self._loop.run(until=lambda: step.role == "calibration" and self._ends_early())
            # The last trial's epoch may reach past its end, and its samples may be late.
            tail = lab.clock.now() + 0.5
            hold(lab, lambda: (take.last_time or 0) >= tail or lab.clock.now() > tail + PATIENCE)
        finally:
            lab.equipment.halt()
            self._loop, self.phase = None, "saving"
            try:
                while not take.finish() and not self.abandoned:
                    time.sleep(0.2)
            finally:
                self._take = None
                take.close("complete" if state.done else "stopped")
            log.info("%s ends after %d trials.", state.label, len(state.trials))

    def _on_trial(self, trial: Json) -> None:
        if self.watch is not None:
            self.watch.add(trial, self.bads)

    def _ends_early(self) -> bool:
        reason = self.lab.equipment.exhausted() or "The experimenter ended it." * self._enough
        if reason:
            self._end_calibration(reason)
        return bool(reason)

    def _end_calibration(self, reason: str) -> None:
        self.folder.journal("calibration ended", reason=reason)
        self.plan.end_calibration()
        self.lab.control.notice(f"Calibration ends early. {reason}")

    def _train(self) -> None:
        self.phase, self.training_progress = "training", 0.0
        self.lab.display.show(Scene("Please rest for a moment."), self.lab.clock.now())

        def progress(share: float) -> None:
            if self.lab.control.stopped:
                raise Cancelled("Training was cancelled.")
            self.training_progress = share

        targets, labels = self.plan.training_set()
        self.trainer.train(targets or ["primary"], labels, self.lab.hub.info, self.bads, progress)

    def _rest(self) -> None:
        finished = self.plan.next() is None
        message = "That was all. Thank you!" if finished else "Please wait for the experimenter."
        self.lab.display.show(Scene(message), self.lab.clock.now())
        self.phase = "idle"
