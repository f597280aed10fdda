"""A session's figures, from its trials alone: no sample is read."""

import math
from pathlib import Path

from app.core.analysis import behaviour
from app.core.analysis.actions import rank_actions
from app.core.analysis.exclusions import Exclusions
from app.core.analysis.performance import performance, secondary
from app.core.analysis.statistics import mean
from app.core.storage.lock import is_locked
from app.core.storage.session import Run, Session
from app.core.types import Json

_VERDICT = ("accuracy", "tpr", "tnr", "auc", "chance", "passed")


def summarise(session: Session) -> Json:
    """One entry of `errp summary --json`, without excluded trials. See `docs/review.md`."""
    exclusions = Exclusions.load(session.path)
    return {
        "participant": session.participant,
        "path": str(session.path),
        "created": session.header["created"],
        "protocol": session.protocol["name"],
        "paradigm": session.protocol["paradigm"],
        "status": current_status(session.status, session.path),
        "simulated": session.simulated,
        "excluded": exclusions.participant,
        "calibration": calibration(session, "primary"),
        "secondary_calibration": calibration(session, "secondary"),
        "runs": [_run(run) for run in exclusions.apply(session).runs],
        "warnings": session.warnings + exclusions.strays(session),
    }


def current_status(status: str, folder: Path) -> str:
    """A session without an end is "recording" as long as a program holds its folder."""
    if status not in ("interrupted", "recording"):
        return status
    return "recording" if is_locked(folder) else "interrupted"


def calibration(session: Session, target: str) -> Json | None:
    """The newest decoder's verdict, as it was given during the session."""
    if (decoder := session.decoder(target)) is None:
        return None
    overridden = [row.get("decoder") for row in session.journal if row["kind"] == "override"]
    figures = {key: decoder.verdict.get(key) for key in _VERDICT}
    return _without_nan({**figures, "overridden": decoder.path.name in overridden})


def verdict_word(verdict: Json | None) -> str:
    if verdict is None:
        return "none"
    word = "not tested" if verdict["auc"] is None else "failed"
    return "passed" if verdict["passed"] else word + ", went on" * verdict["overridden"]


def _run(run: Run) -> Json:
    trials = run.trials
    live, rates = performance(trials), behaviour.hit_rates(trials)
    figures = {
        "name": run.name,
        "label": run.label,
        "role": run.role,
        "status": run.status,
        "trials": len(trials),
        "excluded_trials": len(behaviour.finished(run)) - len(trials),
        "error_share": mean(trial.get("error") for trial in trials),
        "guess_accuracy": mean(behaviour.guesses(run).values()),
        "decoder_accuracy": live.accuracy,
        "tpr": live.tpr,
        "tnr": live.tnr,
        "auc": live.auc,
        "successful": behaviour.successful(run),
        "reaction_time": behaviour.reaction_time(trials),
        "human_errors": behaviour.human_errors(trials),
        "hit_rate_uncorrected": rates.uncorrected,
        "hit_rate_primary": rates.primary,
        "hit_rate": rates.final,
        "secondary_auc": performance(secondary(trials)).auc,
        "actions": [kind._asdict() for kind in rank_actions(trials)] or None,
    }
    return _without_nan(figures)


def _without_nan(figures: Json) -> Json:
    return {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in figures.items()}
