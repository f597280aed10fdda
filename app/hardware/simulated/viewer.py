"""A simulated participant, who knows nothing but the scenes that they are shown."""

from functools import singledispatchmethod

import numpy as np

from app.core.learning.observers import OBSERVERS
from app.core.live.control import Inbox
from app.core.live.scenes import GazeScene, ReachScene, Scene, TargetScene
from app.hardware.simulated.settings import Person
from app.hardware.simulated.source import EegSource


class Viewer:
    """Presses `keys`, unless a real person does, and has `eeg` respond, unless that is real."""

    def __init__(
        self, person: Person, seed: int, keys: Inbox | None, eeg: EegSource | None
    ) -> None:
        self._person, self._keys, self._eeg = person, keys, eeg
        self._observer = OBSERVERS[person.observer]
        self._rng = np.random.default_rng([seed, 2])
        self._before = Scene()
        self._seen: list[int] = []
        self._patience = 0
        self._cue = ""

    def see(self, scene: Scene, time: float) -> None:
        self._look(scene, time)
        if scene.flash and not self._before.flash and self._eeg is not None:
            shows = self._eeg.flash(time)
            if (error := self._judge(scene)) is not None:
                self._eeg.respond(shows, error, self._gain(scene))
        self._before = scene

    def see_action(self, time: float, action: str) -> None:
        if self._eeg is not None:
            self._eeg.respond(time, action in self._person.dislikes)

    def _press(self, key: str, time: float) -> None:
        if self._keys is not None:
            self._keys.put(time, key)

    @singledispatchmethod
    def _look(self, scene: Scene, time: float) -> None:
        if scene.asks:
            self._press(scene.asks[0], time + 2)

    @_look.register
    def _(self, scene: GazeScene, time: float) -> None:
        if scene.step == 1:
            self._seen, self._patience = [], self._observer.steps(self._rng)
        if scene.step:
            self._seen.append(scene.gaze)
        if scene.asks and scene.step == self._patience:
            guess = self._observer.guess(self._seen, self._rng)
            self._press(scene.asks[guess], time + self._rng.uniform(0.15, 0.35))

    @_look.register
    def _(self, scene: TargetScene, time: float) -> None:
        if scene.asks and scene.target:
            slips = self._rng.random() < self._person.slips
            others = [key for key in scene.asks if key != scene.target]
            key = others[self._rng.integers(len(others))] if slips else scene.target
            self._press(key, time + self._person.reaction_s * self._rng.lognormal(0, 0.18))

    @_look.register
    def _(self, scene: ReachScene, time: float) -> None:
        if len(scene.cue) == 1:
            self._cue = scene.cue[0]

    def _gain(self, scene: Scene) -> float:
        if isinstance(scene, ReachScene) and scene.second_move:
            return self._person.secondary_gain
        return self._person.head_gain if isinstance(scene, TargetScene) and scene.robot else 1.0

    def _judge(self, scene: Scene) -> bool | None:
        """Whether the feedback looks like an error; None if it means nothing to them."""
        if isinstance(scene, GazeScene) and self._seen:
            covert = scene.guess is None
            guess = self._observer.guess(self._seen, self._rng) if covert else scene.guess
            return guess != scene.lit
        if isinstance(scene, TargetScene):
            return scene.heading != scene.target
        if isinstance(scene, ReachScene):
            return not scene.pose.endswith(self._cue)
        return None
