"""Correction: how often the arm heads for the target after each of its moves."""

from typing import Any

import numpy as np
import pyqtgraph as pg

from app.core import colours
from app.core.paradigms.base import Step
from app.core.types import Json
from app.widgets.panels import Panel
from app.widgets.plots.plot import Plot

_MOVES = {"first": "First move", "second": "Primary", "final": "Secondary"}


class CorrectionsPanel(Panel):
    name = "corrections"
    title = "On target, after each correction"

    def __init__(self) -> None:
        super().__init__()
        self._plot = Plot("", "Trials (%)")
        self._bars = pg.BarGraphItem(x=[0], height=[0], width=0.6, brush=colours.GOOD, pen=None)
        self._plot.addItem(self._bars)
        self.fill(self._plot)

    def show_trials(self, trials: list[Json], step: Step, protocol: Any) -> None:
        moves = dict(
            list(_MOVES.items())[: 1 + protocol.closed_loop + ("secondary" in step.decodes)]
        )
        if protocol.closed_loop and not step.decodes:
            moves["second"] = "Random switch"
        shares = [100 * np.mean([t[move] == t["target"] for t in trials] or 0) for move in moves]
        self._bars.setOpts(x=np.arange(len(moves)), height=shares)
        self._plot.getAxis("bottom").setTicks([list(enumerate(moves.values()))])
        self._plot.setRange(xRange=(-0.5, len(moves) - 0.5), yRange=(0, 100))
