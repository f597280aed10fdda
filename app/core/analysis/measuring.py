"""The slow part of an analysis: one pass over a participant's EEG, and the offline decoders."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial

import numpy as np

from app.core.analysis.average import Average
from app.core.analysis.epochs import Layout, Response, layout_of, stream_epochs
from app.core.analysis.erp import Erp
from app.core.analysis.faults import electrode_faults
from app.core.analysis.paradigms import analysis_for
from app.core.analysis.participant import LARGE, Measures, Participant
from app.core.analysis.progress import portion
from app.core.analysis.trial_epochs import TrialEpochs
from app.core.errors import InputError, StorageError
from app.core.signal.epochs import NoEpoch
from app.core.storage.foreign.ours import damage_met
from app.core.types import Array, Progress, no_progress


def measure(
    participant: Participant,
    progress: Progress = no_progress,
    epochs: TrialEpochs | None = None,
    offline: bool = True,
) -> Measures:
    """What cannot be measured is named in `problems`.

    `epochs` saves cutting them again. Without `offline`, no decoder is tested.
    """
    measures = Measures()
    if (layout := layout_of(participant.sessions)) is None:
        return measures
    tests = analysis_for(participant.paradigm).offline_tests(participant) if offline else {}
    steps = 1 + len(tests)
    stream = stream_epochs(participant.sessions, layout, portion(progress, 0, steps))
    try:
        _average(participant, layout, stream if epochs is None else epochs.cuts, measures)
        measures.faults = electrode_faults(participant.all_runs())
    except StorageError as error:
        return Measures(problems=[str(error)])
    measures.problems += [text for each in participant.sessions for text in damage_met(each)]
    for index, (name, test) in enumerate(tests.items(), 1):
        try:
            measures.verdicts[name] = test(portion(progress, index, steps))
        except (InputError, StorageError) as error:
            measures.problems.append(f"{name} could not be tested. {error}")
    return measures


def _average(
    participant: Participant,
    layout: Layout,
    cuts: Iterable[tuple[Response, Array | NoEpoch]],
    measures: Measures,
) -> None:
    analysis = analysis_for(participant.paradigm)
    erps: dict[str, Erp] = defaultdict(partial(Erp, layout.names, layout.times))
    for response, epoch in cuts:
        if isinstance(epoch, NoEpoch):
            measures.lost[epoch.reason] += 1
            continue
        measures.n_epochs += 1
        measures.n_large += bool((np.abs(epoch) > LARGE).any())
        if response.error is not None:
            for condition in analysis.conditions(response):
                erps[condition].add(np.asarray(epoch, np.float64), bool(response.error))
    measures.averages = {name: Average.of(erp) for name, erp in erps.items() if min(erp.n_epochs)}
