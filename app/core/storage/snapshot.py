"""A read-only view of an unclosed or cut-short HDF5 file, in which it looks whole and closed.

HDF5's own way into such a file, `swmr=True`, retries each damaged block for minutes, and holds the
lock that the writer of a running session needs. Through this view, damage is an error at once.
"""

import io
import struct
from pathlib import Path
from typing import Any

_SUPERBLOCK = struct.Struct("<8s4B4Q")
"""Signature, version, two sizes, flags, and four addresses, of which the third is the end."""
_ENDLESS = 2**50
_READ_AHEAD = 512
"""HDF5 reads this much of a block before it knows the block's length."""
_MASK = 0xFFFFFFFF


def _fields(path: Path) -> list[Any] | None:
    with path.open("rb") as file:
        head = file.read(_SUPERBLOCK.size)
    known = head[:11] in (b"\x89HDF\r\n\x1a\n\x02\x08\x08", b"\x89HDF\r\n\x1a\n\x03\x08\x08")
    return list(_SUPERBLOCK.unpack(head)) if known and len(head) == _SUPERBLOCK.size else None


def needs_snapshot(path: Path) -> bool:
    fields = _fields(path)
    return fields is not None and (fields[4] != 0 or fields[7] > path.stat().st_size)


class Snapshot(io.RawIOBase):
    def __init__(self, path: Path) -> None:
        fields = _fields(path) or []
        fields[4], fields[7] = 0, _ENDLESS
        head = _SUPERBLOCK.pack(*fields)
        self._head = head + struct.pack("<I", _lookup3(head))
        self._file = path.open("rb", buffering=0)
        self._position = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, _ENDLESS)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        start, wanted = self._position, len(buffer)
        self._file.seek(start)
        data = self._file.read(wanted)
        if not data or len(data) < wanted > _READ_AHEAD:
            raise OSError("the file ends here")
        head = self._head[start : start + wanted]
        memoryview(buffer).cast("B")[:] = (head + data[len(head) :]).ljust(wanted, b"\0")
        self._position += wanted
        return wanted

    def close(self) -> None:
        self._file.close()
        super().close()


def _lookup3(data: bytes) -> int:
    """Jenkins's hash, which HDF5 uses as the checksum of its metadata."""

    def rotated(value: int, bits: int) -> int:
        return (value << bits | value >> (32 - bits)) & _MASK

    state = [(0xDEADBEEF + len(data)) & _MASK] * 3
    for start in range(0, len(data), 12):
        words = struct.unpack("<3I", data[start : start + 12].ljust(12, b"\0"))
        state = [(value + word) & _MASK for value, word in zip(state, words, strict=True)]
        if start + 12 < len(data):
            for turn, bits in enumerate((4, 6, 8, 16, 19, 4)):
                a, b, c = turn % 3, (turn + 1) % 3, (turn + 2) % 3
                state[a] = ((state[a] - state[c]) & _MASK) ^ rotated(state[c], bits)
                state[c] = (state[c] + state[b]) & _MASK
    for turn, bits in enumerate((14, 11, 25, 16, 4, 14, 24)):
        a, b = (turn + 2) % 3, (turn + 1) % 3
        state[a] = ((state[a] ^ state[b]) - rotated(state[b], bits)) & _MASK
    return state[2]
