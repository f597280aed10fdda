"""One run file being recorded, and the decoders that get exactly its samples."""

import math
import time
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import replace
from typing import TYPE_CHECKING

from app.core.live.follower import Follower, Request
from app.core.live.lab import Lab
from app.core.live.watch import Watch
from app.core.signal.channels import SignalInfo
from app.core.signal.onsets import TriggerReader, trigger_index
from app.core.signal.recording import Chunk, Event
from app.core.storage.folder import SessionFolder
from app.core.storage.run_writer import DiskFull, Table
from app.core.types import Json

if TYPE_CHECKING:
    from app.core.decoding.base import Decoder

FLUSH_EVERY = 0.25
"""Real seconds between flushes, which is about what a killed process loses."""
PAUSE_BELOW = 8_000_000
"""Free bytes at which the run pauses, leaving room to close its file."""
WARN_SECONDS = 900
DISK = "The disk"


def bytes_per_second(info: SignalInfo) -> float:
    return info.sfreq * (4 * len(info.channels) + 16) + 2000


class Take:
    """Any thread may call it: the work is handed to the lab's writer and decoder."""

    def __init__(
        self,
        lab: Lab,
        folder: SessionFolder,
        header: Json,
        decoders: Mapping[str, "Decoder"],
        watch: Watch | None = None,
    ) -> None:
        self._lab = lab
        self._watch = watch
        self.decoders = decoders
        self._follower = Follower(lab.hub.info, lab.timing, decoders, self._log_decision)
        index = trigger_index(lab.hub.info, lab.timing)
        self._triggers = None if index is None else TriggerReader(index)
        self.last_time: float | None = None
        self._flushed = time.monotonic()
        self._warned = self._closed = False
        self._writer = folder.new_run(header, lab.hub.info)
        lab.hub.connect(self._push)

    def _push(self, chunk: Chunk) -> None:
        if self.last_time is None:
            chunk = replace(chunk, fresh=True)
        elif chunk.fresh:
            missing = chunk.times[0] - self.last_time - 1 / self._lab.hub.info.sfreq
            self._lab.control.notice(f"The EEG has a gap of {max(missing, 0):.2f} s.")
        self.last_time = float(chunk.times[-1])
        self._lab.decoder.call(self._decode, chunk)
        self._lab.writer.call(self._append, chunk)

    def _decode(self, chunk: Chunk) -> None:
        self._follower.push(chunk)
        if not self._follower.is_waiting:
            self._lab.hub.awaited.clear()
        if self._watch is not None:
            self._watch.push(chunk)

    def _append(self, chunk: Chunk) -> None:
        self._writer.append(chunk)
        for event in self._triggers.events(chunk) if self._triggers else ():
            self._writer.add_event(event)
        if time.monotonic() - self._flushed >= FLUSH_EVERY:
            self._flush()

    def follow(self, request: Request) -> None:
        self._lab.decoder.call(self._follow, request)

    def _follow(self, request: Request) -> None:
        self._follower.follow(request)
        self._lab.hub.awaited.set()

    def _log_decision(self, row: Json) -> None:
        self._lab.writer.call(self._writer.add, "log", row)

    def event(self, event: Event, stands_out: bool) -> None:
        self._lab.hub.events.append((event, stands_out))
        self._lab.writer.call(self._writer.add_event, event)

    def store(self, table: Table, row: Json) -> Future[None]:
        """Done once the row is on disk, or the disk has turned out to be full."""
        return self._lab.writer.call(self._store, table, row)

    def _store(self, table: Table, row: Json) -> None:
        self._writer.add(table, row)
        if self._flush() and math.isfinite(self._lab.clock.speed):
            self._writer.sync()

    def _flush(self) -> bool:
        if self._closed:
            return False
        self._flushed = time.monotonic()
        control, folder = self._lab.control, self._writer.path.parent
        free = self._writer.free_bytes()
        left = (free - PAUSE_BELOW) / bytes_per_second(self._lab.hub.info)
        if left < WARN_SECONDS and not self._warned:
            self._warned = True
            control.notice(
                f"The disk has room for {max(left, 0) / 60:.0f} more minutes. Free some."
            )
        try:
            self._writer.flush()
            written = True
        except DiskFull:
            written = False
        if written and left > 0:
            control.mend(DISK)
        else:
            control.fault(DISK, f"The disk that holds {folder} is full. Free some space to go on.")
        return written

    def finish(self) -> bool:
        """Take no more samples. False if some are still in memory because the disk is full."""
        self._lab.hub.connect(None)
        self._lab.decoder.call(self._lab.hub.awaited.clear).result()
        return self._lab.writer.call(self._flush).result()

    def close(self, status: str) -> None:
        self._closed = True
        self._lab.control.mend(DISK)
        self._lab.writer.call(self._writer.close, status).result()
