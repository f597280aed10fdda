"""Each paradigm's own part of the live view. A new one is one new file in this package."""

from typing import Any, ClassVar

from PyQt6.QtWidgets import QVBoxLayout, QWidget

from app.core.paradigms.base import Step
from app.core.plugins import discover
from app.core.types import Json


class Panel(QWidget):
    name: ClassVar[str]
    """What a paradigm's `panel` calls it."""
    title: ClassVar[str]

    def fill(self, content: QWidget) -> None:
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(content)

    def show_trials(self, trials: list[Json], step: Step, protocol: Any) -> None:
        raise NotImplementedError


def make_panel(name: str) -> Panel | None:
    return discover(__name__, Panel)[name]() if name else None
