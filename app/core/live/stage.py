"""All that a paradigm may do in one trial: wait, show, mark, read keys and ask for a decision."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

import numpy as np

from app.core.devices import Role
from app.core.live.control import Inbox, Input, Interrupted, Stopped
from app.core.live.follower import Request
from app.core.live.lab import Lab
from app.core.live.scenes import Scene
from app.core.live.take import Take
from app.core.signal.onsets import Marker
from app.core.signal.recording import Event
from app.core.types import Json

T = TypeVar("T")

PATIENCE = 3.0
"""Real seconds by which an epoch's samples may be overdue before the trial goes undecoded."""
PAUSED = "Paused by the experimenter."


class Waiter:
    """Waits against absolute deadlines. Each wait raises `Interrupted` when it must not go on."""

    def __init__(self, lab: Lab) -> None:
        self.lab = lab
        self._upsets = len(lab.control.upsets)
        self._past_feedback = False

    def now(self) -> float:
        return self.lab.clock.now()

    def _check(self) -> None:
        control = self.lab.control
        if control.stopped:
            raise Stopped(control.stopped)
        for reason in (*control.faults.values(), *control.upsets[self._upsets :]):
            raise Interrupted(reason)
        if control.paused and not self._past_feedback:
            raise Interrupted(PAUSED)

    def poll(
        self, ready: Callable[[], T | None], until: float, every: float = math.inf
    ) -> T | None:
        """The first result of `ready` that is not None, or None at `until`."""
        wake = self.lab.control.wake
        while True:
            wake.clear()
            self._check()
            if (result := ready()) is not None:
                return result
            if (now := self.now()) >= until:
                return None
            self.lab.clock.wait(min(until, now + every), wake)

    def wait(self, until: float) -> None:
        self.poll(lambda: None, until)

    def receive(
        self, inbox: Inbox, allowed: Collection[str] | None = None, until: float = math.inf
    ) -> Input | None:
        """The next allowed input up to `until`. It stays in the inbox."""

        def first() -> Input | None:
            while (item := inbox.peek()) and allowed is not None and item.text not in allowed:
                inbox.pop()
            return item

        item = self.poll(first, until)
        if item is not None and item.time > self.now():
            self.wait(min(item.time, until))
        return item if item is not None and item.time <= until else None

    def show(self, scene: Scene) -> float:
        """Returns when it was shown. A key pressed before a scene asks for it does not count."""
        if scene.asks != self.lab.display.scene.asks:
            self.lab.keys.clear()
        time = self.now()
        self.lab.display.show(scene, time)
        return time

    def as_drawn(self, marker: Marker, by: Role | None) -> Marker:
        """The marker of a flash, moved to when the window drew it if `by` is on the screen."""
        display = self.lab.display

        def drawn() -> float | None:
            return display.flash_drawn if display.flash_drawn >= marker.time else None

        on_screen = self.lab.times_screen and (by is None or self.lab.on_screen(by))
        time = self.poll(drawn, marker.time + 0.1, 0.005) if on_screen else None
        return marker if time is None else Marker(time, marker.code, "screen")

    def key(self, until: float = math.inf) -> Input | None:
        """The first of the keys that the scene asks for."""
        return self.receive(self.lab.keys, self.lab.display.scene.asks, until)


class Stage(Waiter):
    def __init__(
        self, lab: Lab, take: Take, codes: Mapping[str, int], rng: np.random.Generator
    ) -> None:
        super().__init__(lab)
        self.rng = rng
        self.head, self.lights, self.arm = lab.head, lab.lights, lab.arm
        self._take = take
        self._codes = codes
        self.timing: list[tuple[str, float, float]] = []

    def mark(
        self,
        name: str,
        time: float | None = None,
        planned: float | None = None,
        onset: bool = False,
    ) -> None:
        """Store an event, send its trigger code, and publish it."""
        event = Event(self.now() if time is None else time, name, self._codes.get(name))
        if event.code is not None:
            self.lab.trigger.send(event.code, onset)
        if planned is not None:
            self.timing.append((name, planned, event.time))
        self._take.event(event, onset)
        self.lab.equipment.publish_event(event)

    def present(self, scene: Scene, name: str, planned: float) -> float:
        """Show a scene that was due at `planned`, and mark it."""
        time = self.show(scene)
        self.mark(name, time, planned)
        return time

    def feedback(self, scene: Scene, name: str, planned: float, by: Role | None) -> Marker:
        """Present the stimulus that an epoch locks to. `by` shows it; None is the screen.

        From here on, a pause waits for the end of the trial.
        """
        time = self.show(scene)
        self.mark(name, time, planned, onset=True)
        self._past_feedback = True
        return self.as_drawn(Marker(time, self._codes.get(name)), by)

    def follow(self, marker: Marker, target: str = "primary") -> Request:
        request = Request(marker, target)
        request.result.add_done_callback(lambda _: self.lab.control.wake.set())
        self._take.follow(request)
        return request

    def response(self, request: Request, **context: object) -> Json:
        """Wait for the onset and, if a decoder runs, for its decision. Returns trial fields.

        The decision is published together with `context`.
        """
        decoder = self._take.decoders.get(request.target)
        speed = self.lab.clock.speed
        due = max(self.now(), request.marker.time + (decoder.window[1] if decoder else 0.5))
        patience = PATIENCE * (speed if math.isfinite(speed) else 1)
        every = 0.02 if math.isinf(speed) else math.inf
        if self.poll(lambda: request.result.done() or None, due + patience, every):
            fields = request.result.result()
        else:
            fields = {"onset": request.marker.time, "onset_source": request.marker.source}
            if decoder is not None:
                fields |= dict.fromkeys(("score", "p_error", "decoded_error"))
                fields["undecoded"] = "the EEG came too late"
        fields = {"marker": request.marker.time, **fields}
        if decoder is not None:
            self.lab.equipment.publish_decision({"target": request.target, **context, **fields})
        return fields

    def late(self) -> bool:
        allowed = self.lab.timing.late_ms / 1000
        missed = max((actual - planned for _, planned, actual in self.timing), default=0.0)
        return missed / self.lab.clock.speed + self.lab.equipment.command_delay() > allowed
