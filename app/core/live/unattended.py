"""A whole session with no experimenter to press the buttons."""

from app.core.live.experiment import Experiment


def run_unattended(experiment: Experiment) -> None:
    """Perform every step still to do, until all are done or Stop.

    Nobody is there to decide on a failed decoder, so the session goes on, and records that.
    """
    plan, control = experiment.plan, experiment.lab.control
    if plan.training_due():
        experiment.train()
    while not control.stopped and (state := plan.next()):
        if state.step.gated and plan.held_back():
            control.notice("The decoder did not pass its test. Going on regardless.")
            experiment.override()
        experiment.perform(state)
