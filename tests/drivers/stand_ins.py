"""Devices for tests. Each can be frozen, thawed, killed and started again at the same address."""

import importlib
import json
import os
import signal
import subprocess
import sys
import termios
import threading
import time
from itertools import pairwise
from pathlib import Path

import pytest

from app.core.errors import DeviceError
from app.hardware.waiting import wait_for
from tests.drivers import firmware

ROOT = Path(__file__).resolve().parents[2]


def until(condition, seconds=20):
    """Wait for a condition, for longer than a loaded machine should need."""
    assert wait_for(condition, seconds), "the condition never came true"


def failure_of(driver, command=lambda: None):
    """Check the driver as its worker would, until it fails, and give the message."""
    with pytest.raises(DeviceError) as caught:
        wait_for(lambda: command() or driver.check(), 20, every=0.1)
    return str(caught.value)


class StandIn:
    """A process that prints its address and then logs lines of JSON. Use it in a `with`."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.address = None
        self.process = None
        self._logs = []

    def command(self):
        raise NotImplementedError

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        path = self.folder / f"{type(self).__name__}-{id(self)}-{len(self._logs)}.log"
        with path.open("w") as out:
            self.process = subprocess.Popen(
                self.command(), stdin=subprocess.PIPE, stdout=out, cwd=ROOT
            )
        self._logs.append(path)
        until(lambda: "\n" in path.read_text() or self.process.poll() is not None, 60)
        assert self.process.poll() is None, "the stand-in did not start"
        self.address = path.read_text().splitlines()[0]

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def kill(self):
        with self.process:
            self.process.kill()

    def restart(self):
        self.kill()
        self.start()

    def log(self, since=0.0):
        """The entries of all its lives, from a time on the monotonic clock."""
        lines = [line for path in self._logs for line in path.read_text().split("\n")[1:-1]]
        return [entry for entry in map(json.loads, lines) if entry["time"] >= since]


class NetworkStandIn(StandIn):
    module = ""

    def command(self):
        port = self.address.rpartition(":")[2] if self.address else "0"
        return [sys.executable, "-m", f"app.hardware.simulated.{self.module}", "--port", port]


class NaoStandIn(NetworkStandIn):
    module = "nao"

    def command(self):
        pytest.importorskip("qi")
        return super().command()

    def calls(self, command, since=0.0):
        """The arguments of each call of a method."""
        return [entry["arguments"] for entry in self.log(since) if entry.get("command") == command]


class BaxterStandIn(NetworkStandIn):
    module = "baxter"

    def messages(self, topic, since=0.0):
        return [entry["message"] for entry in self.log(since) if entry.get("topic") == topic]


class SerialStandIn(StandIn):
    @property
    def link(self):
        return self.folder / f"{type(self).__name__}.port"

    def kill(self):
        """The link goes too, as a device's does: another pty may soon take the number."""
        self.link.unlink(missing_ok=True)
        super().kill()


class TriggerBoxStandIn(SerialStandIn):
    """Freezing also stops the pty's flow, as a hung USB device stops taking bytes.

    A stopped process alone cannot be seen from the port, since the kernel buffers for it.
    """

    def command(self):
        return [sys.executable, "-m", "app.hardware.simulated.triggerbox", "--link", self.link]

    def freeze(self):
        super().freeze()
        self._flow(termios.TCOOFF)

    def thaw(self):
        self._flow(termios.TCOON)
        super().thaw()

    def _flow(self, action):
        port = os.open(self.link, os.O_RDWR | os.O_NOCTTY)
        termios.tcflow(port, action)
        os.close(port)

    def bytes(self, since=0.0):
        return [entry["byte"] for entry in self.log(since)]

    def codes(self, since=0.0):
        return [byte for byte in self.bytes(since) if 0 < byte < 128]


