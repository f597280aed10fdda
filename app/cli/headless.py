"""Records a session with nobody at the controls, for `errp run` and `errp demo`."""

import logging
import sys
from collections.abc import Iterator
from concurrent.futures import wait
from contextlib import closing, contextmanager
from pathlib import Path

from app.cli.output import warn
from app.core.errors import DeviceError, ErrpError
from app.core.live.experiment import Experiment
from app.core.live.opening import Start
from app.core.live.unattended import run_unattended
from app.hardware.rig import Rig
from app.hardware.simulated.simulation import virtual_lab


def record_session(start: Start, rig: Rig, fast: bool) -> tuple[Path, int]:
    """The session's folder, and the command's exit code."""
    start.check()
    with _warnings_shown(logging.WARNING if fast else logging.INFO):
        if not fast:
            return _in_real_time(start, rig)
        lab = virtual_lab(rig, start.paradigm())
        experiment = Experiment(lab, start, rig.for_session())
        try:
            run_unattended(experiment)
        finally:
            experiment.close(keep_open=True)
        return experiment.folder.path, 0


def _in_real_time(start: Start, rig: Rig) -> tuple[Path, int]:
    from app.workers.bench import Bench
    from app.workers.safety import safety_net

    if needs_window := rig.participant == "keyboard":
        from app.widgets.application import start_application

        application = start_application()
    with safety_net() as interrupted, closing(Bench(rig, start.paradigm())) as bench:
        if bench.control.faults:
            raise DeviceError(" ".join(bench.control.faults.values()))
        for doubt in bench.amplifier.doubts():
            warn(doubt)
        experiment = Experiment(bench.lab, start, rig.for_session())
        try:
            if not interrupted.is_set():
                done = bench.start(lambda: run_unattended(experiment))
                if needs_window:
                    from app.widgets.participant.window import show_until

                    show_until(application, bench, done.done)
                while not done.done():
                    experiment.abandoned = bool(bench.control.stopped)
                    wait([done], timeout=0.2)
        finally:
            experiment.close(keep_open=True)
        if bench.failures:
            raise ErrpError(
                f"{bench.failures[0].message} What was recorded is in {experiment.folder.path}."
            )
        return experiment.folder.path, 130 if experiment.plan.next() else 0


@contextmanager
def _warnings_shown(level: int) -> Iterator[None]:
    """Print the session's log, without its tracebacks and errors, which end the command anyway."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setLevel(level)
    handler.addFilter(lambda record: record.levelno < logging.ERROR)
    handler.setFormatter(logging.Formatter("errp: %(message)s"))
    logging.getLogger("app").addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger("app").removeHandler(handler)
