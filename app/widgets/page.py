"""A tab that is built when it is first needed, and until then says what it needs."""

from collections.abc import Callable
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QStackedLayout, QWidget

from app.widgets.theme import label


class Page(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.need = label(tone="muted", wrap=True)
        self.need.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._layout = QStackedLayout(self)
        self._layout.addWidget(self.need)
        self._make: Callable[[], QWidget] | None = None
        self._subject: object = None
        self.content: Any = None

    def needs(self, text: str) -> None:
        self.need.setText(text)
        self.shows(None, None)

    def shows(self, subject: object, make: Callable[[], QWidget] | None) -> None:
        """Its content is made anew for each `subject`."""
        if subject is not self._subject:
            if self.content is not None:
                self._layout.removeWidget(self.content)
                self.content.deleteLater()
            self._subject, self._make, self.content = subject, make, None
            if self.isVisible():
                self.build()

    def build(self) -> Any:
        if self.content is None and self._make is not None:
            self.content = self._make()
            self._layout.setCurrentIndex(self._layout.addWidget(self.content))
        return self.content

    def showEvent(self, event: object) -> None:
        self.build()
