"""The guessing game of Ehrlich & Cheng (2018), sections 2.2 and 2.3."""

from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, Annotated

from pydantic import Field, field_validator

from app.core.devices import HeadMove, HeadTarget
from app.core.learning import RULES, Rule, restore_rule
from app.core.learning.policy import PARTICIPANT, calibration_policy, gaze_target, next_state
from app.core.live.scenes import GazeScene
from app.core.paradigms.base import Paradigm, Protocol, Step, one_of, setting
from app.core.types import Array, Json

if TYPE_CHECKING:
    from app.core.live.stage import Stage

KEYS = ("1", "2", "3")
_TARGETS: tuple[HeadTarget, ...] = ("object1", "object2", "object3", "participant")
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X")
CODES = {
    **{f"choice {i + 1}": 1 + i for i in range(3)},
    **{f"guess {i + 1}": 4 + i for i in range(3)},
    "match": 7,
    "mismatch": 9,
    "feedback": 10,
    "speech": 11,
    **{f"gaze {state}": 12 + state for state in range(4)},
}
"""The study's markers, less 33024."""
Yaw = Annotated[float, Field(ge=-119, le=119)]


class Coadaptation(Protocol):
    calibration_blocks: int = setting(3, "Calibration blocks", 1, 100)
    calibration_trials: int = setting(50, "Trials in a block", 1, 10_000)
    calibration_gaze: float = setting(
        0.85, "Gaze at the chosen object", 0, 1, "Its probability at each step of calibration"
    )
    false_feedback: float = setting(0.3, "False feedback", 0, 1, "Its share of calibration trials")
    show_score: bool = Field(True, title="Show the score in calibration")
    runs: int = setting(4, "Runs", 0, 100)
    run_trials: int = setting(50, "Trials in a run", 1, 10_000)
    covert_runs: tuple[int, ...] = Field(
        (3,), title="Runs with no key press", description="Their numbers, from 1"
    )
    covert_steps: int = setting(15, "Gaze steps with no key press", 1, 1000)
    rule: str = Field("ehrlich2018", title="Learning rule", json_schema_extra={"choices": [*RULES]})
    learning_rate: float = setting(0.1, "Learning rate", 0, 10)
    pause_s: float = setting(0.5, "Pause before the gaze (s)", 0, 60)
    step_s: float = setting(0.4, "Gaze step (s)", 0.05, 10)
    feedback_delay_s: float = setting(0.7, "From the key to the LED (s)", 0.05, 10)
    feedback_s: float = setting(1.0, "LED on (s)", 0.1, 10)
    speech_s: float = setting(1.0, "Time for the speech (s)", 0, 10)
    objects: tuple[str, str, str] = Field(
        ("The head", "The circuit", "The brain"),
        title="Objects",
        description="What the robot says, from the participant's left to their right",
    )
    object_yaw: tuple[Yaw, Yaw, Yaw] = Field((-20, 0, 20), title="Yaw to the objects (°)")
    object_pitch: float = setting(25, "Pitch to the objects (°)", -38, 29)
    yaw_speed: float = setting(0.10, "Yaw speed", 0.01, 1, "A share of the joint's top speed")
    pitch_speed: float = setting(0.15, "Pitch speed", 0.01, 1, "A share of the joint's top speed")

    @field_validator("rule")
    @classmethod
    def _known_rule(cls, value: str) -> str:
        return one_of(value, list(RULES))


def head_move(p: Coadaptation, target: int) -> HeadMove:
    """To an object from the left, or to `PARTICIPANT`."""
    yaw, pitch = (0, 0) if target == PARTICIPANT else (p.object_yaw[target], p.object_pitch)
    return HeadMove(_TARGETS[target], yaw, pitch, p.yaw_speed, p.pitch_speed)


