"""How often the arm ends on its target, over whole simulated sessions of the 2017 protocol."""

import numpy as np
from joblib import Parallel, delayed
from sklearn.metrics import roc_auc_score

from app.cli.output import print_table
from benchmarks.window import scratch
from tests.sessions import simulate, simulated_rig

SEEDS = range(100, 130)
SIZES = (0.63, 1.18)
"""ErrP sizes at which the live primary AUC is near 0.65 and 0.85."""


def session(size: float, seed: int) -> list[float]:
    with scratch() as out:
        rig = simulated_rig(simulated={"errp": size})
        stored = simulate(
            out, "correction", seed=seed, rig=rig, blocks=4, block_trials=50, secondary=True
        )
    trials = [trial for run in stored.runs[1:] for trial in run.trials]
    aucs = [
        roc_auc_score([row["error"] for row in rows], [row["score"] for row in rows])
        for rows in (trials, [trial["secondary"] for trial in trials])
    ]
    return aucs + [
        np.mean([t[move] == t["target"] for t in trials]) for move in ("first", "second", "final")
    ]


def main() -> None:
    rows = []
    for size in SIZES:
        results = np.array(Parallel(-1)(delayed(session)(size, seed) for seed in SEEDS))
        means, errors = results.mean(axis=0), 1.96 * results.std(axis=0, ddof=1) / len(SEEDS) ** 0.5
        hits = (
            f"{100 * m:.1f} ± {100 * e:.1f}" for m, e in zip(means[2:], errors[2:], strict=True)
        )
        rows.append([f"{means[0]:.2f}", f"{means[1]:.2f}", *hits])
    print(f"Simulated: blocks 2 to 4 of {len(SEEDS)} sessions a row. Percent, with 95% intervals.")
    print_table(["Primary AUC", "Secondary AUC", "No correction", "Primary", "Secondary too"], rows)
