"""The connected rig: each device's state with its Test button, and the tools that tune the rig."""

from collections.abc import Callable

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QDialog, QVBoxLayout, QWidget

from app.widgets.setup.channels_dialog import ChannelsDialog
from app.widgets.setup.jog_dialog import JogDialog
from app.widgets.setup.timing_dialog import TimingDialog
from app.widgets.state_light import StateLight, device_states
from app.widgets.theme import Card, button, label, row
from app.workers.bench import Bench
from app.workers.workstation import Workstation


class DevicesCard(Card):
    rig_changed = pyqtSignal(str, object)
    """A section of the rig, and the settings to change in it."""
    screen_needed = pyqtSignal()

    def __init__(self, station: Workstation, connect: Callable[[], None]) -> None:
        self.connect_button = button("Connect", connect)
        self.connect_button.setToolTip("Try the rig before the session begins")
        super().__init__("Devices", None, self.connect_button)
        self._station = station
        self._bench: Bench | None = None
        self._list = QWidget()
        self._lights: dict[str, StateLight] = {}
        self.tests: dict[str, QWidget] = {}
        self.remarks = label(wrap=True)
        self.channels = button("Unit and channels…", self._edit_channels)
        self.jog = button("Aim the head…", self._aim)
        self.timing = button("Timing check…", self._check_timing)
        self.body.addWidget(self._list)
        self.body.addWidget(self.remarks)
        self.body.addLayout(row(self.channels, self.jog, self.timing, None))
        self.dialog: QDialog | None = None

    def refresh(self) -> None:
        station, bench = self._station, self._station.bench
        if bench is not self._bench:
            self._bench = bench
            self._list_devices()
            self._close_dialog()
        if station.working:
            self._close_dialog()  # Nothing but the trial loop may move the robot now.
        idle = bench is not None and not (station.working or station.busy)
        for widget in (self.channels, self.jog, self.timing, *self.tests.values()):
            widget.setEnabled(idle)
        self.channels.setVisible(bench is not None and bench.rig.eeg == "lsl")
        self.jog.setVisible(
            bench is not None and hasattr(getattr(bench.lab.head, "driver", None), "jog")
        )
        self.timing.setVisible(bench is not None and bool(bench.rig.timing.photodiode_channel))
        self.connect_button.setText("Connect" if bench is None else "Connect again")
        if bench is None:
            self.remarks.setText(station.busy or "Not connected.")
            return
        for name, (colour, _) in device_states(bench).items():
            self._lights[name].show_state(colour, name)
        info = bench.lab.hub.info
        signal = (
            f"{len(info.picks('eeg'))} EEG channels of {len(info.channels)}, at {info.sfreq:g} Hz."
        )
        problems = [*bench.control.faults.values(), *bench.amplifier.doubts()]
        self.remarks.setText("\n".join(problems) or signal)

    def _list_devices(self) -> None:
        fresh, self._lights, self.tests = QWidget(), {}, {}
        layout = QVBoxLayout(fresh)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        if (bench := self._bench) is not None:
            workers = {device.driver.title: device for device in bench.devices.values()}
            for name in device_states(bench):
                self._lights[name] = StateLight()
                line = row(self._lights[name], None)
                if device := workers.get(name):
                    text = f"Test: {device.driver.test_label.lower()}"
                    self.tests[name] = button(text, lambda each=device: each.by_hand("test"))  # type: ignore[misc]
                    line.addWidget(self.tests[name])
                layout.addLayout(line)
        self.body.replaceWidget(self._list, fresh)
        self._list.deleteLater()
        self._list = fresh

    def _close_dialog(self) -> None:
        if self.dialog is not None and self.dialog.isVisible():
            self.dialog.reject()

    def _ask(self, dialog: QDialog, section: str, values: Callable[[], dict]) -> None:
        self._close_dialog()
        self.dialog = dialog
        dialog.accepted.connect(lambda: self.rig_changed.emit(section, values()))
        dialog.show()

    def _edit_channels(self) -> None:
        if self._bench is not None:
            dialog = ChannelsDialog(self._bench.amplifier, self)
            self._ask(dialog, "lsl", dialog.values)

    def _aim(self) -> None:
        if (bench := self._bench) is not None:
            name = bench.rig.devices()["head"]
            dialog = JogDialog(bench.devices[name], bench.paradigm.protocol, self)
            self._ask(dialog, name, lambda: {"angles": dialog.angles})

    def _check_timing(self) -> None:
        self.screen_needed.emit()
        dialog = TimingDialog(self._station.timing_check(), self)
        self._ask(
            dialog,
            "timing",
            lambda: {"delay_ms": round(dialog.measured.delay_ms, 1)} if dialog.measured else {},
        )
