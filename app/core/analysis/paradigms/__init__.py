"""Each paradigm's analyses. A new one is a new file here, with a subclass of `Analysis`."""

from app.core.analysis.paradigms.base import Analysis
from app.core.plugins import discover


def analysis_for(paradigm: str) -> Analysis:
    """An import, or a paradigm without a file of its own, gets the general analyses."""
    return discover(__name__, Analysis).get(paradigm, Analysis)()
