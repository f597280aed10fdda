"""`errp`: the window."""

import argparse
import logging
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from app.widgets.main_window import MainWindow


def run(args: argparse.Namespace) -> int:
    return show_window(_usual_window)


def _usual_window() -> "MainWindow":
    from app.widgets.main_window import MainWindow
    from app.widgets.preferences import Preferences
    from app.workers.workstation import Workstation

    return MainWindow(Workstation(), Preferences())


def show_window(make: Callable[[], "MainWindow"]) -> int:
    """Run a window until it is closed or the process is interrupted."""
    from app.widgets.application import start_application

    application = start_application()
    from PyQt6.QtCore import QTimer

    from app.workers.safety import safety_net

    window = make()

    def report(error: BaseException) -> None:
        logging.getLogger(__name__).error("Unexpected error", exc_info=error)
        details = "".join(traceback.format_exception(error))
        window.station.failed.emit(f"Unexpected error: {error!r}", details)

    with safety_net(report) as interrupted:

        def quit_if_interrupted() -> None:
            if interrupted.is_set():
                window.quit()
                application.quit()

        timer = QTimer(window)
        timer.timeout.connect(quit_if_interrupted)
        timer.start(100)
        window.show()
        application.exec()
        window.station.shut_down()
        return 130 if interrupted.is_set() else 0
