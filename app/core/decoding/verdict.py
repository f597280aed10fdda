"""What the experimenter is told about a trained decoder."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from sklearn.metrics import roc_curve

from app.core.decoding.base import Decoder
from app.core.decoding.metrics import chance_threshold, figures
from app.core.decoding.trials import Trials
from app.core.types import Array, Json

_FIGURES = ("accuracy", "tpr", "tnr", "auc", "chance", "roc", "confusion", "pattern")


def verdict(decoder: Decoder, trials: Trials, unseen: tuple[Array, Array] | None) -> Json:
    """`unseen` holds the held-out log-odds and decisions; None with too few trials for them."""
    y = trials.y
    facts = {
        "decoder": decoder.name,
        "n_trials": len(y),
        "n_errors": int(y.sum()),
        "n_unusable": int((~trials.usable).sum()),
        "left_out": trials.left_out,
        "optimistic_accuracy": getattr(decoder, "optimistic_accuracy_", None),
    }
    if unseen is None:
        return facts | dict.fromkeys(_FIGURES) | {"passed": False}
    log_odds, decided = unseen
    measured = figures(y, log_odds, decided)
    chance = chance_threshold(min(y.sum(), (~y).sum()))
    fpr, tpr, _ = roc_curve(y, log_odds)
    return {
        **facts,
        **measured,
        "chance": chance,
        "passed": min(measured["tpr"], measured["tnr"]) > chance,
        "roc": {"fpr": fpr.tolist(), "tpr": tpr.tolist()},
        "confusion": np.bincount(2 * y + decided, minlength=4).reshape(2, 2).tolist(),
        "pattern": _pattern(decoder, trials),
    }


def _pattern(decoder: Decoder, trials: Trials) -> Json:
    """Error minus correct in microvolts, over the 50 ms in which that difference is largest.

    The difference of the class means is a linear discriminant's activation pattern (Haufe et
    al. 2014). Its weights, which mostly cancel noise, would mislead on a scalp map.
    """
    contrast = np.where(trials.y, 1 / trials.y.sum(), -1 / (~trials.y).sum())
    difference = decoder.spatial_ @ np.tensordot(contrast, trials.X, 1)[decoder.rows_]
    difference = uniform_filter1d(difference, max(1, round(0.05 * decoder.sfreq)))
    peak = int((difference**2).sum(axis=0).argmax())
    values = difference[:, peak].tolist()
    return {"channels": decoder.eeg_, "values": values, "time": peak / decoder.sfreq}
