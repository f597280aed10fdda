"""The choice-reaction task of Ehrlich & Cheng (2016, 2019), with a cursor or a robot's head."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.core.devices import HeadMove
from app.core.live.scenes import TargetScene
from app.core.paradigms.base import Paradigm, Protocol, Step, setting
from app.core.types import Json

if TYPE_CHECKING:
    from app.core.live.stage import Stage
    from app.core.storage.session import Session

Direction = Literal["left", "up", "right"]
DIRECTIONS: tuple[Direction, ...] = ("left", "up", "right")
CODES = {
    **{f"target {name}": 21 + i for i, name in enumerate(DIRECTIONS)},
    **{f"response {name}": 24 + i for i, name in enumerate(DIRECTIONS)},
    **{f"move {name}": 27 + i for i, name in enumerate(DIRECTIONS)},
    "no error": 30,
    "human error": 31,
    "machine error": 32,
    "frame": 33,
    "return": 34,
    "end of trial": 35,
}


class Validation(Protocol):
    scenario: Literal["cursor", "robot"] = Field("cursor", title="Scenario")
    blocks: int = setting(10, "Blocks", 1, 100)
    block_trials: int = setting(50, "Trials in a block", 1, 10_000)
    calibration_blocks: int = setting(
        5, "Blocks before live decoding", 1, 100, "Later ones are decoded, which changes no trial"
    )
    low_error_rate: float = setting(0.2, "Machine errors in a low block", 0, 1)
    high_error_rate: float = setting(0.5, "Machine errors in a high block", 0, 1)
    shortest_pause_s: float = setting(0.5, "Shortest pause (s)", 0, 60)
    longest_pause_s: float = setting(2.0, "Longest pause (s)", 0, 60)
    move_s: float = setting(0.13, "Move (s)", 0.02, 5)
    frame_delay_s: float = setting(0.2, "From the move's end to the frame (s)", 0, 5)
    frame_s: float = setting(0.3, "Frame (s)", 0.02, 5)
    return_s: float = setting(0.6, "Return (s)", 0.05, 5)
    yaw: float = setting(40, "Yaw to the side targets (°)", 0, 119)
    pitch: float = setting(-20, "Pitch to the upper target (°)", -38, 0)
    yaw_speed: float = setting(0.65, "Yaw speed", 0.01, 1, "At 0.65, NAO turns 40° in 130 ms")
    pitch_speed: float = setting(0.37, "Pitch speed", 0.01, 1, "At 0.37, NAO tilts 20° in 130 ms")

    @model_validator(mode="after")
    def _ordered_pauses(self) -> Self:
        if self.shortest_pause_s > self.longest_pause_s:
            raise ValueError("shortest_pause_s must not exceed longest_pause_s")
        return self


def block_order(blocks: int, rng: np.random.Generator) -> list[bool]:
    """Which blocks have the high error rate: half, not the first, never three alike in a row."""

    def extend(order: list[bool], left: dict[bool, int]) -> list[bool] | None:
        if len(order) == blocks:
            return order
        if max(left.values()) > 2 * min(left.values()) + 2:
            return None
        for high in map(bool, rng.permutation(2)):
            allowed = left[high] and order[-2:] != [high, high]
            if allowed and (found := extend([*order, high], {**left, high: left[high] - 1})):
                return found
        return None

    return extend([False], {False: (blocks - 1) // 2, True: blocks // 2}) or []


class ChoiceReaction(Paradigm):
    name = "validation"
    settings_model = Validation
    codes = CODES
    roles = ("head", "lights")
    panel = "reactions"
    trains_on = ("calibration", "run")
    trial_s = 3.0
    protocol: Validation

    def steps(self) -> list[Step]:
        p = self.protocol
        steps = []
        for number, high in enumerate(block_order(p.blocks, np.random.default_rng(self.seed)), 1):
            live = number > p.calibration_blocks
            steps.append(
                Step(
                    f"BLOCK-{number}",
                    "run" if live else "calibration",
                    p.block_trials,
                    follows=number > 1,
                    decodes=("primary",) * live,
                    trains=("primary",) * (number in (p.calibration_blocks, p.blocks)),
                    details={"error_rate": p.high_error_rate if high else p.low_error_rate},
                )
            )
        return steps

    def rest(self, step: Step, finished: list[Json]) -> TargetScene:
        times = [trial["reaction_time"] for trial in finished]
        return TargetScene(
            ""
            if finished
            else "Press the arrow key that points to the square, as fast as you can.",
            robot=self.protocol.scenario == "robot",
            reaction_time=float(np.mean(times)) if times else None,
            errors=sum(not trial["success"] for trial in finished),
        )

    def trial(self, stage: "Stage", step: Step, finished: list[Json]) -> Json:
        p, rng, rest = self.protocol, stage.rng, self.rest(step, finished)
        target, slip = int(rng.integers(3)), int(rng.integers(1, 3))
        errs = rng.random() < step.details["error_rate"]
        self._turn(stage, None)
        due = stage.show(rest) + rng.uniform(p.shortest_pause_s, p.longest_pause_s)
        stage.wait(due)
        scene = replace(rest, message="", target=DIRECTIONS[target], move_s=p.move_s)
        appeared = stage.present(replace(scene, asks=DIRECTIONS), f"target {scene.target}", due)
        while not (key := stage.key()):
            pass
        outcome, moved = "human_error", DIRECTIONS[DIRECTIONS.index(key.text)]
        if moved == scene.target:
            outcome = "machine_error" if errs else "correct"
            moved = DIRECTIONS[(target + slip * errs) % 3]

        self._turn(stage, moved)
        scene = replace(scene, heading=moved, flash=True)
        by: Literal["head"] | None = "head" if scene.robot else None
        request = stage.follow(stage.feedback(scene, f"move {moved}", key.time, by))
        stage.mark(f"response {key.text}", key.time)
        stage.mark("no error" if outcome == "correct" else outcome.replace("_", " "))
        stage.wait(due := key.time + p.move_s + p.frame_delay_s)
        stage.present(replace(scene, frame_correct=outcome == "correct"), "frame", due)
        stage.wait(due := due + p.frame_s)
        self._turn(stage, None)
        away = replace(rest, message="", cursor_hidden=True, move_s=p.return_s)
        stage.present(away, "return", due)
        stage.wait(due := due + p.return_s)
        stage.present(replace(away, cursor_hidden=False), "end of trial", due)
        return {
            "target": scene.target,
            "response": key.text,
            "moved": moved,
            "outcome": outcome,
            "error": None if outcome == "human_error" else outcome == "machine_error",
            "success": outcome == "correct",
            "reaction_time": key.time - appeared,
            "error_rate": step.details["error_rate"],
            **stage.response(request),
        }

    def _turn(self, stage: "Stage", to: Direction | None) -> None:
        """In the robot scenario, turn the head. The middle LED marks it for a photodiode."""
        p = self.protocol
        if p.scenario == "robot":
            angles = {"left": (-p.yaw, 0), "right": (p.yaw, 0), "up": (0, p.pitch), None: (0, 0)}
            pace = 1 if to else min(1, p.move_s / p.return_s)
            stage.lights.light((1,) if to else ())
            stage.head.look(
                HeadMove(to or "participant", *angles[to], p.yaw_speed * pace, p.pitch_speed * pace)
            )

    def advice(self, participant: str, earlier: Sequence["Session"]) -> str:
        """Each participant does both scenarios, and as many start with one as with the other."""
        done: dict[str, list[str]] = {}
        for session in sorted(earlier, key=lambda each: each.header["created"]):
            if session.protocol["paradigm"] == self.name and session.runs:
                done.setdefault(session.participant, []).append(session.protocol["scenario"])
        own = set(done.pop(participant, ()))
        other = "robot" if self.protocol.scenario == "cursor" else "cursor"
        if own == {self.protocol.scenario}:
            return f"{participant} has done this scenario. The {other} scenario is still to do."
        firsts = [scenarios[0] for scenarios in done.values()]
        if not own and firsts.count(self.protocol.scenario) > firsts.count(other):
            return (
                f"To counterbalance the order, start {participant} with the {other} scenario: "
                f"{firsts.count(other)} of {len(firsts)} earlier participants did."
            )
        return ""
