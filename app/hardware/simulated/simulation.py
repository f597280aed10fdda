"""The simulated parts of a rig, joined to a lab; and the lab of virtual time."""

from app.core.errors import InputError
from app.core.live.clock import Clock, VirtualClock
from app.core.live.control import Control
from app.core.live.hub import SignalHub
from app.core.live.lab import Equipment, Lab
from app.core.paradigms.base import Paradigm
from app.core.types import Json
from app.hardware.rig import Rig
from app.hardware.simulated.recorded import RecordedEeg
from app.hardware.simulated.source import EegSource
from app.hardware.simulated.synthetic import SyntheticEeg
from app.hardware.simulated.viewer import Viewer


class _TriggerCable:
    def __init__(self, eeg: SyntheticEeg, clock: Clock) -> None:
        self._eeg, self._clock = eeg, clock

    def send(self, code: int, onset: bool = False) -> None:
        self._eeg.trigger(self._clock.now(), code)


class Simulation(Equipment):
    def __init__(self, rig: Rig, seed: int) -> None:
        self.rig, self.seed = rig, seed
        self.repeats_epochs = rig.eeg == "recorded"
        self.eeg: EegSource | None = None
        if rig.eeg == "simulated":
            self.eeg = SyntheticEeg(rig.simulated, seed)
        elif rig.eeg == "recorded":
            self.eeg = RecordedEeg(rig.recorded, seed)

    def join(self, lab: Lab) -> None:
        keys = lab.keys if self.rig.participant == "simulated" else None
        self.viewer = Viewer(self.rig.person, self.seed, keys, self.eeg)
        lab.display.watchers.append(self.viewer.see)
        wired = self.rig.simulated.trigger and lab.on_screen("trigger")
        if isinstance(self.eeg, SyntheticEeg) and wired:
            lab.trigger = _TriggerCable(self.eeg, lab.clock)

    def simulated(self) -> list[str]:
        eeg = [self.eeg.description] if self.eeg else []
        return eeg + ["simulated participant"] * (self.rig.participant == "simulated")

    def begin(self, role: str, calibration: list[Json]) -> None:
        if self.eeg is not None:
            self.eeg.begin(role, calibration)

    def exhausted(self) -> str:
        return self.eeg.exhausted() if self.eeg else ""


def real_parts(rig: Rig, paradigm: Paradigm) -> list[str]:
    """What ties a session to real time."""
    parts = [*dict.fromkeys(rig.devices((*paradigm.roles, "trigger")).values())]
    parts += ["a live amplifier"] * (rig.eeg == "lsl")
    parts += ["a person at the keyboard"] * (rig.participant == "keyboard")
    return parts + ["another program's markers"] * bool(paradigm.action_stream())


def virtual_lab(rig: Rig, paradigm: Paradigm) -> Lab:
    """A lab in which time passes only as fast as the computer can simulate it."""
    parts = real_parts(rig, paradigm)
    simulation = Simulation(rig, paradigm.seed)
    if parts or (eeg := simulation.eeg) is None:
        raise InputError(
            f"Virtual time cannot wait for {' or '.join(parts)}. "
            "Leave out --fast, or use the simulated rig."
        )
    hub = SignalHub(eeg.info)

    def acquire(now: float) -> None:
        # Trailing by a few samples leaves room for a waveform that starts now.
        if chunk := eeg.read(now - 0.02):
            hub.push(chunk)

    lab = Lab(VirtualClock(acquire), Control(), hub, simulation, rig.timing)
    simulation.join(lab)
    return lab
