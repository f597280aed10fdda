"""One line for what needs the experimenter now: a fault while it lasts, or the latest notice."""

import time

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QFrame, QSizePolicy

from app.widgets.theme import button, label, row
from app.workers.workstation import Workstation

_NOTICE_S = 30


class AlertBar(QFrame):
    """It keeps its place when empty, so that an alert moves no button."""

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._notice, self._until, self._colour = "", 0.0, ""
        self.text, self._dismiss = label(wrap=True), button("OK", lambda: self.notify(""))
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        layout = row(self.text, self._dismiss)
        layout.setStretch(0, 1)
        layout.setContentsMargins(8, 0, 2, 0)
        self.setLayout(layout)
        self.setObjectName("alert")
        self.setFixedHeight(32)
        station.noticed.connect(self.notify)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(200)
        self._refresh()

    def notify(self, text: str) -> None:
        self._notice, self._until = text, time.monotonic() + _NOTICE_S
        self._refresh()

    def _refresh(self) -> None:
        bench = self._station.bench
        faults = " ".join(bench.control.faults.values()) if bench else ""
        notice = self._notice if time.monotonic() < self._until else ""
        self.text.setText(faults or notice)
        self._dismiss.setVisible(bool(notice) and not faults)
        colour = "#F8CDB0" if faults else "#FBE9BE" if notice else "transparent"
        if colour != self._colour:
            self._colour = colour
            self.setStyleSheet(f"QFrame#alert {{ background: {colour}; border-radius: 4px; }}")
