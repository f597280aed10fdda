"""Summaries as tables, for the terminal, the window and the report."""

from collections.abc import Sequence
from pathlib import Path

from app.core.analysis.exclusions import Exclusions
from app.core.analysis.results import Column, Table, percent
from app.core.analysis.statistics import mean
from app.core.analysis.summary import verdict_word
from app.core.storage.session import Session
from app.core.types import Json

_RUN_COLUMNS = {
    "label": Column("Run"),
    "status": Column("State"),
    "trials": Column("Trials", "d"),
    "excluded_trials": Column("Excluded", "d"),
    "error_share": percent("Errors"),
    "guess_accuracy": percent("Guessed"),
    "successful": Column("Successful"),
    "reaction_time": Column("Reaction (s)", ".3f"),
    "human_errors": Column("Wrong keys", "d"),
    "hit_rate_uncorrected": percent("Hits uncorrected"),
    "hit_rate": percent("Hits"),
    "decoder_accuracy": percent("Live accuracy"),
    "tpr": percent("TPR"),
    "tnr": percent("TNR"),
    "auc": Column("AUC", ".2f"),
    "secondary_auc": Column("Secondary AUC", ".2f"),
}


def runs_table(summary: Json) -> Table:
    runs = ({**run, "excluded_trials": run["excluded_trials"] or None} for run in summary["runs"])
    rows = [[run[key] for key in _RUN_COLUMNS] for run in runs]
    return Table("Runs", list(_RUN_COLUMNS.values()), rows).pruned()


def state_words(summary: Json) -> str:
    """Such as "complete, simulated"."""
    marks = [word for word in ("simulated", "excluded") if summary[word]]
    return ", ".join([summary["status"], *marks])


def session_title(session: Session) -> str:
    return f"{session.participant}: {session.protocol['name']}, {session.header['created'][:10]}"


def date_of(summary: Json) -> str:
    return summary["created"][:16].replace("T", " ")


def listing_table(summaries: Sequence[Json]) -> Table:
    """A row for each session."""
    rows = []
    for summary in summaries:
        runs = summary["runs"]
        rows.append(
            [
                summary["participant"],
                date_of(summary),
                summary["protocol"],
                verdict_word(summary["calibration"]),
                len(runs),
                sum(run["trials"] for run in runs),
                mean(run["decoder_accuracy"] for run in runs),
                state_words(summary),
                Path(summary["path"]).name,
            ]
        )
    columns = [*map(Column, ("Participant", "Date", "Protocol", "Calibration"))]
    columns += [Column("Runs", "d"), Column("Trials", "d"), percent("Live accuracy")]
    return Table("Sessions", [*columns, Column("State"), Column("Folder")], rows)


def exclusion_rows(exclusions: Exclusions) -> list[list[str]]:
    """What is excluded and why: any participant, then the channels, then the trials."""
    return [
        *[["The participant", exclusions.participant or ""]] * bool(exclusions.participant),
        *([f"Channel {name}", reason] for name, reason in exclusions.channels.items()),
        *([f"{run}, trial {n}", reason] for (run, n), reason in exclusions.trials.items()),
    ]
