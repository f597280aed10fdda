"""An amplifier's connector in a process of its own. Its last channel counts the samples."""

import multiprocessing
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


def _send(name: str, labels: list[str], sfreq: int, size: int) -> None:
    import pylsl

    info = pylsl.StreamInfo(name, "EEG", len(labels), sfreq, "float32", name)
    info.set_channel_labels(labels)
    info.set_channel_types("eeg")
    info.set_channel_units("microvolts")
    outlet, rng = pylsl.StreamOutlet(info), np.random.default_rng(0)
    noise = rng.normal(0, 15, (997, size, len(labels))).astype(np.float32)
    origin = pylsl.local_clock()
    for number in range(10**9):
        chunk = noise[number % len(noise)]
        chunk[:, -1] = np.arange(number * size, (number + 1) * size)
        due = origin + (number + 1) * size / sfreq
        time.sleep(max(0, due - pylsl.local_clock()))
        outlet.push_chunk(chunk, due)


@contextmanager
def amplifier(n_channels: int, sfreq: int, chunk_s: float = 0.02) -> Iterator[str]:
    """Yields the stream's name."""
    import mne

    caps = ("biosemi32", "colin27_1005")[n_channels > 32]
    names = mne.channels.make_standard_montage(caps).ch_names
    labels = [*names[:: len(names) // n_channels][: n_channels - 1], "Counter"]
    name = uuid.uuid4().hex
    arguments = name, labels, sfreq, max(1, round(chunk_s * sfreq))
    process = multiprocessing.get_context("spawn").Process(target=_send, args=arguments)
    process.start()
    try:
        yield name
    finally:
        process.kill()
        process.join()
