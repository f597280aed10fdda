"""Validation: each trial's reaction time, with the participant's own errors marked."""

from typing import Any

from app.core import colours
from app.core.paradigms.base import Step
from app.core.types import Json
from app.widgets.panels import Panel
from app.widgets.plots.plot import Plot


class ReactionsPanel(Panel):
    name = "reactions"
    title = "Reaction times"

    def __init__(self) -> None:
        super().__init__()
        self._plot = Plot("Trial (▲ wrong key)", "Time (ms)")
        self._dots = {
            slip: self._plot.plot(
                pen=None, symbol=symbol, symbolSize=size, symbolBrush=colour, symbolPen=None
            )
            for slip, symbol, size, colour in (
                (False, "o", 5, colours.MUTED),
                (True, "t1", 10, colours.WARNING),
            )
        }
        self.fill(self._plot)

    def show_trials(self, trials: list[Json], step: Step, protocol: Any) -> None:
        for slip, dots in self._dots.items():
            own = [trial for trial in trials if (trial["outcome"] == "human_error") == slip]
            dots.setData([t["number"] for t in own], [1000 * t["reaction_time"] for t in own])
        slowest = max((1000 * trial["reaction_time"] for trial in trials), default=0)
        self._plot.setRange(xRange=(0, step.trials + 1), yRange=(0, min(max(700, slowest), 3000)))
