"""A run's event log: the selection of events from it, and a sentence for each."""

from gridbid.experiments.runs.events.selection import decoded, selection
from gridbid.experiments.runs.events.sentences import sentence

__all__ = ["decoded", "selection", "sentence"]
