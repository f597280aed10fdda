"""r² between amplitude and class, for every channel and time."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF

from app.core.analysis.erp import Erp
from app.widgets.plots.plot import Plot


class R2Map(Plot):
    def __init__(self) -> None:
        super().__init__("Time from feedback (ms)")
        self.getAxis("left").setWidth(48)
        self.invertY(True)
        self._image = pg.ImageItem()
        self.addItem(self._image)
        self._bar = pg.ColorBarItem((0, 0.1), width=8, colorMap="viridis", interactive=False)
        self._bar.setImageItem(self._image, insert_in=self.getPlotItem())
        self._bar.getAxis("right").setWidth(36)
        self._bar.getAxis("right").setStyle(hideOverlappingLabels=False)
        self.getPlotItem().layout.setContentsMargins(1, 8, 1, 1)
        self._names: list[str] = []
        self.show_erp(None)

    def show_erp(self, erp: Erp | None) -> None:
        ready = erp is not None and min(erp.n_epochs) >= 2
        self.set_notice("" if ready else "Needs two trials of each class")
        self._image.setVisible(ready)
        if erp is None:
            self.getAxis("left").setTicks([[]])
            self.setXRange(-200, 800, padding=0)
            return
        values = np.nan_to_num(erp.r_squared())
        first, last = 1000 * erp.times[[0, -1]]
        self._image.setImage(values, autoLevels=False)
        self._image.setRect(QRectF(first, -0.5, last - first, len(values)))
        top = max(0.1, np.ceil(values.max() * 20) / 20) if ready else 0.1
        self._bar.setLevels((0, top))
        self._bar.getAxis("right").setTicks([[(0, "0"), (top / 2, "r²"), (top, f"{top:g}")]])
        self.setRange(xRange=(first, last), yRange=(-0.5, len(values) - 0.5), padding=0)
        self._names = erp.names
        self._label_channels()

    def _label_channels(self) -> None:
        """As many names as fit, counted from Cz so that it is among them."""
        every = max(1, int(np.ceil(len(self._names) * 14 / max(self.height() - 45, 14))))
        start = self._names.index("Cz") % every if "Cz" in self._names else 0
        self.getAxis("left").setTicks([list(enumerate(self._names))[start::every]])

    def resizeEvent(self, event: object) -> None:
        super().resizeEvent(event)
        if "_names" in vars(self):
            self._label_channels()
