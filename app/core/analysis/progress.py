"""Progress of a job that is made of smaller ones."""

from app.core.types import Progress


def portion(progress: Progress, index: int, count: int) -> Progress:
    """The progress of part `index` among `count` equal parts."""
    return lambda share: progress((index + share) / count)
