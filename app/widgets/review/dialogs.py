"""Small questions. Each returns at once, so that a run's Stop stays within reach."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QInputDialog, QWidget


def present(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setModal(False)
    dialog.show()


def ask_reason(parent: QWidget, what: str, then: Callable[[str], object]) -> None:
    dialog = QInputDialog(parent)
    dialog.setWindowTitle(f"Exclude {what}")
    dialog.setLabelText("Why? The report lists the reason, and the recording stays as it is.")
    dialog.setOkButtonText("Exclude")
    dialog.textValueSelected.connect(then)
    present(dialog)
    accept = dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok)
    accept.setEnabled(False)
    dialog.textValueChanged.connect(lambda text: accept.setEnabled(bool(text.strip())))


def ask_folder(parent: QWidget, title: str, start: Path, then: Callable[[Path], object]) -> None:
    dialog = QFileDialog(parent, title, str(start))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    present(dialog)


def ask_files(parent: QWidget, title: str, then: Callable[[list[Path]], object]) -> None:
    dialog = QFileDialog(parent, title)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    dialog.filesSelected.connect(lambda names: then([Path(name) for name in names]))
    present(dialog)


def ask_new_file(
    parent: QWidget, suggestion: Path, kinds: Mapping[str, str], then: Callable[[Path], object]
) -> None:
    """`kinds` names each suffix, such as {"png": "Picture"}. The path always has one of them."""
    filters = {f"{name} (*.{suffix})": suffix for suffix, name in kinds.items()}
    dialog = QFileDialog(parent, "Save", str(suggestion))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(filters))
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))

    def chosen(name: str) -> None:
        known = Path(name).suffix[1:].lower() in kinds
        then(Path(name if known else f"{name}.{dialog.defaultSuffix()}"))

    dialog.fileSelected.connect(chosen)
    present(dialog)
