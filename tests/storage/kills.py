"""Kills a real-time session at a seeded moment, and checks what it left."""

import logging
import multiprocessing
import os
import re
import signal
import time

import numpy as np

from app.core.live.experiment import Experiment
from app.core.live.opening import Participant, Start
from app.core.live.unattended import run_unattended
from app.core.storage.session import find_sessions, open_session
from app.hardware.simulated.simulation import virtual_lab
from app.workers.bench import Bench
from tests.sessions import short_protocol, simulated_rig
from tests.streams.source import BRISK

PROTOCOL = short_protocol(**BRISK | {"calibration_trials": 14, "run_trials": 6})
MOMENTS = {
    "calibration": (0, "connected", 4.0),
    "training": (13, "training", 0.25),
    "run": (14, "connected", 4.0),
    "closing": (19, "saving", 0.012),
}
"""The trials done beforehand, the word to wait for, and the longest delay after it in seconds."""


def _in_virtual_time(start, trials):
    experiment = Experiment(virtual_lab(simulated_rig(), start.paradigm()), start, {})
    lab, states = experiment.lab, experiment.plan.states

    def stop_there(scene, time):
        if sum(len(state.trials) for state in states) >= trials and experiment.phase == "running":
            lab.control.stop()

    lab.display.watchers.append(stop_there)
    run_unattended(experiment)
    experiment.close(keep_open=True)
    return open_session(experiment.folder.path)


def _victim(start, pipe):
    class Telling(Experiment):
        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            if name == "phase":
                pipe.send(value)

    handler = logging.Handler()
    handler.emit = lambda record: pipe.send(record.getMessage())
    logging.getLogger("app").addHandler(handler)
    bench = Bench(simulated_rig(), start.paradigm())
    experiment = Telling(bench.lab, start, {})
    pipe.send(("clock", bench.clock.now() - time.monotonic()))
    pipe.send("connected")
    bench.start(lambda: run_unattended(experiment)).result()
    experiment.close()
    time.sleep(600)


def kill_once(out, seed):
    """Returns the moment's name, and the seconds of EEG that are missing."""
    rng, moment = np.random.default_rng(seed), list(MOMENTS)[seed % len(MOMENTS)]
    done, cue, longest = MOMENTS[moment]
    start = Start(out, Participant(id="p"), PROTOCOL, 0)
    if done:
        start = Start.again(_in_virtual_time(start, done))
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "scipy.signal", "app.core.decoding.training"])
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_victim, args=(start, theirs))
    process.start()
    said = []
    with ours, theirs:
        try:
            while cue not in said:
                assert ours.poll(90), said
                said.append(ours.recv())
            time.sleep(rng.uniform(0, longest))
        finally:
            killed = time.monotonic()
            os.kill(process.pid, signal.SIGKILL)
            process.join()
        while ours.poll():
            said.append(ours.recv())
    killed += next(word[1] for word in said if isinstance(word, tuple))
    return moment, _check(out, [word for word in said if isinstance(word, str)], done, killed)


def _check(out, said, done, killed):
    (path,) = find_sessions([out])
    before = {file: file.read_bytes() for file in path.glob("*.h5")}
    session = open_session(path)
    parts = [part for run in session.runs for part in run.parts]
    assert len(parts) + len(session.decoders) + 1 == len(before), session.warnings
    for part in parts:
        assert np.isfinite(part.recording.samples[:]).all()
        assert (np.diff(part.recording.times[:]) > 0).all()
    finished = [trial for run in session.runs for trial in run.trials]
    assert len(finished) >= done + sum(bool(re.search(r"trial \d+ is stored", s)) for s in said)
    missing = 0.0
    if parts and parts[-1].status == "interrupted" and len(parts[-1].recording):
        missing = killed - parts[-1].recording.times[-1:][0]
    assert missing < 1
    if session.status != "complete":
        session = _in_virtual_time(Start.again(session), np.inf)
    assert session.status == "complete"
    assert [trial for run in session.runs for trial in run.trials][: len(finished)] == finished
    assert [[t["number"] for t in run.trials] for run in session.runs] == [
        [*range(1, 15)],
        [*range(1, 7)],
    ]
    assert all(file.read_bytes() == content for file, content in before.items())
    return missing
