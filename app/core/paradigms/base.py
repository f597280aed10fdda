"""What a paradigm is: its settings, its steps, and the loop of one trial."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import Field, field_validator

from app.core.decoding import DEFAULT, decoder_names
from app.core.devices import Role
from app.core.live.scenes import Scene
from app.core.settings import Settings
from app.core.types import Json

if TYPE_CHECKING:
    from app.core.live.stage import Stage
    from app.core.storage.session import Session


def setting(default: Any, title: str, low: float, high: float, description: str = "") -> Any:
    """A number with the limits that its form and its file enforce."""
    return Field(default, title=title, ge=low, le=high, description=description or title)


def one_of(value: str, names: Sequence[str]) -> str:
    if (name := value.strip().casefold()) not in names:
        raise ValueError(f"choose one of {', '.join(names)}")
    return name


class Protocol(Settings):
    """The settings that every paradigm has."""

    paradigm: str = Field(json_schema_extra={"hidden": True})
    name: str = Field("", title="Name", max_length=100, description="Names the sessions' folders")
    description: str = Field("", max_length=2000, json_schema_extra={"hidden": True})
    decoder: str = Field(
        DEFAULT, title="Decoder", json_schema_extra={"choices": [*decoder_names()]}
    )
    decoder_options: dict[str, Any] = Field(
        {}, title="Decoder options", description="Whatever should differ from its defaults"
    )
    lead_in_s: float = setting(
        2.0, "Lead-in (s)", 0.5, 60, "Before a run's first trial and after a pause"
    )

    @field_validator("decoder")
    @classmethod
    def _known_decoder(cls, value: str) -> str:
        return one_of(value, decoder_names())


@dataclass(frozen=True)
class Step:
    """A calibration block or a run."""

    name: str
    role: Literal["calibration", "run"]
    trials: int
    follows: bool = False
    """It comes straight after the step before, with a break that the participant ends."""
    decodes: tuple[str, ...] = ()
    """The responses that are decoded live: "primary", "secondary"."""
    trains: tuple[str, ...] = ()
    """The responses whose decoders are trained when it ends."""
    gated: bool = False
    """It starts only if the decoder passed, or the experimenter chose to go on regardless."""
    details: Json = field(default_factory=dict, compare=False)


class Paradigm(ABC):
    """A subclass in any module of this package that sets `name` can be named by a protocol."""

    name: ClassVar[str]
    settings_model: ClassVar[type[Protocol]]
    codes: ClassVar[dict[str, int]]
    """The trigger code of each event, from 1 to 127."""
    roles: ClassVar[tuple[Role, ...]]
    panel: ClassVar[str] = ""
    """The live view's own panel, one of those in `app.widgets.panels`."""
    trains_on: ClassVar[tuple[str, ...]] = ("calibration",)
    """The roles of the steps whose trials train the decoder."""
    trial_s: ClassVar[float]
    """About how long a trial takes, for the first estimate of the time left."""

    def __init__(self, protocol: Any, seed: int) -> None:
        self.protocol = protocol
        self.seed = seed

    @abstractmethod
    def steps(self) -> list[Step]: ...

    @abstractmethod
    def rest(self, step: Step, finished: list[Json]) -> Scene:
        """What the participant sees before a step's trials and between them."""

    @abstractmethod
    def trial(self, stage: "Stage", step: Step, finished: list[Json]) -> Json:
        """Run one trial, and return its fields.

        `finished` holds the step's earlier trials, and is all the memory that a paradigm has. So
        a voided trial leaves no trace, and a resumed run goes on where it was. Only the newest
        is sure to have `timing`, `angles` and `rule_state`.
        """

    def advice(self, participant: str, earlier: Sequence["Session"]) -> str:
        """What the study's earlier sessions ask of this one, if it is not as they ask."""
        return ""

    def given_decoder(self) -> Path | None:
        """A decoder file, or a session, that serves in place of a calibration."""
        return None

    def action_stream(self) -> str | None:
        """The LSL marker stream of another program, whose markers go to the lab's `actions`."""
        return None
