"""What the window shows and drives: the connected rig and the open session. It needs no window."""

import gc
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject, QTimer, pyqtSignal

from app.core.errors import ErrpError
from app.core.live.electrodes import ElectrodeWatch
from app.core.live.experiment import Experiment
from app.core.live.opening import Start, new_seed
from app.core.live.plan import StepState
from app.core.paradigms import make_paradigm
from app.core.paradigms.base import Protocol
from app.core.types import Progress
from app.hardware.rig import Rig
from app.workers.bench import Bench
from app.workers.job import Job


class Workstation(QObject):
    """It lives in the interface's thread, and no method but `shut_down` blocks."""

    changed = pyqtSignal()
    """The rig was connected or disconnected, or a session began or ended."""
    began = pyqtSignal()
    failed = pyqtSignal(str, str)
    noticed = pyqtSignal(str)
    assessed = pyqtSignal()
    """The electrodes were judged anew."""

    def __init__(self, seed: int | None = None) -> None:
        super().__init__()
        self.seed = new_seed() if seed is None else seed
        self.bench: Bench | None = None
        self.experiment: Experiment | None = None
        self.electrodes: ElectrodeWatch | None = None
        self.last_session: Path | None = None
        self.busy = ""
        """What it is doing in the background, such as connecting."""
        self._work: Future | None = None
        self.began.connect(self._train_if_due)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look_around)
        self._timer.start(500)

    @property
    def working(self) -> bool:
        """Whether the robot control's thread has a run, a break or training under way."""
        return self._work is not None and not self._work.done()

    def connect_rig(self, rig: Rig, protocol: Protocol) -> None:
        """Connect afresh. An open session goes on with the new connection."""
        if self.experiment is not None:
            start = replace(self.experiment.start, resumes=self.experiment.folder.path)
            self._in_background("Connecting…", lambda: self._open(rig, start))
        else:
            self._in_background("Connecting…", lambda: self._connect(rig, protocol, self.seed))

    def begin(self, rig: Rig, start: Start) -> None:
        self._in_background("Opening the session…", lambda: self._open(rig, start), self.began)

    def end_session(self) -> None:
        self.stop()
        self.seed = new_seed()
        self._in_background("Closing the session…", lambda: self._close(keep_open=False))

    def shut_down(self) -> None:
        """Stop the robot at once, then close every file and thread."""
        self.stop()
        self._timer.stop()
        Job.end_all()
        self._close(keep_open=True)

    def _in_background(self, activity: str, work: Callable[[], object], then: Any = None) -> None:
        if self.busy:
            return
        self.busy = activity
        job = Job(lambda progress: work())
        job.failed.connect(self.failed)
        job.finished.connect(self._settle)
        if then is not None:
            job.succeeded.connect(self._settle)
            job.succeeded.connect(then)
        self.changed.emit()
        job.start()

    def _settle(self) -> None:
        self.busy = ""
        self.changed.emit()

    def _connect(self, rig: Rig, protocol: Protocol, seed: int) -> Bench:
        self._disconnect()
        bench = Bench(rig, make_paradigm(protocol, seed))
        self.electrodes, self.bench = ElectrodeWatch(bench.lab.hub), bench
        return bench

    def _open(self, rig: Rig, start: Start) -> None:
        start.check()
        if self.experiment is not None:
            # If connecting fails, the session is left as interrupted, and Setup offers it again.
            self._close(keep_open=True)
        bench, wanted = self.bench, (rig, start.protocol, start.seed)
        if bench is None or (bench.rig, bench.paradigm.protocol, bench.seed) != wanted:
            bench = self._connect(*wanted)
        self.experiment = Experiment(bench.lab, start, rig.for_session(), watched=True)
        self.last_session = self.experiment.folder.path
        gc.freeze()  # Searching the libraries' objects for garbage would hold up every thread.

    def _close(self, keep_open: bool) -> None:
        experiment = self.experiment
        try:
            if experiment is not None:
                experiment.abandoned = True
                if self._work is not None:
                    self._work.exception()
                experiment.close(keep_open)
        finally:
            self.experiment = None
            self._disconnect()

    def _disconnect(self) -> None:
        bench, self.bench, self.electrodes = self.bench, None, None
        if bench is not None:
            bench.close()

    def perform(self, state: StepState, repeat: bool = False) -> None:
        self._start(lambda experiment: experiment.perform(state, repeat))

    def train(self) -> None:
        self._start(Experiment.train)

    def _train_if_due(self) -> None:
        if self.experiment is not None and self.experiment.plan.training_due():
            self.train()

    def finish_calibration(self) -> None:
        experiment = self.experiment
        if experiment is not None and experiment.phase == "running":
            experiment.finish_calibration_soon()
        elif experiment is not None and self._work is not None and experiment.phase == "break":
            self.stop()
            self._work.exception()  # A break ends at once.
            self._start(Experiment.finish_calibration)
        else:
            self._start(Experiment.finish_calibration)

    def _start(self, work: Callable[[Experiment], None]) -> None:
        bench, experiment = self.bench, self.experiment
        if bench is not None and experiment is not None and not (self.working or self.busy):
            self._work = bench.start(lambda: work(experiment))

    def toggle_pause(self) -> None:
        if self.bench is not None and self.working:
            self.bench.control.pause(not self.bench.control.paused)

    def end_break(self) -> None:
        if self.bench is not None:
            self.bench.lab.keys.put(self.bench.clock.now(), "space")

    def stop(self) -> None:
        if self.bench is not None:
            self.bench.stop()

    def tell(self, action: Callable[[Experiment], Any]) -> bool:
        """Do something quick to the session, such as a note. False if it could not be stored."""
        try:
            if self.experiment is not None:
                action(self.experiment)
                return True
        except ErrpError as error:
            self.failed.emit(str(error), "")
        return False

    def timing_check(self) -> Job:
        """A job, not yet started, that measures the feedback's delay."""
        from app.core.live.timing_check import check_timing

        def work(progress: Progress) -> object:
            if (bench := self.bench) is None:
                raise ErrpError("Connect the rig first.")
            bench.control.stopped, bench.control.paused = "", False
            return check_timing(bench.lab, progress=progress)

        self.busy = "Checking the timing…"
        job = Job(work)
        job.finished.connect(self._settle)
        self.changed.emit()
        return job

    def _look_around(self) -> None:
        bench, electrodes, experiment = self.bench, self.electrodes, self.experiment
        if bench is None or electrodes is None:
            return
        newly_bad = electrodes.look(experiment.bads if experiment else ())
        if newly_bad and experiment is not None and experiment.recording:
            named = "; ".join(f"{each.name} is {each.why}" for each in newly_bad[:3])
            more = f", and {len(newly_bad) - 3} more" * (len(newly_bad) > 3)
            bench.control.notice(f"An electrode has gone bad: {named}{more}.")
        self.assessed.emit()
        while bench.control.notices:
            self.noticed.emit(bench.control.notices.popleft())
        while bench.failures:
            failure = bench.failures.pop(0)
            self.failed.emit(failure.message, failure.details)
