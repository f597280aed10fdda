"""Another program's actions, ranked by how wrong the participant found them."""

from collections.abc import Sequence
from functools import partial

from app.core.analysis.actions import RankedAction, rank_actions
from app.core.analysis.drawing import charts
from app.core.analysis.paradigms.base import Analysis
from app.core.analysis.participant import Participant
from app.core.analysis.results import Column, Plot, Section, Table, Text
from app.core.types import Json

DRAWN = 30
"""The most kinds of action in the figure. The table has all."""


class Monitor(Analysis):
    name = "monitor"

    def session(self, participant: Participant) -> list[Section]:
        ranked = rank_actions(participant.trials())
        return [_ranking(ranked, "trials"), *super().session(participant)]

    def group(
        self, included: Sequence[Participant], excluded: Sequence[Participant]
    ) -> list[Section]:
        means = [
            {"action": kind.action, "p_error": kind.mean}
            for participant in included
            for kind in rank_actions(participant.trials())
        ]
        return [_ranking(rank_actions(means), "participants"), *super().group(included, excluded)]

    def task(self, protocol: Json) -> str:
        return (
            "Participants watched a robot whose program named each action on the stream "
            "'{marker_stream}', and a decoder calibrated earlier scored the response to it."
        ).format_map(protocol)


def _ranking(ranked: list[RankedAction], unit: str) -> Section:
    if not ranked:
        return Section("Actions", [Text("No action was decoded.")])
    note = f"The decoder's probability at equal priors, with its 95% interval over {unit}."
    drawn = ranked[:DRAWN]
    columns = [Column("Action"), Column(unit.capitalize(), "d")]
    columns += [Column(title, ".2f") for title in ("P(error)", "95% from", "95% to")]
    plot = Plot(
        "Actions, the most wrong first" + f" ({DRAWN} of {len(ranked)})" * (len(ranked) > DRAWN),
        partial(charts.ranking, actions=drawn),
        0.9 + 0.26 * len(drawn),
        f"{note} Orange is wholly above 0.5 and blue wholly below. The numbers count {unit}.",
    )
    return Section("Actions", [plot, Table("Actions", columns, ranked, note)])
