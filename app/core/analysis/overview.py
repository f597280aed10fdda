"""Summaries as tables, for the terminal, the window and the report."""

from app.core.analysis.results import Column, Table, percent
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
    "decoder_accuracy": percent("Decoded"),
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


def date_of(summary: Json) -> str:
    return summary["created"][:16].replace("T", " ")
