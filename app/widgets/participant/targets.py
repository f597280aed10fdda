"""The validation task: a square target, and a cursor or a head that moves."""

from app.core.live.scenes import TargetScene
from app.widgets.participant.canvas import BACKGROUND, DIM, GREEN, RED, Canvas
from app.widgets.participant.painters import ScenePainter
from app.widgets.participant.robot_head import draw_head

_PLACES = {"left": (-38, 4), "up": (0, -34), "right": (38, 4), None: (0, 4)}
_ANGLES = {"left": (-45, 0), "up": (0, -30), "right": (45, 0), None: (0, 0)}
_TARGET, _CURSOR = 9.0, 6.0
"""The papers' 3 cm and 2 cm, on their 24-inch screen."""


class TargetPainter(ScenePainter):
    name = "TargetScene"

    def enter(self, scene: TargetScene, time: float) -> None:
        if scene.robot:
            self.glide.aim(_ANGLES[scene.heading], time, scene.move_s, eased=False)
        else:
            x, y = _PLACES[scene.heading]
            seconds = scene.move_s if scene.heading else 0
            self.glide.aim((x, y - _PLACES[None][1]), time, seconds, eased=False)

    def draw(self, canvas: Canvas, scene: TargetScene, time: float) -> None:
        if scene.target:
            place = _PLACES[scene.target]
            if scene.frame_correct is not None:
                canvas.box(place, _TARGET + 4, _TARGET + 4, GREEN if scene.frame_correct else RED)
            canvas.box(place, _TARGET, _TARGET, "#FFFFFF")
        x, y = self.glide.at(time)
        if scene.robot and self.on_screen("head"):
            draw_head(canvas, _PLACES[None], x, y, scale=0.9)
        elif not scene.robot and not scene.cursor_hidden:
            canvas.box((x, y + _PLACES[None][1]), _CURSOR + 0.8, _CURSOR + 0.8, BACKGROUND)
            canvas.box((x, y + _PLACES[None][1]), _CURSOR, _CURSOR, "#FFFFFF")
        mean = "–" if scene.reaction_time is None else f"{1000 * scene.reaction_time:.0f} ms"
        for side, figure, word in ((-64, mean, "reaction time"), (64, str(scene.errors), "errors")):
            canvas.text((side, -39), figure, 4.5)
            canvas.text((side, -34.5), word, 2.5, DIM)
