"""A slider that replays a run: each trial's gaze, EEG, score and policy."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QComboBox, QHBoxLayout, QSlider, QStackedWidget, QVBoxLayout, QWidget

from app.core import colours
from app.core.analysis import behaviour, replay
from app.core.analysis.opened import Opened
from app.core.storage.session import Run
from app.core.types import Json
from app.widgets.plots.plot import Plot
from app.widgets.plots.policy_graph import PolicyGraph
from app.widgets.plots.trial_strip import TrialStrip
from app.widgets.review.eeg_plots import TrialTraces
from app.widgets.review.excluding import Excluder
from app.widgets.review.saving import Saver
from app.widgets.review.tasks import Tasks
from app.widgets.theme import Card, button, label, row

_STATES = ("Chosen", "Other x", "Other y", "Person")
_SPACINGS = (10, 20, 50, 100, 200)
_PLAY_MS = 700


class GazePlot(Plot):
    def __init__(self) -> None:
        super().__init__()
        self.getAxis("left").setWidth(64)
        self.getAxis("left").setTicks([list(enumerate(_STATES))])
        self.invertY(True)
        self.setYRange(-0.6, 3.6, padding=0)
        self.curve = self.plot(pen=pg.mkPen(colours.GOOD, width=3))

    def show_trial(self, trial: Json) -> bool:
        """Returns whether it is drawn against time. Without that, it is against steps."""
        states, times = trial.get("states") or [], replay.gaze_times(trial)
        edges = np.arange(len(states) + 1) if times is None else times
        self.curve.setData(np.repeat(edges, 2)[1:-1], np.repeat(states, 2))
        span = (0, max(len(states), 5)) if times is None else replay.trial_span(trial)
        self.setXRange(*span, padding=0)
        self.set_notice("" if states else "The gaze of this trial is not stored")
        return times is not None


class TrialPage(QStackedWidget):
    def __init__(self, tasks: Tasks, saver: Saver, excluder: Excluder) -> None:
        super().__init__()
        self._tasks = tasks
        self._runs: list[Run] = []
        self._trials: list[Json] = []
        self._simulated = False
        self.run, self.spacing, self.moment = QComboBox(), QComboBox(), QComboBox()
        self.run.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.spacing.addItems([f"{spacing} µV a row" for spacing in _SPACINGS])
        self.spacing.setCurrentIndex(2)
        self.moment.addItems(["during the trial", "after its update"])
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self._timer = QTimer(self, interval=_PLAY_MS, timeout=self._advance)
        self.play = button("Play", lambda: self._set_playing(not self._timer.isActive()))
        self.exclude = button(
            "", lambda: excluder.toggle_trial(self.run.currentText(), self._trial["number"])
        )
        self.gaze, self.traces = GazePlot(), TrialTraces()
        self.policy, self.strip = PolicyGraph(), TrialStrip()
        self._marker = pg.InfiniteLine(pen=pg.mkPen(colours.WARNING, width=2))
        self.strip.addItem(self._marker, ignoreBounds=True)
        self.facts, self.excluded = label(wrap=True), label(tone="fault", wrap=True)
        self.facts.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.facts.setMinimumHeight(64)
        self._lay_out(saver)
        self.run.currentIndexChanged.connect(self._show_run)
        for signal in (self.slider.valueChanged, self.spacing.activated, self.moment.activated):
            signal.connect(self._show_trial)

    def _lay_out(self, saver: Saver) -> None:
        card = partial(saver.card, simulated=lambda: self._simulated)
        self._gaze_card = card("", self.gaze)
        self._gaze_card.setFixedHeight(140)
        self._policy_card = saver.card("Policy", self.policy, lambda: self._simulated, self.moment)
        self._facts_card = Card("", self.facts, self.exclude)
        self._facts_card.body.addWidget(self.excluded)
        left, right, both = QVBoxLayout(), QVBoxLayout(), QHBoxLayout()
        left.addWidget(self._gaze_card)
        left.addWidget(saver.card("EEG", self.traces, lambda: self._simulated, self.spacing), 1)
        right.addWidget(self._facts_card)
        right.addWidget(self._policy_card, 5)
        right.addWidget(card("The run", self.strip), 4)
        both.addLayout(left, 9)
        both.addLayout(right, 5)
        content = QWidget()
        layout = QVBoxLayout(content)
        layout.setContentsMargins(0, 6, 0, 0)
        layout.addLayout(row(label("Run"), self.run, self.play, self.slider))
        layout.addLayout(both, 1)
        notice = label("This session has no finished trial.", "muted")
        notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.addWidget(notice)
        self.addWidget(content)

    @property
    def _trial(self) -> Json:
        return self._trials[self.slider.value()]

    def show_session(self, opened: Opened, same: bool) -> None:
        """If it is the `same` session again, the slider stays where it was."""
        place = (self.run.currentText(), self._trial["number"]) if same and self._trials else None
        self._simulated = bool(opened.session.simulated)
        self._runs, self._trials = [r for r in opened.reviewed.runs if behaviour.finished(r)], []
        self._set_playing(False)
        self.run.clear()
        self.run.addItems([run.label for run in self._runs])
        self.setCurrentIndex(int(bool(self._runs)))
        if place:
            self.go_to(*place)
        else:
            self.run.setCurrentIndex(
                next((i for i, r in enumerate(self._runs) if r.role == "run"), 0)
            )

    def go_to(self, run_label: str, number: int) -> None:
        self.run.setCurrentText(run_label)
        self.slider.setValue(
            next((i for i, t in enumerate(self._trials) if t["number"] == number), 0)
        )

    def _show_run(self, index: int) -> None:
        if index < 0:
            return
        run = self._runs[index]
        self._trials, self._policies = behaviour.finished(run), behaviour.policies(run)
        self._gaze_card.setVisible(any(trial.get("states") for trial in self._trials))
        self._policy_card.setVisible(bool(self._policies))
        self.strip.show_trials(run.trials, self._trials[-1]["number"])
        self.slider.blockSignals(True)
        self.slider.setRange(0, len(self._trials) - 1)
        self.slider.setValue(0)
        self.slider.blockSignals(False)
        self._show_trial()

    def _show_trial(self) -> None:
        run, trial = self._runs[self.run.currentIndex()], self._trial
        number, excluded = trial["number"], trial.get("excluded")
        self._facts_card.heading.setText(f"Trial {number} of {self._trials[-1]['number']}")
        self.facts.setText("\n".join(replay.describe(trial)))
        self.excluded.setText(f"Excluded: {excluded}")
        self.excluded.setVisible(excluded is not None)
        self.exclude.setText("Take the trial back" if excluded else "Exclude trial…")
        self._marker.setValue(number)
        timed = self.gaze.show_trial(trial)
        self._gaze_card.heading.setText(
            "Gaze, by " + ("time from feedback (s)" if timed else "step")
        )
        wanted = number - 1 + self.moment.currentIndex()
        if earlier := [key for key in self._policies if key <= wanted]:
            self.policy.show_policy(self._policies[max(earlier)])
        self._tasks.start(
            self, "", lambda _: replay.traces(run, trial), partial(self._show_eeg, trial)
        )

    def _show_eeg(self, trial: Json, traces: replay.Traces | None) -> None:
        second = (trial.get("secondary") or {}).get("onset")
        later = second - trial["onset"] if traces and second is not None else None
        self.traces.show_traces(traces, _SPACINGS[self.spacing.currentIndex()], later)
        if traces is not None:
            timed = replay.gaze_times(trial) is not None
            self.traces.setXRange(
                *(replay.trial_span(trial) if timed else traces.times[[0, -1]]), padding=0
            )

    def _set_playing(self, playing: bool) -> None:
        self.play.setText("Pause" if playing else "Play")
        if not playing:
            self._timer.stop()
            return
        if self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        self._timer.start()

    def _advance(self) -> None:
        self.slider.setValue(self.slider.value() + 1)
        if self.slider.value() == self.slider.maximum() or not self.isVisible():
            self._set_playing(False)
