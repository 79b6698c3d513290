"""Scenarios: reading them, checking them, and building what they describe."""

from gridbid.experiments.scenario.keys import Scenario

__all__ = ["Scenario"]
