"""The reaching task of Salazar-Gomez et al. (2017), in which an ErrP corrects the arm live."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

from pydantic import Field

from app.core.devices import ArmPose
from app.core.live.scenes import ReachScene
from app.core.paradigms.base import Paradigm, Protocol, Step, setting
from app.core.signal.onsets import Marker
from app.core.types import Json

if TYPE_CHECKING:
    from app.core.live.stage import Stage

SIDES = ("left", "right")
_OTHER = {"left": "right", "right": "left"}
_LEDS = {"left": 0, "right": 2}
CODES = {
    "attention": 41,
    "cue left": 42,
    "cue right": 43,
    "cue off": 44,
    "first move left": 45,
    "first move right": 46,
    "second move left": 47,
    "second move right": 48,
    "third move left": 49,
    "third move right": 50,
    "arm returns": 51,
}


class Correction(Protocol):
    closed_loop: bool = Field(
        True, title="Closed loop", description="Off: one straight reach, and no decoding"
    )
    secondary: bool = Field(
        False,
        title="Correct a second time",
        description="Decode the response to the second move too, and act on it",
    )
    blocks: int = setting(4, "Blocks", 1, 100)
    block_trials: int = setting(50, "Trials in a block", 1, 10_000)
    first_move_correct: float = setting(0.7, "First move towards the target", 0, 1)
    random_switches: float = setting(0.3, "Random switches in the first block", 0, 1)
    attention_s: float = setting(1.0, "Both LEDs on (s)", 0.1, 30)
    cue_s: float = setting(1.5, "Cue (s)", 0.1, 30)
    pause_s: float = setting(1.0, "From the cue to the first move (s)", 0.1, 30)
    aim_s: float = setting(0.8, "First move (s)", 0.2, 30)
    second_move_s: float = setting(
        1.0, "From the onset to the second move (s)", 0.2, 30, "Later if the decision is not in"
    )
    reach_s: float = setting(2.0, "Reach (s)", 0.5, 30)
    hold_s: float = setting(1.0, "Hold (s)", 0, 30)
    return_s: float = setting(2.5, "Return (s)", 0.5, 30)
    liftoff_timeout_s: float = setting(
        0.6, "Wait for the lift-off switch (s)", 0.05, 10, "After it, the command is the onset"
    )


class Reaching(Paradigm):
    name = "correction"
    settings_model = Correction
    codes = CODES
    roles = ("arm", "lights")
    panel = "corrections"
    trains_on = ("calibration", "run")
    trial_s = 10.0
    protocol: Correction

    def steps(self) -> list[Step]:
        p = self.protocol
        targets = ("primary", "secondary") if p.closed_loop and p.secondary else ("primary",)
        return [
            Step(
                f"BLOCK-{number}",
                "run" if (live := p.closed_loop and number > 1) else "calibration",
                p.block_trials,
                follows=number > 1,
                decodes=targets * live,
                trains=targets * (p.closed_loop or number == p.blocks),
            )
            for number in range(1, p.blocks + 1)
        ]

    def rest(self, step: Step, finished: list[Json]) -> ReachScene:
        message = "A light shows the target. Watch whether the arm goes for it."
        return ReachScene("" if finished else message)

    def trial(self, stage: "Stage", step: Step, finished: list[Json]) -> Json:
        p, rng = self.protocol, stage.rng
        target = SIDES[rng.integers(2)]
        first = target if rng.random() < p.first_move_correct else _OTHER[target]
        random_switch = rng.random() < p.random_switches
        due = self._cue(stage, target)

        stage.lab.sensors.clear()
        stroke, seconds = ("aim", p.aim_s) if p.closed_loop else ("reach", p.reach_s)
        scene = self._move(stage, ReachScene(flash=True), f"{stroke}_{first}", seconds)
        command = stage.feedback(scene, f"first move {first}", due, by="arm")
        marker = self._liftoff(stage, command)
        request = stage.follow(marker)
        stage.wait(marker.time + 0.15)
        stage.show(scene := replace(scene, flash=False))
        fields = {"target": target, "first": first, "error": first != target}
        fields |= stage.response(request)
        second = final = first
        arrival = marker.time + p.reach_s
        if p.closed_loop:
            switch = bool(fields["decoded_error"]) if step.decodes else random_switch
            second = _OTHER[first] if switch else first
            stage.wait(due := marker.time + p.second_move_s)
            lag = marker.time - command.time
            response, final, arrival = self._reach(stage, step, second, switch, due, lag)
            fields["secondary"] = {"error": second != target, **response}

        stage.wait(due := max(arrival, stage.now()) + p.hold_s)
        stage.arm.show_face("neutral")
        stage.present(self._move(stage, ReachScene(), "rest", p.return_s), "arm returns", due)
        stage.wait(due + p.return_s)
        return fields | {"second": second, "final": final, "success": final == target}

    def _cue(self, stage: "Stage", target: str) -> float:
        """Returns at, and with, the time of the first move."""
        p, due = self.protocol, stage.now()
        stage.arm.show_face("neutral")
        stage.arm.move("rest", p.return_s)
        for name, lit, seconds in (
            ("attention", SIDES, p.attention_s),
            (f"cue {target}", (target,), p.cue_s),
            ("cue off", (), p.pause_s),
        ):
            stage.lights.light(tuple(_LEDS[side] for side in lit))
            stage.present(ReachScene(cue=lit), name, due)
            stage.wait(due := due + seconds)
        return due

    def _liftoff(self, stage: "Stage", command: Marker) -> Marker:
        if not stage.lab.has_switch:
            return command
        until = command.time + self.protocol.liftoff_timeout_s
        if report := stage.receive(stage.lab.sensors, ("liftoff",), until):
            stage.mark("liftoff", report.time)
            return Marker(report.time, source="switch")
        stage.lab.control.notice(
            "The lift-off switch stayed silent. Check that the arm rests on it."
        )
        return command

    def _reach(
        self, stage: "Stage", step: Step, side: str, switched: bool, due: float, lag: float
    ) -> tuple[Json, str, float]:
        """The response to the second move, the side that the arm ends on, and when it gets there.

        No switch sees the second move, so it is taken to lag its command as the first one did.
        """
        p = self.protocol
        scene = ReachScene(flash=True, second_move=True)
        scene = self._move(stage, scene, f"reach_{side}", p.reach_s, switched)
        marker = stage.feedback(scene, f"second move {side}", due, by="arm")
        if lag > 0:
            marker = Marker(marker.time + lag, source="switch")
        request = stage.follow(marker, "secondary")
        stage.wait(marker.time + 0.15)
        stage.show(scene := replace(scene, flash=False))
        response = stage.response(request)
        if "secondary" not in step.decodes or not response["decoded_error"]:
            return response, side, marker.time + p.reach_s
        side = _OTHER[side]
        time = stage.show(self._move(stage, scene, f"reach_{side}", p.reach_s, embarrassed=True))
        stage.mark(f"third move {side}", time)
        return response, side, time + p.reach_s

    def _move(
        self, stage: "Stage", scene: ReachScene, to: str, seconds: float, embarrassed: bool = False
    ) -> ReachScene:
        pose = cast(ArmPose, to)
        stage.arm.move(pose, seconds)
        if embarrassed:
            stage.arm.show_face("embarrassed")
            scene = replace(scene, face="embarrassed")
        return replace(scene, pose=pose, move_s=seconds)
