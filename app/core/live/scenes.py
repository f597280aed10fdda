"""What the participant can see. Their window draws it, and a simulated participant reads it.

A scene holds nothing that they may not know, so neither can learn an answer from it.
"""

from collections.abc import Callable
from dataclasses import dataclass

from app.core.devices import ArmPose, Face


@dataclass(frozen=True)
class Scene:
    message: str = ""
    asks: tuple[str, ...] = ()
    """The keys that count now."""
    flash: bool = False
    """On with the stimulus that epochs lock to. The photodiode patch follows it."""


@dataclass(frozen=True)
class GazeScene(Scene):
    objects: tuple[str, ...] = ()
    gaze: int = 3
    """An object from the left, or 3 for the participant."""
    step: int = 0
    """Counts a trial's gaze steps from 1, and is 0 before and after them."""
    guess: int | None = None
    lit: int | None = None
    speech: str = ""
    score: tuple[int, int] | None = None
    """Right and wrong guesses."""


@dataclass(frozen=True)
class TargetScene(Scene):
    robot: bool = False
    target: str | None = None
    heading: str | None = None
    """Where the cursor or the head is going; None for the centre."""
    move_s: float = 0.13
    cursor_hidden: bool = False
    frame_correct: bool | None = None
    reaction_time: float | None = None
    errors: int = 0


@dataclass(frozen=True)
class ReachScene(Scene):
    cue: tuple[str, ...] = ()
    """The sides whose LEDs are on."""
    pose: ArmPose = "rest"
    move_s: float = 1.0
    face: Face = "neutral"
    second_move: bool = False


class Display:
    """Holds the present scene. Watchers run in the trial loop's thread, and must be quick."""

    def __init__(self) -> None:
        self.scene = Scene()
        self.watchers: list[Callable[[Scene, float], None]] = []
        self.flash_drawn = float("-inf")
        """When a window last drew the start of a flash."""

    def show(self, scene: Scene, time: float) -> None:
        self.scene = scene
        for watcher in tuple(self.watchers):
            watcher(scene, time)
