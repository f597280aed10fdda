"""A rig: which device fills each role, and each device's settings."""

from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import Field, create_model

from app.core.devices import Role
from app.core.plugins import discover
from app.core.resources import preset_or_file
from app.core.settings import Settings, read_toml, validate
from app.core.signal.onsets import Timing
from app.core.types import Json
from app.hardware.amplifier import LslSettings
from app.hardware.driver import Driver
from app.hardware.simulated.settings import Person, RecordedSettings, SyntheticSettings

DRIVERS: dict[str, type[Driver]] = discover("app.hardware", Driver)
ROLES: tuple[Role, ...] = get_args(Role)
_ROLE_TITLES = {"head": "Robot head", "lights": "LEDs", "trigger": "Triggers", "arm": "Robot arm"}


class Rig(Settings):
    """What every rig has. `RIG_MODEL` adds a field for each role and a section for each driver."""

    name: str = Field("", title="Name", max_length=100)
    description: str = Field("", max_length=2000, json_schema_extra={"hidden": True})
    eeg: Literal["lsl", "simulated", "recorded"] = Field(
        "lsl",
        title="EEG",
        description="An amplifier's stream, simulated EEG, or a real person's recorded epochs",
    )
    participant: Literal["keyboard", "simulated"] = Field(
        "keyboard", title="Participant", description="Who presses the keys"
    )
    lsl: LslSettings = Field(LslSettings(), title="Amplifier")
    simulated: SyntheticSettings = Field(SyntheticSettings(), title="Simulated EEG")
    recorded: RecordedSettings = Field(RecordedSettings(), title="Recorded epochs")
    person: Person = Field(Person(), title="Simulated participant")
    timing: Timing = Field(Timing(), title="Timing")

    def devices(self, roles: tuple[Role, ...] = ROLES) -> dict[Role, str]:
        """The driver's name for each of these roles that a device fills."""
        return {role: name for role in roles if (name := getattr(self, role)) in DRIVERS}

    def sections(self) -> list[str]:
        """The sections that its choices use."""
        person = ["person"] * (self.participant == "simulated" or self.eeg != "lsl")
        return [self.eeg, *person, *dict.fromkeys(self.devices().values()), "timing"]

    def for_session(self) -> Json:
        """The settings in use, without passwords: people swap sessions."""
        unused = {name for name, value in self if isinstance(value, Settings)} - {*self.sections()}
        values = self.model_dump(mode="json", exclude=unused)
        for section in self.sections():
            for name, field in type(getattr(self, section)).model_fields.items():
                if isinstance(extra := field.json_schema_extra, dict) and extra.get("secret"):
                    del values[section][name]
        return values


def _fields() -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for role in ROLES:
        default = "none" if role == "trigger" else "screen"
        names = (default, *(name for name, driver in DRIVERS.items() if role in driver.roles))
        fields[role] = (Literal[names], Field(default, title=_ROLE_TITLES[role]))
    for name, driver in DRIVERS.items():
        fields[name] = (driver.settings_model, Field(driver.settings_model(), title=driver.title))
    return fields


RIG_MODEL: type[Rig] = create_model("Rig", __base__=Rig, **_fields())


def make_rig(values: Json, source: Path | str) -> Rig:
    return validate(RIG_MODEL, values, source)


def load_rig(name: str | Path) -> Rig:
    """A shipped rig by its name, or a rig file."""
    path = preset_or_file("rigs", name)
    rig = make_rig(read_toml(path), path)
    return rig.model_copy(
        update={"name": rig.name or path.stem, "recorded": rig.recorded.beside(path.parent)}
    )


def changed(rig: Rig, section: str, **values: Any) -> Rig:
    """A copy with these settings of one section changed."""
    whole = rig.model_dump()
    return make_rig({**whole, section: whole[section] | values}, "The rig")
