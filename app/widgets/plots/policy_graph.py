"""The gaze policy as four states whose arrows thicken with their probability."""

import cmath
import itertools

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF
from PyQt6.QtWidgets import QWidget

from app.core import colours
from app.core.learning.policy import uniform_policy
from app.core.types import Array

_STATES = (
    ("Chosen", -58 + 46j, colours.GOOD),
    ("Other x", 58 + 46j, colours.MUTED),
    ("Other y", 58 - 46j, colours.MUTED),
    ("Person", -58 - 46j, colours.WARNING),
)
_RADIUS = 21
_LABELLED_FROM = 0.4


def _point(place: complex) -> QPointF:
    return QPointF(place.real, place.imag)


class PolicyGraph(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(170, 130)
        self.policy = uniform_policy()
        self._confidence: float | None = None

    def show_policy(self, policy: Array | list, confidence: float | None = None) -> None:
        """`policy` is 4 x 4, a row for each current state."""
        self.policy, self._confidence = np.asarray(policy), confidence
        self.update()

    def paintEvent(self, event: object) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        footer = 0 if self._confidence is None else 18
        if self._confidence is not None:
            place = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter
            painter.drawText(self.rect(), place, f"Confidence {self._confidence:.0%}")
        painter.translate(self.width() / 2, (self.height() - footer) / 2)
        scale = min(self.width() / 250, (self.height() - footer) / 176)
        painter.scale(scale, scale)
        font = painter.font()
        font.setPixelSize(10)
        painter.setFont(font)
        arrows = sorted(
            (float(self.policy[i][j]), i, j) for i, j in itertools.product(range(4), repeat=2)
        )
        labels = [(self._draw_arrow(painter, *arrow), arrow[0]) for arrow in arrows]
        for name, centre, colour in _STATES:
            painter.setPen(QPen(QColor(colour), 2.5))
            painter.setBrush(QColor(colours.PAPER))
            painter.drawEllipse(_point(centre), _RADIUS, _RADIUS)
            self._write(painter, centre, name)
        for middle, probability in labels:
            if probability >= _LABELLED_FROM:
                painter.fillRect(QRectF(middle.real - 12, middle.imag - 6, 24, 12), QColor("white"))
                self._write(painter, middle, f"{probability:.2f}")

    def _write(self, painter: QPainter, centre: complex, text: str) -> None:
        painter.setPen(QColor(colours.INK))
        box = QRectF(centre.real - 30, centre.imag - 8, 60, 16)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _draw_arrow(self, painter: QPainter, probability: float, i: int, j: int) -> complex:
        """Returns the place for its label."""
        source, target = _STATES[i][1], _STATES[j][1]
        if i == j:
            outward = cmath.rect(1, cmath.phase(complex(source.real, source.imag / 3)))
            leave, arrive = outward * cmath.rect(1, -0.6), outward * cmath.rect(1, 0.6)
            pull, along = 40.0, 0.5
        else:
            heading = (target - source) / abs(target - source)
            leave, arrive = heading * cmath.rect(1, 0.38), -heading * cmath.rect(1, -0.38)
            pull, along = 12.0, 0.3
        width, head = 0.4 + 6 * probability, 4 + 8 * probability
        start, tip = source + leave * _RADIUS, target + arrive * (_RADIUS + 2)
        base = tip + arrive * head
        path = QPainterPath(_point(start))
        path.cubicTo(_point(start + leave * pull), _point(tip + arrive * (pull + 4)), _point(base))
        colour = QColor(colours.INK)
        colour.setAlphaF(min(1.0, 0.08 + 1.3 * probability))
        painter.strokePath(path, QPen(colour, width, cap=Qt.PenCapStyle.FlatCap))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        wing = arrive * 0.6j * head
        painter.drawPolygon(QPolygonF([_point(tip), _point(base + wing), _point(base - wing)]))
        middle = path.pointAtPercent(along)
        return complex(middle.x(), middle.y())
