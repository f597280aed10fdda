"""Reads one run file: whole, still being written, interrupted or damaged."""

from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from app.core.errors import StorageError
from app.core.signal.channels import SignalInfo
from app.core.signal.recording import Event, Recording
from app.core.storage.hdf5 import READ_ERRORS, open_hdf5, parse_lines, reading
from app.core.types import Array, Json


@dataclass(frozen=True)
class _StoredRows:
    """A dataset that is opened for each read, so that no file stays open."""

    path: Path
    name: str
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, rows: slice) -> Array:
        try:
            with open_hdf5(self.path) as file:
                return file[self.name][slice(*rows.indices(self.length))]
        except READ_ERRORS as error:
            raise StorageError(f"{self.path} was moved or damaged while it was open.") from error


@dataclass(frozen=True)
class RunFile:
    path: Path
    header: Json
    trials: list[Json]
    """Finished and voided ones."""
    log: list[Json]
    recording: Recording | None
    """None where a session was imported from logs alone."""
    warnings: list[str]

    @property
    def status(self) -> str:
        ends = [row["status"] for row in self.log if row["kind"] == "end"]
        return ends[-1] if ends else "interrupted"


def read_run_file(path: Path) -> RunFile:
    with reading(path, "run") as (file, header):
        warnings: list[str] = []
        trials, log, events = (
            parse_lines(file[name][:].tobytes()) for name in ("trials", "log", "events")
        )
        if not any(row["kind"] == "end" for row in log):
            warnings.append(f"{path.name} was interrupted, or is still being recorded.")
        recording = None
        if header["signal"] is not None:
            recording = _recording(path, file, header)
            recording.events = sorted((Event(**row) for row in events), key=lambda e: e.time)
            recording.bads = next((r["channels"] for r in log[::-1] if r["kind"] == "bads"), [])
            recording.warnings = warnings
        return RunFile(path, header, trials, log, recording, warnings)


def _recording(path: Path, file: h5py.File, header: Json) -> Recording:
    length = min(len(file["times"]), len(file["samples"]))
    span = header.get("epoch_span")
    return Recording(
        SignalInfo.from_json(header["signal"]),
        _StoredRows(path, "samples", length),
        _StoredRows(path, "times", length),
        breaks=[int(index) for index in np.unique(file["breaks"][:]) if 0 < index < length],
        epoch_span=(span[0], span[1]) if span else None,
    )