class GuessingGame(Paradigm):
    name = "coadaptation"
    settings_model = Coadaptation
    roles = ("head", "lights")
    panel = "policy"
    trial_s = 8.5
    codes = CODES
    protocol: Coadaptation

    def steps(self) -> list[Step]:
        p = self.protocol
        blocks = [
            Step(f"CALIB-{n}", "calibration", p.calibration_trials, follows=n > 1)
            for n in range(1, p.calibration_blocks + 1)
        ]
        runs = [
            Step(
                f"CORL-{_ROMAN[n - 1] if n <= len(_ROMAN) else n}",
                "run",
                p.run_trials,
                decodes=("primary",),
                gated=True,
                details={"covert": n in p.covert_runs},
            )
            for n in range(1, p.runs + 1)
        ]
        return [*blocks[:-1], replace(blocks[-1], trains=("primary",)), *runs]

    def rest(self, step: Step, finished: list[Json]) -> GazeScene:
        score = None
        if step.role == "calibration" and self.protocol.show_score:
            hits = sum(trial["success"] for trial in finished)
            score = (hits, len(finished) - hits)
        message = "Which object has the robot chosen? " + (
            "Guess in your mind, and press nothing."
            if step.details.get("covert")
            else "Press 1, 2 or 3."
        )
        return GazeScene(message, objects=self.protocol.objects, score=score)

    def trial(self, stage: "Stage", step: Step, finished: list[Json]) -> Json:
        p, scene = self.protocol, self.rest(step, finished)
        rule = self._rule(finished) if step.role == "run" else None
        policy = calibration_policy(p.calibration_gaze) if rule is None else rule.policy
        chosen = int(stage.rng.integers(3))
        lies, lie = stage.rng.random() < p.false_feedback, int(stage.rng.integers(1, 3))
        stage.head.look(head_move(self.protocol, PARTICIPANT))
        first_step = stage.show(scene) + p.pause_s
        stage.mark(f"choice {chosen + 1}")
        asks = () if step.details.get("covert") else KEYS
        states, guess, decided = self._gaze(
            stage, replace(scene, asks=asks), policy, chosen, first_step
        )

        stage.head.look(head_move(self.protocol, PARTICIPANT))
        scene = replace(scene, guess=guess)
        stage.show(scene)
        revealed, false_feedback = chosen, False
        if guess is not None:
            stage.mark(f"guess {guess + 1}", decided)
            if rule is None and lies:
                revealed, false_feedback = (guess + lie) % 3, True
        error = None if guess is None else guess != revealed
        response = self._reveal(stage, scene, revealed, error, decided + p.feedback_delay_s)

        fields = {
            "chosen": chosen,
            "revealed": revealed,
            "guess": guess,
            "false_feedback": false_feedback,
            "error": error,
            "success": None if error is None else not error,
            "states": states,
            "steps": len(states),
            "angles": [
                stage.head.angles_for(head_move(self.protocol, gaze_target(chosen, s)))
                for s in states
            ],
            "reaction_time": None if guess is None else decided - first_step,
            **response,
        }
        if rule is None:
            return fields | {"policy": policy.tolist()}
        if response["p_error"] is not None:
            rule.update(states, response["p_error"])
        learnt = {"rule_state": rule.to_state(), "confidence": rule.confidence}
        return fields | {"policy": rule.policy.tolist(), **learnt}

    def _rule(self, finished: list[Json]) -> Rule:
        if finished:
            return restore_rule(finished[-1]["rule_state"])
        return RULES[self.protocol.rule](learning_rate=self.protocol.learning_rate)

    def _gaze(
        self, stage: "Stage", scene: GazeScene, policy: Array, chosen: int, start: float
    ) -> tuple[list[int], int | None, float]:
        """The states shown, the guess, and when the gazing ended."""
        states = [int(stage.rng.integers(4))]
        stage.wait(start)
        for shown in count(1):
            target = gaze_target(chosen, states[-1])
            stage.head.look(head_move(self.protocol, target))
            due = start + (shown - 1) * self.protocol.step_s
            stage.present(replace(scene, gaze=target, step=shown), f"gaze {states[-1]}", due)
            due += self.protocol.step_s
            if key := stage.key(until=due):
                return states, KEYS.index(key.text), key.time
            if not scene.asks and shown == self.protocol.covert_steps:
                break
            states.append(next_state(policy, states[-1], stage.rng))
        return states, None, due

    def _reveal(
        self, stage: "Stage", scene: GazeScene, revealed: int, error: bool | None, due: float
    ) -> Json:
        stage.wait(due)
        stage.lights.light((revealed,))
        lit = replace(scene, lit=revealed, flash=True)
        request = stage.follow(stage.feedback(lit, "feedback", due, by="lights"))
        if error is not None:
            stage.mark("mismatch" if error else "match")
        due += self.protocol.feedback_s
        stage.wait(due)
        stage.lights.light(())
        stage.head.say(self.protocol.objects[revealed])
        stage.present(replace(scene, speech=self.protocol.objects[revealed]), "speech", due)
        response = stage.response(request)
        stage.wait(due + self.protocol.speech_s)
        return response
