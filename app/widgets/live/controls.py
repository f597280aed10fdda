"""The protocol's controls: its steps, Start, Pause, Repeat, and notes."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QHeaderView, QLineEdit, QTreeWidget, QTreeWidgetItem

from app.core.live.experiment import Experiment
from app.core.live.plan import StepState
from app.widgets.theme import Card, button, label, row
from app.workers.workstation import Workstation


def _standing(state: StepState) -> str:
    count = f"{len(state.trials)} / {state.step.trials}"
    return "skipped" if state.cut_short and not state.trials else count + " ✓" * state.done


class Controls(Card):
    def __init__(self, station: Workstation, experiment: Experiment, role: str) -> None:
        self.steps = QTreeWidget()
        super().__init__("Calibration" if role == "calibration" else "Runs", self.steps)
        self._station, self._experiment, self._role = station, experiment, role
        self.steps.setColumnCount(2)
        self.steps.setHeaderHidden(True)
        self.steps.setRootIsDecorated(False)
        self.steps.setMinimumHeight(70)
        self.steps.header().setStretchLastSection(False)
        self.steps.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.steps.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.start = button("Start", self.go, "primary")
        self.start.setToolTip("F5")
        self.pause = button("Pause", station.toggle_pause)
        self.pause.setToolTip("F6. Before its feedback, the trial is run again")
        self.repeat = button("Repeat", self._repeat)
        self.repeat.setToolTip("Run the selected step again. What it recorded is kept")
        self.finish = button("Finish calibration now", station.finish_calibration)
        self.finish.setToolTip("Leave out the trials still to come, and train the decoder")
        self.status = label(wrap=True)
        self.status.setMinimumHeight(4 * self.status.fontMetrics().lineSpacing())
        self.status.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.note = QLineEdit(placeholderText="Note: Enter stores it", maxLength=10_000)
        self.note.setToolTip("While you type, the participant's keys arrive here too")
        self.note.returnPressed.connect(self._store_note)
        self.body.addWidget(self.start)
        self.body.addLayout(row(self.pause, self.repeat))
        for widget in (self.finish, self.status, self.note):
            self.body.addWidget(widget)
        self.finish.setVisible(role == "calibration")
        self._followed: StepState | None = None

    @property
    def _states(self) -> list[StepState]:
        return self._experiment.plan.of_role(self._role)

    @property
    def selected(self) -> StepState:
        return self._states[max(0, self.steps.indexOfTopLevelItem(self.steps.currentItem()))]

    def _startable(self) -> StepState | None:
        return self._experiment.plan.next(self._role) if self.selected.done else self.selected

    def go(self) -> None:
        if self._experiment.phase == "break":
            self._station.end_break()
        elif state := self._startable():
            self._station.perform(state)

    def _repeat(self) -> None:
        self._station.perform(self.selected, repeat=True)

    def _store_note(self) -> None:
        text = self.note.text().strip()
        if text and self._station.tell(lambda experiment: experiment.note(text)):
            self._station.noticed.emit(f"Noted: {text[:200]}")
            self.note.clear()
            self.note.clearFocus()

    def refresh(self) -> None:
        experiment, states = self._experiment, self._states
        while self.steps.topLevelItemCount() < len(states):
            self.steps.addTopLevelItem(QTreeWidgetItem())
        for index, state in enumerate(states):
            item = self.steps.topLevelItem(index)
            item.setText(0, state.label)
            item.setText(1, _standing(state))
            starts = state is experiment.current and experiment.phase == "running"
            if (starts and state is not self._followed) or self.steps.currentItem() is None:
                self._followed = state if starts else None
                self.steps.setCurrentItem(item)
        idle = not (self._station.working or self._station.busy)
        startable = self._startable()
        obstacles = experiment.obstacles(startable) if idle and startable else []
        if experiment.phase == "break" and experiment.current:
            self.start.setText(f"Go on with {experiment.current.label}")
        elif not idle:
            self.start.setText("Running…")
        elif startable:
            self.start.setText(f"{'Continue' if startable.trials else 'Start'} {startable.label}")
        else:
            self.start.setText("All done")
        ready = idle and startable is not None and not obstacles
        self.start.setEnabled(ready or experiment.phase == "break")
        self.pause.setEnabled(experiment.phase == "running")
        self.pause.setText("Resume" if experiment.lab.control.paused and not idle else "Pause")
        self.repeat.setEnabled(idle and bool(self.selected.trials))
        unfinished = experiment.plan.next("calibration") is not None
        begun = bool(experiment.start.prior) or any(state.trials for state in states)
        self.finish.setEnabled(unfinished and begun and experiment.phase != "training")
        self.status.setText(" ".join(obstacles) or self._activity(idle, startable))

    def _activity(self, idle: bool, startable: StepState | None) -> str:
        experiment = self._experiment
        if idle and startable:
            return "Ready: the devices answer, the signal is live, and the disk has room."
        if idle and self._role == "calibration" and experiment.plan.held_back():
            return "Calibration is over, and the decoder has not passed."
        if idle:
            more = experiment.plan.next() is not None
            return "Go on in the Runs tab." if more else "Every step is done. See Review."
        if experiment.held:
            return (
                f"Paused. {experiment.held}" if experiment.lab.control.faults else experiment.held
            )
        if experiment.phase == "running" and (state := experiment.current):
            late = sum(trial["late"] for trial in state.trials)
            lost = sum(bool(trial.get("undecoded")) for trial in state.trials)
            counts = ((len(state.voided), "voided"), (lost, "not decoded"), (late, "late"))
            aside = ", ".join(f"{n} {word}" for n, word in counts if n)
            number = min(len(state.trials) + 1, state.step.trials)
            return f"Trial {number} of {state.step.trials}.\n{aside}"
        return {
            "break": "A break. The participant ends it with the space bar.",
            "training": "Training the decoder…",
        }.get(experiment.phase, "Saving…")
