"""The Review tab: stored sessions, one at a time or as a group."""

from app.widgets.review.tab import ReviewTab

__all__ = ["ReviewTab"]
