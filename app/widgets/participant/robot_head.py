"""A robot's head that turns. Its features lie on a sphere, and its pupils lead the turn."""

import math

from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QBrush, QColor, QRadialGradient

from app.widgets.participant.canvas import Canvas, Point

_RADIUS = 16.0
_WIDE = 1.2
_TRIM, _PUPIL = "#3F7FBF", "#10141A"


def draw_head(
    canvas: Canvas, at: Point, yaw: float, pitch: float, lit: int | None = None, scale: float = 1.0
) -> None:
    """Degrees: positive yaw is to the viewer's right, and positive pitch is down."""
    turn, tilt = math.radians(yaw), math.radians(pitch)

    def on_face(longitude: float, latitude: float) -> tuple[Point, float]:
        """A feature's place, and how squarely it faces the viewer."""
        lon, lat = math.radians(longitude), math.radians(latitude)
        x, y, z = math.cos(lat) * math.sin(lon), math.sin(lat), math.cos(lat) * math.cos(lon)
        y, z = y * math.cos(tilt) + z * math.sin(tilt), z * math.cos(tilt) - y * math.sin(tilt)
        x, z = x * math.cos(turn) + z * math.sin(turn), z * math.cos(turn) - x * math.sin(turn)
        return (0.88 * _WIDE * _RADIUS * x, 0.88 * _RADIUS * y), max(z, 0.0)

    painter = canvas.painter
    painter.save()
    painter.translate(*at)
    painter.scale(scale, scale)
    canvas.box((0, 17), 9, 8, "#59626F", 2)
    canvas.box((0, 23.5), 34, 8, "#C9CFD8", 4)
    painter.translate(5 * math.sin(turn), 4 * math.sin(tilt))
    for side in (-1, 1):
        canvas.ellipse((side * _WIDE * _RADIUS * (0.75 + 0.25 * math.cos(turn)), 0), 2.8, 6, _TRIM)
    shading = QRadialGradient(QPointF(*on_face(0, -10)[0]), 1.9 * _RADIUS)
    shading.setColorAt(0.3, QColor("#F7F9FC"))
    shading.setColorAt(1, QColor("#8D97A6"))
    canvas.box((0, 0), 2 * _WIDE * _RADIUS, 2 * _RADIUS, QBrush(shading), 15)
    for index, longitude in enumerate((-36, 0, 36)):
        place, facing = on_face(longitude, -44)
        canvas.led(place, 1.7, index == lit, 0.4 + 0.6 * facing)
    gaze = (2.9 * math.sin(turn), 3.6 * math.sin(tilt))
    for longitude in (-27, 27):
        (x, y), facing = on_face(longitude, -2)
        narrow = 0.45 + 0.55 * facing
        canvas.ellipse((x, y), 5.2 * narrow, 5.2, _TRIM)
        canvas.ellipse((x, y), 4.4 * narrow, 4.4, "#FFFFFF")
        pupil = (x + gaze[0] * narrow, y + gaze[1])
        canvas.ellipse(pupil, 2.2 * narrow, 2.2, _PUPIL)
        canvas.ellipse((pupil[0] - 0.6 * narrow, pupil[1] - 0.7), 0.5, 0.5, "#FFFFFF")
    canvas.line([on_face(lon, 33 - lon**2 / 50)[0] for lon in range(-12, 13, 4)], 0.9, "#59626F")
    painter.restore()
