"""Co-adaptation: the gaze policy as it stands."""

from typing import Any

from app.core.learning.policy import calibration_policy, uniform_policy
from app.core.paradigms.base import Step
from app.core.types import Json
from app.widgets.panels import Panel
from app.widgets.plots.policy_graph import PolicyGraph


class PolicyPanel(Panel):
    name = "policy"
    title = "Gaze policy"

    def __init__(self) -> None:
        super().__init__()
        self.graph = PolicyGraph()
        self.fill(self.graph)

    def show_trials(self, trials: list[Json], step: Step, protocol: Any) -> None:
        if trials:
            self.graph.show_policy(trials[-1]["policy"], trials[-1].get("confidence"))
        elif step.role == "calibration":
            self.graph.show_policy(calibration_policy(protocol.calibration_gaze))
        else:
            self.graph.show_policy(uniform_policy())
