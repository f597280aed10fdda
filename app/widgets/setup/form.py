"""A form built from a settings model, so that a new setting needs no new widget."""

from collections.abc import Collection

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QFormLayout, QScrollArea, QWidget

from app.core.settings import Settings
from app.core.types import Json
from app.widgets.setup.editors import Editor
from app.widgets.theme import label


class SettingsForm(QWidget):
    edited = pyqtSignal()

    def __init__(self, settings: Settings, title: str = "") -> None:
        super().__init__()
        self._values = settings.model_dump(mode="json")
        self.editors: dict[str, Editor] = {}
        self.sections: dict[str, SettingsForm] = {}
        self._touched: set[str] = set()
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 8 * bool(title), 0, 0)
        self._layout.setVerticalSpacing(4)
        self._layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        if title:
            self._layout.addRow(label(title, "heading"))
        fields = type(settings).model_fields
        for name in sorted(fields, key=lambda name: isinstance(getattr(settings, name), Settings)):
            field, value = fields[name], getattr(settings, name)
            if isinstance(value, Settings):
                self.sections[name] = section = SettingsForm(value, field.title or name)
                section.edited.connect(self.edited)
                self._layout.addRow(section)
            elif not (isinstance(extra := field.json_schema_extra, dict) and extra.get("hidden")):
                self.editors[name] = editor = Editor(field, self._values[name])
                editor.edited.connect(lambda name=name: self._on_edit(name))
                caption = label(field.title or name, wrap=True)
                caption.setFixedWidth(200)
                for widget in (caption, editor):
                    widget.setToolTip(field.description or "")
                self._layout.addRow(caption, editor)

    def _on_edit(self, name: str) -> None:
        self._touched.add(name)
        self.edited.emit()

    def values(self) -> Json:
        """Unchecked. What the user has not touched keeps its exact value."""
        edits = {name: self.editors[name].value() for name in self._touched}
        return self._values | edits | {name: form.values() for name, form in self.sections.items()}

    def show_sections(self, names: Collection[str]) -> None:
        for name, section in self.sections.items():
            self._layout.setRowVisible(section, name in names)


class FormArea(QScrollArea):
    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.viewport().setAutoFillBackground(False)

    def hold(self, form: SettingsForm) -> None:
        place = self.verticalScrollBar().value()
        form.layout().setContentsMargins(0, 0, 6, 0)
        self.setWidget(form)
        form.setAutoFillBackground(False)
        self.verticalScrollBar().setValue(place)
