"""Tabs, plots and dialogs. They draw and hold no logic."""
