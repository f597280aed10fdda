"""The analyses that suit any labelled trials. Each paradigm adds its own to them."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

from app.core.analysis.epochs import Response
from app.core.analysis.offline import Test, calibrated
from app.core.analysis.participant import ALL, Participant
from app.core.analysis.results import Section
from app.core.analysis.sections import decoders
from app.core.analysis.sections.erps import erp_items
from app.core.decoding.sessions import labelled
from app.core.types import Json

UNCALIBRATED = "ehrlich2019"
"""The decoder that is tested on a participant who has none. It needs no search for settings."""


class Analysis:
    name: ClassVar[str]
    """Of the paradigm."""
    devices: ClassVar[tuple[str, ...]] = ()
    """The rig's settings that the methods name, besides the EEG."""

    def conditions(self, response: Response) -> list[str]:
        """The averages to which a labelled response belongs."""
        return [ALL] if response.target == "primary" else []

    def offline_tests(self, participant: Participant) -> dict[str, Test]:
        """What to try on their EEG. Each result goes into their `measures.verdicts`."""
        data = labelled(participant.all_runs())
        if participant.stored_verdict() or not data:
            return {}
        return {f"{UNCALIBRATED}, 10-fold": partial(calibrated, UNCALIBRATED, data)}

    def session(self, participant: Participant) -> list[Section]:
        return [
            Section("ERPs", erp_items([participant], [ALL])),
            Section("Decoding", decoders.single_items(participant)),
        ]

    def group(
        self, included: Sequence[Participant], excluded: Sequence[Participant]
    ) -> list[Section]:
        return [
            Section("ERPs", erp_items(included, [ALL])),
            Section("Decoding", decoders.group_items(included)),
        ]

    def task(self, protocol: Json) -> str:
        """The methods' sentences on the task. An import's protocol never comes here."""
        return f"Participants followed the protocol '{protocol['name']}'."

    def analysis(self) -> str:
        """The methods' sentences on what is done beyond the ERPs."""
        return ""
