"""How each kind of scene is drawn. A new kind is one more `ScenePainter` in this package."""

from typing import Any, ClassVar

from app.core.live.lab import Lab
from app.widgets.participant.canvas import Canvas, Glide


class ScenePainter:
    """It draws only the parts of the robot that no real device plays."""

    name: ClassVar[str]
    """The name of the scene's class."""

    def __init__(self, lab: Lab) -> None:
        self.on_screen = lab.on_screen
        self.glide = Glide()

    def enter(self, scene: Any, time: float) -> None:
        """Aim `glide` for a scene that was shown at `time`."""

    def draw(self, canvas: Canvas, scene: Any, time: float) -> None:
        raise NotImplementedError
