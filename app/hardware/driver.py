"""The life of a device, the same for every driver."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from app.core.devices import Role
from app.core.settings import Settings


class Driver(ABC):
    """A device that fills one or more roles of `app.core.devices`.

    A subclass in any module of `app.hardware` that sets `name` can be chosen in a rig, with its
    `settings_model` as the rig's section of that name. It imports its library in `open`, so that
    the program runs without it.

    One worker thread makes all calls but `halt`, and commands return at once or nearly so. No call
    hangs, even on a frozen device: it raises `DeviceError`, saying what to try. After an error the
    worker drops its waiting commands, calls `close`, and calls `open` until that succeeds.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    """What the experimenter calls it, such as "NAO"."""
    roles: ClassVar[tuple[Role, ...]]
    settings_model: ClassVar[type[Settings]]
    """Every field has a default and a description."""
    test_label: ClassVar[str]
    """What `test` does, for its button: "Nod"."""
    reports_liftoff: ClassVar[bool] = False
    """Whether it reports "liftoff" when the arm leaves its switch."""

    def __init__(self, settings: Any, report: Callable[[str], None] = lambda name: None) -> None:
        self.settings = settings
        self.report = report
        """Call it, from any thread, at the moment when a sensor of the device fires."""
        self.simulated = False
        """`open` sets it on finding a stand-in in place of the device."""

    @abstractmethod
    def open(self) -> None:
        """Connect afresh, and bring the device to a safe, known state."""

    @abstractmethod
    def check(self) -> None:
        """Raise `DeviceError` within half a second unless the device answers and is ready."""

    @abstractmethod
    def test(self) -> None:
        """Do something that a person can see or hear, for at most three seconds."""

    @abstractmethod
    def halt(self) -> None:
        """Stop moving and speaking, and darken the LEDs.

        Any thread may call it at any time, also while another call hangs or the device is closed.
        It never raises, and returns within 150 ms. Later commands work as usual.
        """

    @abstractmethod
    def close(self) -> None:
        """Halt, leave the device as it was found, and end all threads. It never raises."""
