"""From the `errp` command to a drawn window that answers."""

import os
import statistics
import subprocess
import sys
import time

from benchmarks.window import scratch

_SCRIPT = """
import os
from app.cli import main, window

def timed(make=window._usual_window):
    from PyQt6.QtCore import QTimer
    made = make()
    QTimer.singleShot(0, lambda: (made.repaint(), print(flush=True), os._exit(0)))
    return made

window._usual_window = timed
main.main([])
"""


def main() -> None:
    spent = []
    with scratch() as folder:
        for _ in range(7):
            began = time.perf_counter()
            environment = os.environ | {"ERRP_CONFIG": str(folder)}
            subprocess.run(
                [sys.executable, "-c", _SCRIPT], env=environment, check=True, capture_output=True
            )
            spent.append(time.perf_counter() - began)
    print(f"Median {statistics.median(spent):.2f} s, slowest {max(spent):.2f} s.")