class ArduinoStandIn(SerialStandIn):
    """The real firmware under simavr. It skips the test if the tools are missing."""

    def command(self):
        return [*firmware.install(self.folder), self.link]

    def switch(self, levels):
        """Play the switch's levels, 100 microseconds each: "1" is open. The last one stays."""
        self.process.stdin.write(levels.encode())
        self.process.stdin.flush()

    def lift(self):
        """It counts once the arm has been down for 50 ms, as it is from the start."""
        self.switch("1")

    def land(self):
        self.switch("0")

    def changes(self, field):
        """The entries in which "code", "lift" or "leds" changed."""
        pairs = pairwise([{field: 0}, *self.log()])
        return [entry for before, entry in pairs if entry[field] != before[field]]

    def codes(self, since=0.0):
        return [e["code"] for e in self.changes("code") if e["code"] and e["time"] >= since]

    def lit(self):
        leds = [{"leds": 0}, *self.log()][-1]["leds"]
        return tuple(led for led in range(3) if leds >> led & 1)


class FakePhidget:
    """A four-channel board, put behind the real library's `VoltageOutput` name."""

    SERIAL_NUMBER = 4711

    def __init__(self, monkeypatch):
        self.volts = [0.0] * 4
        self.enabled = [False] * 4
        self.opened = set()
        self.history = []
        """(monotonic time, channel, volts) of each write."""
        self.broken = set()
        """Channels that refuse any voltage but zero."""
        self.plugged = True
        self.held = None
        self.lock = threading.RLock()
        module = importlib.import_module("Phidget22.Devices.VoltageOutput")
        monkeypatch.setattr(module, "VoltageOutput", lambda: _FakeChannel(self))

    def freeze(self):
        self.held = []

    def thaw(self):
        with self.lock:
            held, self.held = self.held or [], None
            for write in held:
                write()

    def kill(self):
        self.plugged, self.held = False, None
        self.volts, self.enabled = [0.0] * 4, [False] * 4

    def restart(self):
        self.kill()
        self.plugged = True

    def lit(self):
        return tuple(i for i in range(4) if self.volts[i] and self.enabled[i])


class _FakeChannel:
    TIMEOUT, UNEXPECTED, NOT_ATTACHED = 3, 28, 52

    def __init__(self, board):
        self.board, self.attached = board, False
        self.serial_number = board.SERIAL_NUMBER

    def setIsLocal(self, local):
        self.local = local

    def setChannel(self, channel):
        self.channel = channel

    def setDeviceSerialNumber(self, number):
        self.serial_number = number

    def getDeviceSerialNumber(self):
        return self.serial_number

    def openWaitForAttachment(self, ms):
        assert self.local, "the library would search the network"
        board = self.board
        present = board.plugged and board.held is None and self.channel not in board.opened
        self._raise(0 if present and self.serial_number == board.SERIAL_NUMBER else self.TIMEOUT)
        self.attached = True
        board.opened.add(self.channel)

    def getEnabled(self):
        self._raise(0 if self._present() else self.NOT_ATTACHED)
        return self.board.enabled[self.channel]

    def setEnabled(self, enabled):
        self.board.enabled[self.channel] = enabled

    def setVoltage(self, volts):
        self._raise(self._write(volts))

    def setVoltage_async(self, volts, handler):
        def write():
            handler(self, self._write(volts), "")

        with self.board.lock:
            write() if self.board.held is None else self.board.held.append(write)

    def close(self):
        if self.attached:
            self.board.opened.remove(self.channel)
        self.attached = False

    def _present(self):
        return self.attached and self.board.plugged

    def _write(self, volts):
        if not self._present():
            return self.NOT_ATTACHED
        if volts and self.channel in self.board.broken:
            return self.UNEXPECTED
        self.board.volts[self.channel] = volts
        self.board.history.append((time.monotonic(), self.channel, volts))
        return 0

    def _raise(self, code):
        from Phidget22.PhidgetException import PhidgetException

        if code:
            raise PhidgetException(code)
