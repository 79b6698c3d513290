"""A run's log: choosing events from it, and putting them into words."""

from gridbid.experiments.runs.events.selection import decoded, selection
from gridbid.experiments.runs.events.sentences import sentence

__all__ = ["decoded", "selection", "sentence"]
