"""Validating a lab's own robot: each of its actions, marked over LSL, is labelled live."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import Field

from app.core.decoding import DEFAULT
from app.core.errors import InputError
from app.core.live.scenes import Scene
from app.core.paradigms.base import Paradigm, Protocol, Step, setting
from app.core.signal.onsets import Marker
from app.core.types import Json

if TYPE_CHECKING:
    from app.core.live.stage import Stage
    from app.core.storage.session import Session


class Monitoring(Protocol):
    # The stored decoder has its own.
    decoder: str = Field(DEFAULT, json_schema_extra={"hidden": True})
    decoder_options: Json = Field({}, json_schema_extra={"hidden": True})
    decoder_file: str = Field(
        "",
        title="Calibrated decoder",
        description="This participant's decoder file, or the session that holds it",
        json_schema_extra={"path": "file"},
    )
    marker_stream: str = Field(
        "robot-actions",
        title="Marker stream",
        min_length=1,
        description="The LSL stream on which the robot's program names each action as it starts",
    )
    actions: int = setting(1000, "Actions to label", 1, 100_000, "Stop ends the run earlier")


class Monitor(Paradigm):
    name = "monitor"
    settings_model = Monitoring
    codes = {}  # noqa: RUF012
    roles = ()
    panel = "actions"
    trains_on = ()
    trial_s = 3.0
    protocol: Monitoring

    def steps(self) -> list[Step]:
        return [Step("MONITOR", "run", self.protocol.actions, decodes=("primary",))]

    def rest(self, step: Step, finished: list[Json]) -> Scene:
        return Scene("Please watch the robot.")

    def trial(self, stage: "Stage", step: Step, finished: list[Json]) -> Json:
        # The action leaves the inbox only with its label, so a voided trial takes it up again.
        while not (action := stage.receive(stage.lab.actions)):
            pass
        stage.mark(f"action {action.text}", action.time, onset=True)
        request = stage.follow(Marker(action.time, source="external"))
        response = stage.response(request, action=action.text)
        stage.lab.actions.pop()
        return {"action": action.text, **response}

    def advice(self, participant: str, earlier: Sequence["Session"]) -> str:
        path = Path(self.protocol.decoder_file).expanduser().resolve()
        for session in earlier:
            if session.path.resolve() in (path, path.parent) and session.participant != participant:
                return f"The decoder is {session.participant}'s. Choose that of {participant}."
        return ""

    def given_decoder(self) -> Path:
        if not self.protocol.decoder_file:
            raise InputError(
                "This protocol needs a calibrated decoder. Set its decoder_file to the "
                "participant's decoder, or to the session in which it was trained."
            )
        return Path(self.protocol.decoder_file).expanduser()

    def action_stream(self) -> str:
        return self.protocol.marker_stream
