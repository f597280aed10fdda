"""The threads of a session. Whatever one of them fails on reaches the experimenter."""

import queue
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from PyQt6.QtCore import QThread

T = TypeVar("T")
OnFailure = Callable[[BaseException], None]


class Thread(QThread):
    def __init__(self, name: str, on_failure: OnFailure) -> None:
        super().__init__()
        self.setObjectName(name)
        self.on_failure = on_failure

    def work(self) -> None:
        raise NotImplementedError

    def run(self) -> None:
        try:
            self.work()
        except Exception as error:
            self.on_failure(error)

    def end(self) -> None:
        self.requestInterruption()
        self.wait()


class QueueWorker(Thread):
    """Runs calls in order: the decoder, the writer and the robot control are each one of these."""

    def __init__(self, name: str, on_failure: OnFailure) -> None:
        super().__init__(name, on_failure)
        self._calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.start()

    def call(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        future: Future[T] = Future()
        self._calls.put((future, function, arguments))
        return future

    def work(self) -> None:
        while (call := self._calls.get()) is not None:
            future, function, arguments = call
            try:
                future.set_result(function(*arguments))
            except Exception as error:
                self.on_failure(error)
                future.set_exception(error)

    def end(self) -> None:
        """Finish the calls that wait, and end."""
        self._calls.put(None)
        self.wait()
