"""One device's thread: it takes commands without blocking, watches the device, and reconnects."""

import contextlib
import queue
import threading
import time
from typing import Any

from app.core.devices import ArmPose, Face, HeadMove
from app.core.errors import DeviceError
from app.core.live.control import Control
from app.hardware.driver import Driver
from app.workers.worker import OnFailure, Thread

CHECK_EVERY = 0.2
RETRY_AFTER = 1.0


class DeviceWorker(Thread):
    """Stands in for its driver in every role."""

    def __init__(self, driver: Driver, control: Control, on_failure: OnFailure) -> None:
        super().__init__(driver.name, on_failure)
        self.driver = driver
        self.tried = threading.Event()
        """Set once the first attempt to connect has ended, either way."""
        self.halted = True
        """While set, a trial loop's commands are dropped."""
        self.longest_delay = 0.0
        self._control = control
        self._commands: queue.SimpleQueue[tuple[float, str, tuple, bool]] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._valid_from = time.perf_counter()
        self.start()

    def look(self, move: HeadMove) -> None:
        self._command("look", move)

    def angles_for(self, move: HeadMove) -> tuple[float, float]:
        return self.driver.angles_for(move)  # type: ignore[attr-defined]

    def say(self, text: str) -> None:
        self._command("say", text)

    def light(self, lit: tuple[int, ...]) -> None:
        self._command("light", lit)

    def send(self, code: int, onset: bool = False) -> None:
        self._command("send", code, onset)

    def move(self, pose: ArmPose, seconds: float) -> None:
        self._command("move", pose, seconds)

    def show_face(self, face: Face) -> None:
        self._command("show_face", face)

    def _command(self, name: str, *arguments: Any) -> None:
        asked = time.perf_counter()
        if not self.halted:
            self._commands.put((asked, name, arguments, True))

    def by_hand(self, name: str, *arguments: Any) -> None:
        """A command of the experimenter's own, such as "test" or "jog"."""
        self._commands.put((time.perf_counter(), name, arguments, False))

    def begin_halt(self) -> threading.Thread:
        """Drop what waits, and halt from a new thread, since this one may hang on the device."""
        self.halted, self._valid_from = True, time.perf_counter()
        thread = threading.Thread(target=self.driver.halt, name=f"halt {self.driver.name}")
        thread.start()
        return thread

    def work(self) -> None:
        try:
            while not self._closing.is_set():
                try:
                    self.driver.open()
                    self._valid_from = time.perf_counter()
                    self._control.mend(self.driver.title)
                    self.tried.set()
                    self._serve()
                except DeviceError as error:
                    self._control.fault(self.driver.title, str(error))
                    self.tried.set()
                    self.driver.close()
                    self._closing.wait(RETRY_AFTER)
        except Exception:
            title = self.driver.title
            self._control.fault(title, f"The driver of {title} has failed. Connect the rig again.")
            raise
        finally:
            self.tried.set()
            self.driver.close()

    def _serve(self) -> None:
        check_due = time.perf_counter() + CHECK_EVERY
        while not self._closing.is_set():
            with contextlib.suppress(queue.Empty):
                self._run(*self._commands.get(timeout=max(0, check_due - time.perf_counter())))
                continue
            self.driver.check()
            check_due = time.perf_counter() + CHECK_EVERY

    def _run(self, asked: float, name: str, arguments: tuple, timed: bool) -> None:
        if asked < self._valid_from:
            return
        if timed:
            self.longest_delay = max(self.longest_delay, time.perf_counter() - asked)
        getattr(self.driver, name)(*arguments)
        if asked < self._valid_from:
            self.driver.halt()  # The halt came while this command was on its way.

    def begin_close(self) -> None:
        self._closing.set()
