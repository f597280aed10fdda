"""Reading recordings of any format, and turning other people's into sessions."""

from app.core.storage.foreign.events import matches
from app.core.storage.foreign.formats import read_recording

__all__ = ["matches", "read_recording"]
